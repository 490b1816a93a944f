package newton_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/internal/sdp/sdptest"
	"github.com/kipm-go/kipm/precond"
	"github.com/kipm-go/kipm/problems"
)

// sdpSystem is the defining equations of a Monteiro-Zhang direction, at a point that is neither feasible nor centred.
type sdpSystem struct {
	*sdptest.Data
	x, s, p, pInverse *mat.Dense
	y                 []float64
	target, share     float64
	// second is the direction whose second-order term is on the right side.
	second [2]*mat.Dense
}

func newSDPSystem(seed uint64, direction newton.Symmetrisation) *sdpSystem {
	rng, shape := rand.New(rand.NewPCG(seed, 1)), sdptest.Blocks(5, -3, 3, 1)
	data, _ := sdptest.Planted(rng, shape, 14, 0.4)
	e := &sdpSystem{Data: data, x: shape.Definite(rng), s: shape.Definite(rng), p: shape.Identity(), target: 0.3, share: 0.7}
	e.second = [2]*mat.Dense{shape.Random(rng, 1), shape.Random(rng, 1)}
	for range data.Cost {
		e.y = append(e.y, rng.NormFloat64())
	}
	power := func(a mat.Matrix, exponent float64) *mat.Dense {
		return shape.Map(a, func(value float64) float64 { return math.Pow(value, exponent) })
	}
	switch root, inverseRoot := power(e.x, 0.5), power(e.x, -0.5); direction {
	case newton.HKM:
		e.p = power(e.s, 0.5)
	case newton.NT:
		e.p = power(sdptest.Product(inverseRoot, power(sdptest.Product(root, e.s, root), 0.5), inverseRoot), 0.5)
	}
	e.pInverse = power(e.p, -1)
	return e
}

// residuals returns the misses of the linear equations, and of H_P(US + XV) = target·I - H_P(XS + second).
func (e *sdpSystem) residuals(d *newton.Direction) (linear, complementarity []float64) {
	u, v := e.Whole(d.U), e.Whole(d.V)
	for i, a := range e.F[1:] {
		linear = append(linear, sdptest.Inner(a, u)-e.share*(e.Cost[i]-sdptest.Inner(a, e.x)))
	}
	dual := sdptest.Sum(sdptest.Sum(e.Combine(e.y), 1, e.s), 1, e.F[0])
	linear = append(linear, e.Flatten(sdptest.Sum(sdptest.Sum(e.Combine(d.Y), 1, v), e.share, dual))...)

	sum := sdptest.Product(e.second[0], e.second[1])
	for _, pair := range [][2]*mat.Dense{{u, e.s}, {e.x, v}, {e.x, e.s}} {
		sum.Add(sum, sdptest.Product(pair[0], pair[1]))
	}
	// H_P sees only symmetric U, so U's other part is asked to vanish in the same equation.
	miss := sdptest.Sum(sdptest.Symmetric(sdptest.Product(e.p, sum, e.pInverse)), 1, sdptest.Sum(u, -1, u.T()))
	return linear, e.Flatten(sdptest.Sum(miss, -e.target, e.Identity()))
}

// solveDensely builds the matrix of the equations from their residuals at the unit vectors.
func (e *sdpSystem) solveDensely(t *testing.T) []float64 {
	size := len(e.Flatten(e.x))
	n := 2*size + len(e.y)
	at := func(z []float64) []float64 {
		linear, complementarity := e.residuals(&newton.Direction{U: z[:size], V: z[size : 2*size], Y: z[2*size:]})
		return slices.Concat(linear, complementarity)
	}
	origin, matrix := at(make([]float64, n)), mat.NewDense(n, n, nil)
	for k := range n {
		z := make([]float64, n)
		z[k] = 1
		matrix.SetCol(k, floats.SubTo(z, origin, at(z)))
	}
	var solution mat.VecDense
	if err := solution.SolveVec(matrix, mat.NewVecDense(n, origin)); err != nil {
		t.Fatal(err)
	}
	return solution.RawVector().Data
}

func (e *sdpSystem) solve(t *testing.T, p *problems.SDP, settings newton.Settings, level float64) (*newton.Direction, newton.Report) {
	solver, err := newton.New(&newton.Semidefinite{Problem: p}, settings, 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	point := &newton.Point{X: e.Flatten(e.x), S: e.Flatten(e.s), Y: e.y}
	solver.Measure(point)
	if err := solver.Update(t.Context(), point); err != nil {
		t.Fatal(err)
	}
	f, d := make([]float64, len(point.X)), new(newton.Direction)
	solver.Algebra().Centring(f, 0)
	solver.Algebra().AddSecondOrder(f, e.target, 1, &newton.Direction{U: e.Flatten(e.second[0]), V: e.Flatten(e.second[1])})
	report, err := solver.Solve(t.Context(), d, newton.Request{F: f, Share: e.share, Test: inexact.EtaInf(), Level: level})
	if err != nil || report.Outcome != newton.Certified {
		t.Fatalf("%+v, %v", report, err)
	}
	return d, report
}

func TestSDPDirectionsSolveTheirDefiningEquations(t *testing.T) {
	for seed, direction := range newton.Symmetrisations() {
		e := newSDPSystem(uint64(seed), direction)
		want := e.solveDensely(t)
		for _, method := range []precond.Method{nil, precond.None(), precond.Jacobi(), precond.Nystrom()} {
			settings := newton.Settings{System: newton.Normal, Direction: direction, Preconditioner: method}
			if method == nil {
				settings.System = newton.Direct
			}
			for _, p := range []*problems.SDP{e.Problem(), e.Bare()} {
				t.Run(fmt.Sprint(direction, "/", method, "/", p.Operator != nil), func(t *testing.T) {
					d, _ := e.solve(t, p, settings, 1e-10)
					if miss := floats.Distance(slices.Concat(d.U, d.V, d.Y), want, 2); !(miss < 1e-8) {
						t.Errorf("the direction misses the dense solution by %g", miss)
					}
				})
			}
		}
	}
}

func TestSDPErrorLiesOnlyInComplementarity(t *testing.T) {
	for seed, direction := range newton.Symmetrisations() {
		e := newSDPSystem(uint64(seed), direction)
		d, report := e.solve(t, e.Problem(), newton.Settings{System: newton.Normal, Direction: direction}, 0.3)
		linear, complementarity := e.residuals(d)
		eta := floats.Norm(complementarity, 2) / (sdptest.Inner(e.x, e.s) / float64(e.Order()))
		if reported := report.Conditions[0].Left; math.Abs(reported-eta) > 1e-10 || eta > 0.3 || eta < 1e-3 {
			t.Errorf("%v: η is %g, and was reported as %g", direction, eta, reported)
		}
		if miss := floats.Norm(linear, 2); miss > 1e-10 {
			t.Errorf("%v: the linear equations miss by %g", direction, miss)
		}
	}
}

func TestAnSDPsArithmeticEndsWithItsLifetime(t *testing.T) {
	e := newSDPSystem(1, newton.NT)
	lifetime, end := context.WithCancel(t.Context())
	defer end()
	solver, err := newton.New(&newton.Semidefinite{Problem: e.Problem(), Lifetime: lifetime}, newton.Settings{}, 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	point := &newton.Point{X: e.Flatten(e.x), S: e.Flatten(e.s), Y: e.y}
	for _, ended := range []bool{false, true} {
		solver.Measure(point)
		if err := solver.Update(t.Context(), point); (err != nil) != ended {
			t.Errorf("the lifetime has ended: %v; the error is %v", ended, err)
		}
		end()
	}
}
