package chol

import (
	"math"

	"github.com/kipm-go/kipm/internal/dense"
)

// Solve overwrites dst with (LDLᵀ)⁻¹b. The two may be the same slice.
func (f *FactorOf[T]) Solve(dst, b []float64) {
	f.mode = f.flush()
	defer f.restore(f.mode)
	f.forward(b)
	x := f.x[:len(f.inverse)]
	for j, inverse := range f.inverse {
		x[j] *= inverse
	}
	f.backward(dst)
}

// SolveAbs is Solve with L|D|Lᵀ, which is positive definite.
func (f *FactorOf[T]) SolveAbs(dst, b []float64) {
	f.mode = f.flush()
	defer f.restore(f.mode)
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
			w.forwardPanel(&f.panels[index])
		}
		return
	}
	f.spread(len(f.subtrees), forwardSubtree)
	addSlots(x, f.spills, x[f.firstSpill():])
	w.forwardPanels(f.trunk[:f.firstPiped])
	f.runPipeline(forwardStrip)
}

func (f *FactorOf[T]) backward(dst []float64) {
	w := &f.workers[0]
	if f.sharedSolve {
		f.runPipeline(backwardStrip)
		w.backwardPanels(f.trunk[:f.firstPiped])
		f.spread(len(f.subtrees), backwardSubtree)
	} else {
		for index := len(f.panels) - 1; index >= 0; index-- {
			w.backwardPanel(&f.panels[index])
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

func (w *worker[T]) forwardPanels(list []int32) {
	for _, index := range list {
		w.forwardPanel(&w.panels[index])
	}
}

func (w *worker[T]) backwardPanels(list []int32) {
	for k := len(list) - 1; k >= 0; k-- {
		w.backwardPanel(&w.panels[list[k]])
	}
}

// forwardPanel applies a panel's part of L⁻¹.
func (w *worker[T]) forwardPanel(p *panel) {
	x, l, part := w.x, w.block(p), w.part[:len(p.rows)]
	if p.width == 1 {
		value, column := x[p.first], l.Data[1:len(p.slots)]
		for k, i := range p.slots[1:] {
			x[i] -= value * column[k]
		}
		return
	}
	permute(part, x, p.slots)
	dense.Forward(l, part)
	for k, i := range p.slots {
		x[i] = part[k]
	}
}

// backwardPanel is forwardPanel for L⁻ᵀ.
func (w *worker[T]) backwardPanel(p *panel) {
	x, l, part := w.x, w.block(p), w.part[:len(p.rows)]
	if p.width == 1 {
		x[p.first] -= gatheredDot(l.Data[1:], x, p.rows[1:])
		return
	}
	permute(part, x, p.rows)
	dense.Backward(l, part)
	copy(x[p.first:], part[:l.Cols])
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
