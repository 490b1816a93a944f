package saddle

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/kipm-go/kipm/internal/chol"
	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/internal/vec"
)

// There are fewer heavy columns than rows, so most of a residual can be removed only through the light ones.
func TestACappedFactorRemovesWhatTheFirstCannotResolve(t *testing.T) {
	const m, heavy, perRow, mu = 600, 100, 4, 1e-9
	for seed := range uint64(6) {
		rng := rand.New(rand.NewPCG(seed, 3))
		var entries sparse.Triplets
		for i := range m {
			entries.Add(i, heavy+i, 1)
			for range perRow {
				entries.Add(i, rng.IntN(heavy), rng.NormFloat64())
			}
		}
		a, n := entries.Matrix(m, heavy+m), heavy+m
		columns := columnsFirst(a, nil, linop.Padded(n, 0).Index)
		if seed%2 == 1 {
			columns = mixed(a)
		}
		l, err := analyze(t.Context(), a, nil, columns, chol.Options{})
		if err != nil || l.Mixed != (seed%2 == 1) {
			t.Fatalf("seed %d: not the layout that was asked for: %v", seed, err)
		}
		theta, rhs := vec.Filled(n, mu), make([]float64, n+m)
		vec.Fill(theta[:heavy], 1/mu)
		for i := range m {
			rhs[n+i] = mu * rng.NormFloat64()
		}
		first, capped, op := NewFactor(l, 1), NewCapped(l, 1), sparse.NewOperator(a, 1)
		if first.Factorise(t.Context(), theta, nil) != nil || capped.Factorise(t.Context(), theta) != nil {
			t.Fatal("a factorisation failed")
		}
		// refine returns the errors after four passes: η for the dual equations, and the relative one of the primal.
		refine := func(correct func(x, r []float64)) (eta, primal float64) {
			x, step, r := make([]float64, n+m), make([]float64, n+m), append([]float64(nil), rhs...)
			for range 4 {
				first.Solve(step, r, false)
				correct(step, r)
				vec.Combine(x, 1, x, 1, step)
				op.ApplyTrans(r[:n], x[n:])
				op.Apply(r[n:], x[:n])
				vec.Combine(r[n:], 1, r[n:], 1, rhs[n:])
				eta = 0
				for j, weight := range theta {
					r[j] -= x[j] / weight
					eta = max(eta, math.Abs(r[j])*math.Sqrt(weight/mu))
				}
			}
			return eta, vec.MaxAbs(r[n:]) / mu
		}
		if _, primal := refine(func(_, _ []float64) {}); primal < 0.1 {
			t.Errorf("seed %d: the first factor alone leaves only %g of the primal residual", seed, primal)
		}
		if eta, primal := refine(capped.Correct); !(eta < 1e-3 && primal < 1e-6) {
			t.Errorf("seed %d: the two factors leave η = %g, and %g of the primal residual", seed, eta, primal)
		}
	}
}
