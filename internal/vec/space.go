package vec

import (
	"math"

	"github.com/kipm-go/kipm/internal/par"
)

const (
	// chunk is the fixed length of a partial sum, which makes results the same for any thread count.
	chunk = 2048
	// threadedLength is where a second thread starts to pay; see BenchmarkSpace. A caller's own loop does more for each element, and pays sooner.
	threadedLength = 6 * chunk
)

// Group joins the processes that each hold a slice of one vector. All of them
// make the same calls in the same order, and get the same bits back.
type Group interface {
	// Rank numbers the processes from 0.
	Rank() int
	// Sum replaces each element with its sum over the processes.
	Sum(values []float64)
	// Max replaces each element with its maximum over the processes.
	Max(values []float64)
}

// Merger is a Group that completes the sums and the maxima of Totals in one exchange.
type Merger interface {
	Merge(t *Totals)
}

// Totals is what one pass over vectors can find. Maxima start at zero.
type Totals struct {
	Sum [4]float64
	Max [2]float64
}

// Space runs the kernels on threads, and completes reductions over a Group.
// The zero value is one thread of one process. It is not safe for concurrent use.
//
// No method allocates in steady state, provided that its function argument was bound beforehand.
type Space struct {
	Threads int
	Group   Group // nil if this process holds the whole vector

	call    call
	partial []Totals
	total   Totals
}

type operation int

const (
	opEach operation = iota
	opReduce
	opDot
	opReach
	opReachCombined
	opDotAfter
	opCombine
	opMultiply
	opMultiplyAdd
	opStep
	opMaxAbs
	opCopy
	opClear
)

// call carries the arguments of the running operation to the threads.
type call struct {
	op         operation
	n          int
	a, b       float64
	w, x, y, z []float64
	each       func(lo, hi int)
	reduce     func(lo, hi int) Totals
}

// chunks is a Space seen as a par.Task.
type chunks Space

func (s *chunks) Do(_, piece int) {
	c, t := &s.call, &s.partial[piece]
	lo := piece * chunk
	hi := min(lo+chunk, c.n)
	*t = Totals{}
	switch c.op {
	case opEach:
		c.each(lo, hi)
	case opReduce:
		*t = c.reduce(lo, hi)
	case opDot:
		t.Sum[0] = Dot(c.x[lo:hi], c.y[lo:hi])
	case opReach:
		t.Max[0] = Reach(c.x[lo:hi], c.y[lo:hi])
	case opReachCombined:
		t.Max[0] = ReachCombined(c.x[lo:hi], c.a, c.y[lo:hi], c.b, c.z[lo:hi])
	case opDotAfter:
		t.Sum[0] = DotAfter(c.w[lo:hi], c.x[lo:hi], c.y[lo:hi], c.z[lo:hi], c.a, c.b)
	case opCombine:
		Combine(c.w[lo:hi], c.a, c.x[lo:hi], c.b, c.y[lo:hi])
	case opMultiply:
		Multiply(c.w[lo:hi], c.x[lo:hi], c.y[lo:hi])
	case opMultiplyAdd:
		MultiplyAdd(c.w[lo:hi], c.x[lo:hi], c.y[lo:hi], c.z[lo:hi])
	case opStep:
		t.Sum[0] = Step(c.w[lo:hi], c.x[lo:hi], c.a, c.y[lo:hi], c.z[lo:hi])
	case opMaxAbs:
		t.Max[0] = MaxAbs(c.x[lo:hi])
	case opCopy:
		copy(c.w[lo:hi], c.x[lo:hi])
	case opClear:
		clear(c.w[lo:hi])
	}
}

// run leaves this process's totals in s.total.
func (s *Space) run(c call) {
	pieces := (c.n + chunk - 1) / chunk
	if len(s.partial) < pieces {
		s.partial = make([]Totals, pieces)
	}
	threads := 1
	if c.n >= threadedLength || (c.op == opEach || c.op == opReduce) && c.n >= threadedLength/2 {
		threads = s.Threads
	}
	s.call = c
	par.Split(threads, pieces, (*chunks)(s))
	s.call, s.total = call{}, Totals{}
	for _, t := range s.partial[:pieces] {
		for k, sum := range t.Sum {
			s.total.Sum[k] += sum
		}
		for k, most := range t.Max {
			s.total.Max[k] = max(s.total.Max[k], most)
		}
	}
}

func (s *Space) sum(c call) float64 {
	s.run(c)
	return s.SumOf(s.total.Sum[0])
}

func (s *Space) max(c call) float64 {
	s.run(c)
	return s.MaxOf(s.total.Max[0])
}

// Rank is this process's number in the Group, or 0 without one.
func (s *Space) Rank() int {
	if s.Group == nil {
		return 0
	}
	return s.Group.Rank()
}

