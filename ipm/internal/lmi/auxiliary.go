package lmi

import (
	"context"
	"slices"

	"github.com/kipm-go/kipm/internal/vec"
	"github.com/kipm-go/kipm/krylov"
	"github.com/kipm-go/kipm/problems"
)

// Elastic returns the problem, in the units of f,
//
//	minimise t  subject to  Σ Fᵢxᵢ + tI ⪰ F₀  and  t ≥ -1.
//
// It has an interior and a finite optimum. If that is negative, x is feasible
// for the model. If it is positive, however slightly, Y proves the model infeasible.
func (f *Form) Elastic() *Form {
	elastic := f.model.form(f.units)
	p, t := elastic.Problem, len(f.col)
	p.Cost = append(make([]float64, t), 1)
	elastic.addRow()
	for k, b := range p.Blocks {
		for j := range b.Order {
			p.Entries = append(p.Entries, problems.BlockEntry{Matrix: 1 + t, Block: k, Row: j, Col: j, Value: 1})
		}
	}
	return elastic
}

// Recession returns the problem, in units that ignore F₀,
//
//	minimise Costᵀx  subject to  Σ Fᵢxᵢ ⪰ 0  and  trace(Σ Fᵢxᵢ) ≤ 1.
//
// Its dual has an interior unless Unmatched gives a ray. If the optimum is negative, x is a ray of the model.
func (m *Model) Recession() *Form {
	recession := m.form(m.completed(slices.Clone(m.balanced.row)))
	p := recession.Problem
	p.Entries = p.Entries[len(m.constants):]
	traces, identity := make([]float64, len(p.Cost)), make([]float64, m.Len)
	m.eachElement(func(at, j, k int) {
		if j == k {
			identity[at] = recession.row[j] * recession.row[j]
		}
	})
	vec.Multiply(traces, m.innerProducts(identity), recession.col)
	recession.addRow()
	for i, trace := range traces {
		p.Entries = append(p.Entries, problems.BlockEntry{Matrix: 1 + i, Block: len(p.Blocks) - 1, Value: -trace})
	}
	return recession
}

// addRow appends a block of order 1 whose slack at x = 0 is 1.
func (f *Form) addRow() {
	p := f.Problem
	p.Entries = append(p.Entries, problems.BlockEntry{Block: len(p.Blocks), Value: -1})
	p.Blocks = append(p.Blocks, problems.Block{Order: 1, Diagonal: true})
}

// Unmatched returns the x with Σ Fᵢxᵢ = 0 along which the objective falls most steeply. It is
// zero but for rounding unless the Fᵢ are dependent and the costs are not. Ray judges it.
func (m *Model) Unmatched(ctx context.Context) []float64 {
	// This is better than a certificate needs, yet above the level at which CG on a singular matrix diverges.
	const accuracy = 1e-13
	u := m.completed(slices.Clone(m.balanced.row))
	x, y, rhs := make([]float64, len(u.col)), make([]float64, m.Len), make([]float64, m.Len)
	// The least-squares problem is that of the scaled equations col[i]·(Fᵢ•DYD - Cost[i]) = 0.
	weigh := func(r []float64) {
		vec.Multiply(x, r, u.col)
		vec.Multiply(x, x, u.col)
	}
	transpose := func(dst, r []float64) {
		weigh(r)
		m.combine(dst, x)
		m.congruence(dst, dst, u.row, 1)
	}
	apply := func(y []float64) []float64 {
		m.congruence(m.work, y, u.row, 1)
		return m.innerProducts(m.work)
	}
	transpose(rhs, m.problem.Cost)
	normal := krylov.Func(m.Len, func(dst, y []float64) { transpose(dst, apply(y)) })
	_, _ = new(krylov.CG).Solve(ctx, y, normal, rhs, krylov.Settings{Tolerance: accuracy, MaxIterations: min(10*len(x), 1000) + 1})
	residual := apply(y)
	vec.Combine(residual, 1, residual, -1, m.problem.Cost)
	weigh(residual)
	return x
}
