package newton_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/precond"
)

// spoiltFactor stands for a complete factor that rounding has left no better than the identity.
type spoiltFactor struct{}

func (spoiltFactor) String() string                                       { return "spoilt" }
func (f spoiltFactor) New(precond.System) (precond.Preconditioner, error) { return f, nil }
func (spoiltFactor) Update(context.Context, []float64) error              { return nil }
func (spoiltFactor) Solve(dst, r []float64)                               { copy(dst, r) }
func (spoiltFactor) Complete() bool                                       { return true }

// The point is feasible with a tiny μ, so that the forcing rule allows nothing but the Negligible.
func TestWhatAFactorMayLeaveRisesWithItsIterations(t *testing.T) {
	const n, negligible = 200, 1e-7
	for _, c := range []struct {
		spread float64
		quick  bool
	}{{1e-3, true}, {10, false}} {
		diagonal, f := make([]float64, n), make([]float64, n)
		for i := range diagonal {
			diagonal[i], f[i] = 1+c.spread*float64(i)/n, 1e-16/(1+c.spread*float64(i)/n)
		}
		tiny := slices.Repeat([]float64{1e-12}, n)
		p := &newton.Program{
			A: operatorOf(t, mat.NewDiagDense(n, diagonal), true), B: make([]float64, n), C: tiny,
			Upper: slices.Repeat([]float64{math.Inf(1)}, n), Free: make([]bool, n),
		}
		in := &instance{equations: p, point: &newton.Point{X: tiny, S: tiny, Y: make([]float64, n)}, f: f}
		d, report := in.direction(t, newton.Settings{Preconditioner: spoiltFactor{}}, newton.Request{Test: inexact.EtaInf(), Level: 0.1, Negligible: negligible})
		left := 0.0
		for i, u := range d.U {
			left = max(left, math.Abs(diagonal[i]*u))
		}
		share := float64(min(report.KrylovIterations, 10)) / 10
		if left > share*negligible || c.quick != (left <= negligible/10) {
			t.Errorf("spread %g: %d iterations leave %g, with the outcome %v", c.spread, report.KrylovIterations, left, report.Outcome)
		}
	}
}