// SumEach replaces each element with its sum over the processes.
func (s *Space) SumEach(values []float64) {
	if s.Group != nil {
		s.Group.Sum(values)
	}
}

// MaxEach replaces each element with its maximum over the processes.
func (s *Space) MaxEach(values []float64) {
	if s.Group != nil {
		s.Group.Max(values)
	}
}

// SumOf adds up one number from each process.
func (s *Space) SumOf(value float64) float64 {
	s.total.Sum[0] = value
	s.SumEach(s.total.Sum[:1])
	return s.total.Sum[0]
}

// MaxOf returns the largest of one number from each process.
func (s *Space) MaxOf(value float64) float64 {
	s.total.Max[0] = value
	s.MaxEach(s.total.Max[:1])
	return s.total.Max[0]
}

// Any reports whether the flag is set on some process.
func (s *Space) Any(flag bool) bool {
	value := 0.0
	if flag {
		value = 1
	}
	return s.MaxOf(value) > 0
}

// Each calls f on ranges that partition [0, n).
func (s *Space) Each(n int, f func(lo, hi int)) { s.run(call{op: opEach, n: n, each: f}) }

// Reduce calls f on ranges that partition [0, n), and merges what it returns.
func (s *Space) Reduce(n int, f func(lo, hi int) Totals) Totals {
	s.run(call{op: opReduce, n: n, reduce: f})
	if merger, ok := s.Group.(Merger); ok {
		merger.Merge(&s.total)
	} else {
		s.SumEach(s.total.Sum[:])
		s.MaxEach(s.total.Max[:])
	}
	return s.total
}

// Dot returns xᵀy.
func (s *Space) Dot(x, y []float64) float64 { return s.sum(call{op: opDot, n: len(x), x: x, y: y}) }

// Norm returns ‖x‖₂.
func (s *Space) Norm(x []float64) float64 { return math.Sqrt(s.Dot(x, x)) }

// MaxAbs returns ‖x‖∞.
func (s *Space) MaxAbs(x []float64) float64 { return s.max(call{op: opMaxAbs, n: len(x), x: x}) }

// MaxStep returns the largest α with x + αu ≥ 0, for x > 0. It may be +∞.
func (s *Space) MaxStep(x, u []float64) float64 {
	return 1 / math.Abs(s.max(call{op: opReach, n: len(x), x: x, y: u}))
}

// MaxStepCombined is MaxStep along a·u + b·v.
func (s *Space) MaxStepCombined(x []float64, a float64, u []float64, b float64, v []float64) float64 {
	return 1 / math.Abs(s.max(call{op: opReachCombined, n: len(x), x: x, a: a, y: u, b: b, z: v}))
}

// DotAfter returns (x + a·u)ᵀ(z + b·v).
func (s *Space) DotAfter(x, u, z, v []float64, a, b float64) float64 {
	return s.sum(call{op: opDotAfter, n: len(x), w: x, x: u, y: z, z: v, a: a, b: b})
}

// Copy sets dst = x. Unlike the built-in function, it leaves each part in the cache of the thread that will use it.
func (s *Space) Copy(dst, x []float64) { s.run(call{op: opCopy, n: len(dst), w: dst, x: x}) }

// Clear sets dst = 0 in the same way.
func (s *Space) Clear(dst []float64) { s.run(call{op: opClear, n: len(dst), w: dst}) }

// Combine sets dst = a·x + b·y.
func (s *Space) Combine(dst []float64, a float64, x []float64, b float64, y []float64) {
	s.run(call{op: opCombine, n: len(dst), w: dst, a: a, x: x, b: b, y: y})
}

// Axpy adds a·x to dst.
func (s *Space) Axpy(dst []float64, a float64, x []float64) { s.Combine(dst, a, x, 1, dst) }

// Scale sets dst = a·x.
func (s *Space) Scale(dst []float64, a float64, x []float64) { s.Combine(dst, a, x, 0, x) }

// Multiply sets dst = x∘y.
func (s *Space) Multiply(dst, x, y []float64) {
	s.run(call{op: opMultiply, n: len(dst), w: dst, x: x, y: y})
}

// MultiplyAdd sets dst = x∘y + z.
func (s *Space) MultiplyAdd(dst, x, y, z []float64) {
	s.run(call{op: opMultiplyAdd, n: len(dst), w: dst, x: x, y: y, z: z})
}

// Step sets x += a·p and r -= a·q, and returns the new rᵀr.
func (s *Space) Step(x, r []float64, a float64, p, q []float64) float64 {
	return s.sum(call{op: opStep, n: len(x), w: x, x: r, a: a, y: p, z: q})
}
