package inexact_test

import (
	"math"
	"testing"

	"github.com/kipm-go/kipm/inexact"
)

// scripted is a Prospect whose indicators are given functions of the iteration.
type scripted struct {
	inexact.Candidate
	iteration int
	step      func(k float64) inexact.Step
	residual  func(k float64) float64
	state     map[any]any
}

func (s *scripted) Context() inexact.Context {
	return inexact.Context{KrylovIterations: s.iteration, N: 100, Gap: 100}
}
func (s *scripted) RelativeResidual() float64 { return s.residual(float64(s.iteration)) }
func (s *scripted) Step() inexact.Step        { return s.step(float64(s.iteration)) }
func (s *scripted) State() map[any]any        { return s.state }
func (*scripted) Finished() bool              { return false }

func TestZanettiGondzioStopsWhenEveryIndicatorStagnates(t *testing.T) {
	const never = 100
	slow := func(float64) float64 { return 1 }
	for name, c := range map[string]struct {
		step     func(k float64) inexact.Step
		residual func(k float64) float64
		want     int
	}{
		"five changes are needed": {func(float64) inexact.Step {
			return inexact.Step{PrimalBefore: 1, PrimalInfeasibility: 1, DualBefore: 2, DualInfeasibility: 2, Mu: 1}
		}, slow, 5},
		"the first change is from the point": {func(float64) inexact.Step {
			return inexact.Step{PrimalBefore: 2, PrimalInfeasibility: 1, Mu: 1}
		}, slow, 6},
		"the starting guess is left out": {func(k float64) inexact.Step { return inexact.Step{Mu: min(k, 1)} }, slow, 5},
		"one indicator moves until iteration 10": {func(k float64) inexact.Step {
			return inexact.Step{PrimalInfeasibility: 1, DualInfeasibility: math.Exp2(-min(k, 10)), Mu: 1}
		}, slow, 15},
		"a change above the level": {func(k float64) inexact.Step { return inexact.Step{Mu: math.Pow(0.998, k)} }, slow, never},
		"a change below the level": {func(k float64) inexact.Step { return inexact.Step{Mu: math.Pow(0.9995, k)} }, slow, 5},
		"noise at rounding level": {func(k float64) inexact.Step {
			return inexact.Step{PrimalBefore: 1, PrimalInfeasibility: 1, DualInfeasibility: 1e-15 * math.Abs(math.Sin(k)), Mu: 1}
		}, slow, 5},
		"a small residual": {func(k float64) inexact.Step { return inexact.Step{Mu: math.Exp2(-k)} }, func(k float64) float64 { return math.Pow(0.005, k) }, 3},
	} {
		test, candidate := inexact.ZanettiGondzio(), &scripted{step: c.step, residual: c.residual, state: map[any]any{}}
		holds := func() (all bool) {
			all = true
			test.Conditions(candidate, 1e-3, func(condition inexact.Condition) bool {
				all = all && condition.Holds()
				return true
			})
			return all
		}
		for candidate.iteration < never && !holds() {
			candidate.iteration++
		}
		if candidate.iteration != c.want || c.want != never && !holds() {
			t.Errorf("%s: it held at iteration %d, want %d and again for the finished direction", name, candidate.iteration, c.want)
		}
	}
}
