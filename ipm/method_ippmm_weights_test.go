package ipm_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/krylov"
	"github.com/kipm-go/kipm/precond"
	"github.com/kipm-go/kipm/problems"
)

// densePMM is the rules of the manual, for min cᵀx + ½xᵀHx with Ax = b and x ≥ 0. Its point w is (x, y, z).
type densePMM struct {
	n, m int
	// The residuals of the dual and the primal equations are rhs - linear·w.
	linear *mat.Dense
	rhs    []float64
	// The estimates are (ζ, λ), and the weights (ρ, δ).
	w, estimates []float64
	weights      [2]float64
	floor        float64
	bounded      bool
}

func (p *densePMM) residual() []float64 {
	var image mat.VecDense
	image.MulVec(p.linear, mat.NewVecDense(len(p.w), p.w))
	return floats.SubTo(make([]float64, len(p.rhs)), p.rhs, image.RawVector().Data)
}

// step returns the direction for the right-hand side f(j), and the point that it leads to with its μ.
func (p *densePMM) step(t *testing.T, f func(j int) float64) (d, next []float64, mu float64) {
	n, z := p.n, p.n+p.m
	matrix, rhs := mat.NewDense(z+n, z+n, nil), p.residual()
	matrix.Copy(p.linear)
	for i := range z {
		weight := p.weights[min(i/n, 1)]
		matrix.Set(i, i, matrix.At(i, i)+weight)
		rhs[i] -= weight * (p.w[i] - p.estimates[i])
	}
	for j := range n {
		matrix.Set(z+j, j, p.w[z+j])
		matrix.Set(z+j, z+j, p.w[j])
		rhs = append(rhs, f(j)-p.w[j]*p.w[z+j])
	}
	var solution mat.VecDense
	if err := solution.SolveVec(matrix, mat.NewVecDense(len(rhs), rhs)); err != nil {
		t.Fatal(err)
	}
	d, next = solution.RawVector().Data, slices.Clone(p.w)
	floats.AddScaled(next[:n], 0.995*min(1, boundary(p.w[:n], d[:n], false)), d[:n])
	floats.AddScaled(next[n:], 0.995*min(1, boundary(p.w[z:], d[z:], false)), d[n:])
	return d, next, floats.Dot(next[:n], next[z:]) / float64(n)
}

func (p *densePMM) iterate(t *testing.T) {
	n, z, before := p.n, p.n+p.m, p.residual()
	predictor, _, predicted := p.step(t, func(int) float64 { return 0 })
	fall := predicted * float64(n) / floats.Dot(p.w[:n], p.w[z:])
	target := fall * fall * predicted
	_, next, mu := p.step(t, func(j int) float64 { return target - predictor[j]*predictor[z+j] })
	p.w = next
	after, rate := p.residual(), math.Abs(mu-target)/max(mu, target)
	if p.bounded {
		rate = min(max(rate, 0.1), 0.9)
	}
	for k, part := range [][2]int{{0, n}, {n, z}} {
		lo, hi, factor := part[0], part[1], 1-0.666*rate
		if floats.Norm(after[lo:hi], 2) < 0.95*floats.Norm(before[lo:hi], 2) {
			copy(p.estimates[lo:hi], p.w[lo:hi])
			factor = 1 - rate
		}
		p.weights[k] = max(factor*p.weights[k], p.floor)
	}
}

func TestIPPMMAsPublishedMatchesADenseComputation(t *testing.T) {
	const n, m, tolerance = 9, 4, 1e-4
	floored := false
	for seed := range uint64(4) {
		rng := rand.New(rand.NewPCG(seed, 5))
		a, h, b, c := mat.NewDense(m, n, nil), mat.NewDiagDense(n, nil), make([]float64, m), make([]float64, n)
		dense := &densePMM{n: n, m: m, linear: mat.NewDense(n+m, 2*n+m, nil), weights: [2]float64{8, 8}, bounded: seed%2 == 1}
		for j := range n {
			h.SetDiag(j, rng.Float64())
			c[j] = rng.NormFloat64()
			dense.linear.Set(j, j, h.At(j, j))
			dense.linear.Set(j, n+m+j, -1)
			for i := range m {
				a.Set(i, j, rng.Float64())
				b[i] += a.At(i, j)
				dense.linear.Set(j, n+i, -a.At(i, j))
				dense.linear.Set(n+i, j, a.At(i, j))
			}
		}
		dense.rhs, dense.floor = append(floats.ScaleTo(make([]float64, n), -1, c), b...), 5*tolerance/math.Pow(mat.Norm(a, math.Inf(1)), 2)
		solveTo(t, &problems.QP{LP: problems.LP{A: a, Cost: c, RowLower: b, RowUpper: b}, Q: h}, ipm.Settings{
			Method: ipm.IPPMM{BoundedRate: dense.bounded}, AsPublished: true, NoPresolve: true, NoScaling: true, Tolerance: tolerance,
			Newton: newton.Settings{System: newton.Direct},
			Observer: func(o ipm.Observation) {
				w := slices.Concat(o.Point.X, o.Point.Y, o.Point.S)
				if dense.w == nil {
					dense.w, dense.estimates = w, slices.Clone(w[:n+m])
				}
				assertBound(t, o.Iteration, "the distance of the points", floats.Distance(w, dense.w, 2), 1e-7)
			},
			Callback: func(it ipm.Iteration) bool {
				for k, name := range []string{"rho", "delta"} {
					assertBound(t, it.Number, "the error of "+name, math.Abs(it.Values[name]/dense.weights[k]-1), 1e-4)
				}
				floored = floored || dense.weights[0] == dense.floor
				dense.iterate(t)
				return false
			},
		}, ipm.Optimal)
	}
	if !floored {
		t.Error("ρ never reached its floor")
	}
}

// faulty is CG, but for the given number of solves, which overflow.
type faulty struct {
	krylov.CG
	failures int
}

func (f *faulty) Solve(ctx context.Context, x []float64, a krylov.Operator, b []float64, settings krylov.Settings) (krylov.Result, error) {
	if f.failures == 0 {
		return f.CG.Solve(ctx, x, a, b, settings)
	}
	f.failures--
	return krylov.Result{}, &krylov.InputError{Cause: "overflow"}
}

func TestIPPMMRaisesItsWeightsAfterAFailedSolve(t *testing.T) {
	secondRho := func(failures int) (rho float64) {
		method := new(faulty)
		_, err := ipm.Solve(t.Context(), generated(t, theoryLP), ipm.Settings{
			Method: ipm.IPPMM{}, AsPublished: true, Newton: newton.Settings{Preconditioner: precond.Jacobi(), Krylov: func() krylov.Method { return method }},
			Callback: func(it ipm.Iteration) bool {
				method.failures, rho = failures, it.Values["rho"]
				return it.Number == 2
			},
		})
		if err != nil {
			t.Fatal(err)
		}
		return rho
	}
	if growth := secondRho(2) / secondRho(0); math.Abs(growth/1e4-1) > 1e-12 {
		t.Errorf("two failures multiply ρ by %v", growth)
	}
}
