package chol

import (
	"math"

	"github.com/kipm-go/kipm/internal/dense"
)

// sharedBlock is the fewest values below a panel's diagonal block, some 8 µs of reading, that threads share in a solve.
const sharedBlock = 1 << 15

// Solve overwrites dst with (LDLᵀ)⁻¹b. The two may be the same slice.
func (f *FactorOf[T]) Solve(dst, b []float64) {
	defer f.restore(f.flush())
	f.forward(b)
	x := f.x[:len(f.inverse)]
	for j, inverse := range f.inverse {
		x[j] *= inverse
	}
	f.backward(dst)
}

// SolveAbs is Solve with L|D|Lᵀ, which is positive definite.
func (f *FactorOf[T]) SolveAbs(dst, b []float64) {
	defer f.restore(f.flush())
	f.forward(b)
	x := f.x[:len(f.inverse)]
	for j, inverse := range f.inverse {
		x[j] *= T(math.Abs(float64(inverse)))
	}
	f.backward(dst)
}

func (f *FactorOf[T]) forward(b []float64) {
	x, w := f.x, &f.workers[0]
	permute(x, b, f.order)
	clear(x[len(f.order):])
	if f.forwardLight(); !f.sharedSolve {
		for index := range f.panels {
			w.forwardPanel(&f.panels[index], false)
		}
		return
	}
	f.spread(len(f.subtrees), forwardSubtree)
	addSlots(x, f.spills, x[f.firstSpill():])
	for _, index := range f.trunk {
		f.current = index
		w.forwardPanel(&f.panels[index], f.panels[index].isShared())
	}
}

func (f *FactorOf[T]) backward(dst []float64) {
	w := &f.workers[0]
	if f.sharedSolve {
		for k := len(f.trunk) - 1; k >= 0; k-- {
			f.current = f.trunk[k]
			w.backwardPanel(&f.panels[f.current], f.panels[f.current].isShared())
		}
		f.spread(len(f.subtrees), backwardSubtree)
	} else {
		for index := len(f.panels) - 1; index >= 0; index-- {
			w.backwardPanel(&f.panels[index], false)
		}
	}
	f.backwardLight()
	permute(dst, f.x, f.position)
}

func permute[T, U dense.Real](dst []T, src []U, from []int32) {
	dst = dst[:len(from)]
	for k, i := range from {
		dst[k] = T(src[i])
	}
}

func (w *worker[T]) forwardSubtree(piece int) {
	for _, index := range w.subtrees[piece].panels {
		w.forwardPanel(&w.panels[index], false)
	}
}

func (w *worker[T]) backwardSubtree(piece int) {
	list := w.subtrees[piece].panels
	for k := len(list) - 1; k >= 0; k-- {
		w.backwardPanel(&w.panels[list[k]], false)
	}
}

func (p *panel) isShared() bool { return (len(p.rows)-int(p.width))*int(p.width) >= sharedBlock }

// forwardPanel applies a panel's part of L⁻¹. Only the first worker may share it, and it must then be current.
func (w *worker[T]) forwardPanel(p *panel, shared bool) {
	x, l, part := w.x, w.block(p), w.part[:len(p.rows)]
	if p.width == 1 {
		value, column := x[p.first], l.Data[1:len(p.slots)]
		for k, i := range p.slots[1:] {
			x[i] -= value * column[k]
		}
		return
	}
	permute(part, x, p.slots)
	if shared {
		dense.Forward(l.Slice(0, 0, l.Cols, l.Cols), part[:l.Cols])
		w.spread(w.threads, forwardRows)
	} else {
		dense.Forward(l, part)
	}
	for k, i := range p.slots {
		x[i] = part[k]
	}
}

func (w *worker[T]) forwardRows(piece int) {
	l, part := w.block(&w.panels[w.current]), w.workers[0].part
	top, bottom := share(piece, w.pieces, l.Cols, l.Rows)
	dense.Gemv(part[top:bottom], -1, l.Slice(top, 0, bottom-top, l.Cols), part[:l.Cols])
}

// backwardPanel is forwardPanel for L⁻ᵀ.
func (w *worker[T]) backwardPanel(p *panel, shared bool) {
	x, l, part := w.x, w.block(p), w.part[:len(p.rows)]
	if p.width == 1 {
		x[p.first] -= gatheredDot(l.Data[1:], x, p.rows[1:])
		return
	}
	permute(part, x, p.rows)
	if shared {
		w.spread(w.threads, backwardColumns)
		l.Rows = l.Cols
	}
	dense.Backward(l, part[:l.Rows])
	copy(x[p.first:], part[:l.Cols])
}

func (w *worker[T]) backwardColumns(piece int) {
	l, part := w.block(&w.panels[w.current]), w.workers[0].part
	lo, hi := share(piece, w.pieces, 0, l.Cols)
	dense.GemvTrans(part[lo:hi], -1, l.Slice(l.Cols, lo, l.Rows-l.Cols, hi-lo), part[l.Cols:l.Rows])
}

func gatheredDot[T dense.Real](a, x []T, at []int32) T {
	var even, odd T
	a = a[:len(at)]
	for k := 1; k < len(at); k += 2 {
		even += a[k-1] * x[at[k-1]]
		odd += a[k] * x[at[k]]
	}
	if last := len(at) - 1; last%2 == 0 {
		even += a[last] * x[at[last]]
	}
	return even + odd
}
