package lmi

import (
	"context"

	"github.com/kipm-go/kipm/internal/dense"
	"github.com/kipm-go/kipm/internal/vec"
	"github.com/kipm-go/kipm/krylov"
)

const (
	// polishable is the error of a certificate's equations, against their own terms, that the iterates can leave and polishing remove.
	polishable = 1e-9
	// Polishing makes up to polishRounds steps, and CG solves for each to polishTolerance, in at most polishIterations.
	polishRounds, polishTolerance, polishIterations = 30, 1e-8, 200
	// damping is the multiple of that error that is added to the diagonal of a step's normal equations.
	damping = 1e-3
)

// polish makes one Levenberg-Marquardt step towards Fᵢ•Y = 0 in the factor R of Y = RRᵀ, so that Y stays semidefinite.
// With Y scaled to a unit diagonal, the least such step replaces R with (I - Σ wᵢFᵢ)R for some w.
// The damping is in proportion to the equations' present error: where no certificate has full rank, their Jacobian tends to a singular one.
func (m *Model) polish(ctx context.Context, y []float64, miss float64) {
	root := m.roots(y)
	terms := m.columnTerms(root)
	weights := tabulate(len(terms), func(i int) float64 { return 1 / positiveOr(terms[i], 1) })
	unit, step, product := make([]float64, m.Len), make([]float64, m.Len), make([]float64, m.Len)
	m.congruence(unit, y, tabulate(m.Order, func(j int) float64 { return 1 / positiveOr(root[j], 1) }), 1)
	setStep := func(w []float64) {
		m.combine(step, tabulate(len(w), func(i int) float64 { return w[i] * weights[i] }))
		m.congruence(step, step, root, 1)
		m.multiply(product, step, unit)
	}
	normal := krylov.Func(len(weights), func(dst, w []float64) {
		setStep(w)
		m.Symmetrise(product)
		m.congruence(product, product, root, 2)
		vec.Multiply(dst, weights, m.innerProducts(product))
		vec.Combine(dst, 1, dst, damping*miss, w)
	})
	w, rhs := make([]float64, len(weights)), m.innerProducts(y)
	vec.Multiply(rhs, rhs, weights)
	// The check that follows shows whether the solve has succeeded.
	_, _ = new(krylov.CG).Solve(ctx, w, normal, rhs, krylov.Settings{Tolerance: polishTolerance, MaxIterations: polishIterations})
	setStep(w)
	m.multiply(unit, product, step)
	vec.Combine(unit, 1, unit, -2, product)
	m.Symmetrise(unit)
	m.congruence(unit, unit, root, 1)
	vec.Combine(y, 1, y, 1, unit)
}

// multiply overwrites dst with ab.
func (m *Model) multiply(dst, a, b []float64) {
	engine := dense.NewEngine(1)
	for k, block := range m.problem.Blocks {
		at, _ := m.Place(k, 0, 0)
		if n := block.Order; block.Diagonal {
			vec.Multiply(dst[at:at+n], a[at:at+n], b[at:at+n])
		} else {
			square := func(v []float64) dense.Matrix { return dense.Matrix{Rows: n, Cols: n, Stride: n, Data: v[at : at+n*n]} }
			engine.Gemm(square(dst), 1, square(a), dense.NoTrans, square(b), dense.NoTrans, 0)
		}
	}
}
