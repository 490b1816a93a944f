package lu

import (
	"math"
	"math/bits"
	"slices"

	"github.com/kipm-go/kipm/internal/dense"
	"github.com/kipm-go/kipm/internal/vec"
)

// scanShare is the work for each slot beyond which a solve stops marking
// nonzeros, because testing every slot is then cheaper.
const scanShare = 0.5

// stride is the number of words of marks that a sweep passes over at once, in about a nanosecond.
const stride = 8

// part names a triangular factor or its transpose.
type part int

const (
	lower part = iota
	upperTrans
	upper
	lowerTrans
)

// sweep is a triangular solve in progress.
//
// Like the method of Gilbert and Peierls (1988) it visits only the slots that
// the right-hand side reaches. Slots are in triangular order already, so a
// bitmap yields them in turn without a depth-first search, and without
// following elements that have cancelled.
type sweep struct {
	dst        *Vector
	factor     *lines
	x, inverse []float64
	marks      []uint64
	step       int     // 1 or -1
	tiny       float64 // elements up to this size are dropped
	budget     int     // the work left before scanning takes over
	scanning   bool
	work       int
}

// solveTriangle solves in x, clears the marks, and lists the result in dst.
func (f *Factor) solveTriangle(dst *Vector, which part, tiny float64) {
	dst.Reset()
	slots := f.m + f.updates
	s := sweep{dst: dst, x: f.x, inverse: f.ones, marks: f.marks, step: 1, tiny: tiny, budget: int(scanShare * float64(slots))}
	s.factor = [...]*lines{lower: &f.l.cols, upperTrans: &f.u.rows, upper: &f.u.cols, lowerTrans: &f.l.rows}[which]
	if which == upper || which == upperTrans {
		s.inverse = f.inverse
	}
	if which == lower || which == upperTrans {
		s.run(0, f.tail.from)
		f.solveTail(which, &s)
		s.run(f.tail.from, slots)
	} else {
		s.step = -1
		s.run(f.m, slots)
		f.solveTail(which, &s)
		s.run(0, f.m)
	}
	f.charge(float64(min(slots/64, slots/(64*stride)+stride*len(dst.Index)) + s.work + 10*len(dst.Index)))
}

// solveTail applies the entries within the tail. It leaves the division by the pivots to the sweep.
func (f *Factor) solveTail(which part, s *sweep) {
	t := &f.tail
	x := f.x[t.from:f.m]
	if !slices.ContainsFunc(x, func(value float64) bool { return value != 0 }) {
		return
	}
	switch which {
	case lower:
		dense.Forward(t.lower, x)
	case upperTrans:
		dense.Forward(t.upper, x)
	case upper:
		vec.Multiply(x, x, f.inverse[t.from:f.m])
		dense.Backward(t.upper, x)
		vec.Multiply(x, x, f.pivot[t.from:f.m])
	case lowerTrans:
		dense.Backward(t.lower, x)
	}
	f.Work += t.work()
	for k := t.from; k < f.m && !s.scanning; k++ {
		f.mark(int32(k))
	}
}

// run eliminates slots lo to hi-1, in the order of the sweep.
func (s *sweep) run(lo, hi int) {
	next := lo
	if s.step < 0 {
		next = hi - 1
	}
	for lo <= next && next < hi && !s.scanning {
		word := next >> 6
		if s.marks[word] != 0 {
			s.follow(word, ^uint64(0)<<max(lo-word<<6, 0)&(^uint64(0)>>max(word<<6+64-hi, 0)))
			if s.scanning = s.budget < 0; s.scanning {
				clear(s.marks)
			}
		}
		if !s.scanning && word%stride == 0 {
			word = s.skipBlanks(word, lo>>6, hi>>6)
		}
		if next = word<<6 + 64; s.step < 0 {
			next = word<<6 - 1
		}
	}
	if s.scanning {
		s.scan(next, lo, hi)
	}
}

// skipBlanks passes over the strides without marks that follow a word, within the words from first to last. It returns the last word passed.
func (s *sweep) skipBlanks(word, first, last int) int {
	for s.step > 0 && word+stride <= last && blank(s.marks[word+1:]) {
		word += stride
	}
	for s.step < 0 && word-stride >= first && blank(s.marks[word-stride:]) {
		word -= stride
	}
	return word
}

func blank(marks []uint64) bool {
	w := (*[stride]uint64)(marks)
	return w[0]|w[1]|w[2]|w[3]|w[4]|w[5]|w[6]|w[7] == 0
}

// settle finishes element k, and returns it or zero.
func (s *sweep) settle(k int32) float64 {
	value := s.x[k] * s.inverse[k]
	if !(math.Abs(value) > s.tiny) {
		value = 0
	}
	s.x[k] = value
	return value
}

// follow eliminates the marked slots of one word that lie in a mask.
func (s *sweep) follow(word int, mask uint64) {
	x, marks, work := s.x, s.marks, 0
	for marks[word]&mask != 0 {
		bit := bits.TrailingZeros64(marks[word] & mask)
		if s.step < 0 {
			bit = bits.Len64(marks[word]&mask) - 1
		}
		marks[word] &^= 1 << (bit & 63)
		k := int32(word<<6 | bit)
		value := s.settle(k)
		if value == 0 {
			continue
		}
		s.dst.Push(k, value)
		index, values := s.factor.line(k)
		for p, i := range index {
			x[i] -= value * values[p]
			marks[i>>6] |= 1 << (i & 63)
		}
		work += len(index) + 1
	}
	s.budget -= work
	s.work += 2 * work
}

// scan eliminates the slots from next on by testing each.
func (s *sweep) scan(next, lo, hi int) {
	x, work := s.x, 0
	for k := next; lo <= k && k < hi; k += s.step {
		if work++; x[k] == 0 {
			continue
		}
		value := s.settle(int32(k))
		if value == 0 {
			continue
		}
		s.dst.Push(int32(k), value)
		index, values := s.factor.line(int32(k))
		subtract(x, index, values, value)
		work += len(index)
	}
	s.work += work
}

// subtract subtracts a multiple of a sparse line from x.
// Inlined, its loop would share registers with the caller's and spill them.
//
//go:noinline
func subtract(x []float64, index []int32, values []float64, multiple float64) {
	values = values[:len(index)]
	for p, i := range index {
		x[i] -= multiple * values[p]
	}
}
