package newton_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/precond"
)

// fewIterations stops a solve while its error is large, and keeps the last Step.
func fewIterations(step *inexact.Step) inexact.Test {
	return inexact.New("few", 1, func(c inexact.Candidate, _ float64, yield func(inexact.Condition) bool) {
		*step = c.Step()
		yield(inexact.Condition{Left: 3, Right: float64(c.Context().KrylovIterations)})
	})
}

func TestACorrectorIsSolvedForItsIncrementAlone(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 0))
	for name, in := range map[string]*instance{
		"LP": randomProgram(t, rng, 8, 20, noHessian, false), "QP": randomProgram(t, rng, 8, 20, fullHessian, false),
		"LCP": randomLCP(t, rng, 20, false, false, false),
	} {
		settings := newton.Settings{Preconditioner: precond.Jacobi(), Residual: newton.ResidualFeasibility}
		var step inexact.Step
		solve := func(solver *newton.Solver, f []float64, share float64, guess *newton.Direction) *newton.Direction {
			d := new(newton.Direction)
			request := newton.Request{F: f, Share: share, Guess: guess, Test: fewIterations(&step), Incremental: true}
			if _, err := solver.Solve(t.Context(), d, request); err != nil {
				t.Fatal(err)
			}
			return d
		}
		solver, f, share := in.solver(t, settings), slices.Clone(in.f), 0.5
		last := solve(solver, f, share, nil)
		for _, moreShare := range []float64{0, 0.25} {
			more := normals(rng, len(f))
			alone := solve(in.solver(t, settings), more, moreShare, nil)
			floats.Add(f, more)
			share += moreShare
			d := solve(solver, f, share, last)
			var want mat.VecDense
			if want.AddVec(stack(last.U, last.V, last.Y), stack(alone.U, alone.V, alone.Y)); !mat.EqualApprox(stack(d.U, d.V, d.Y), &want, 1e-8) {
				t.Errorf("%s: the corrected direction is not the last one plus a solve for the increment", name)
			}
			if last = d; name != "LCP" {
				continue
			}
			// The test must have seen where the sum leads, with the errors of all its terms.
			var image mat.VecDense
			image.MulVec(in.linear, stack(d.U, d.V))
			left := floats.Norm(floats.AddScaledTo(make([]float64, len(f)), in.target(1), -step.Primal, image.RawVector().Data), 2)
			if math.Abs(step.PrimalInfeasibility/left-1) > 1e-9 || math.Abs(step.PrimalBefore/floats.Norm(in.target(1), 2)-1) > 1e-9 {
				t.Errorf("the test saw %+v, but the step takes the residual from %v to %v", step, floats.Norm(in.target(1), 2), left)
			}
		}
	}
}
