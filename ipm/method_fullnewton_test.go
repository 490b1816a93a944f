package ipm_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
)

// For φ(t) = t, Q is 1/2 and the first μ is 1.
func TestDampedStepsLowerTheProximityUntilMuMayFall(t *testing.T) {
	for _, m := range []ipm.FullNewton{{Theta: 0.95}, {Theta: 0.5, Damping: 0.6}, {Damping: 0.3}} {
		alongRuns(t, ipm.Settings{Method: m, AsPublished: true, Tolerance: 1e-6}, func(t *testing.T, points []seenPoint) {
			delta := func(p seenPoint, mu float64) (norm float64) {
				for _, product := range p.products() {
					v := math.Sqrt(product / (mu * points[0].mu()))
					norm = math.Hypot(norm, (1/v-v)/2)
				}
				return norm
			}
			mu, theta, longest, damped := 1.0, m.Theta, 1.0, 0
			if theta == 0 {
				theta = 1 / math.Sqrt(2*points[0].n()+1)
			}
			if m.Damping > 0 {
				longest = m.Damping
			}
			for k, p := range points[1:] {
				if delta(points[k], mu) <= 0.5 {
					mu *= 1 - theta
				}
				before, alpha := delta(points[k], mu), p.record.Directions[0].PrimalStep
				assertBound(t, k+1, "the error of μ", math.Abs(p.target()/mu-1), 1e-9)
				assertBound(t, k+1, "α", alpha, longest)
				assertBound(t, k+1, "δ after the step", delta(p, mu), before)
				if longest == 1 && before*before <= 0.5 {
					assertBound(t, k+1, "δ where Theorem 3.3 holds", delta(p, mu), before*before)
				}
				if alpha < 1 {
					damped++
				}
			}
			// Full steps divide μ by at most 1 - 1/√(2n+1).
			if fullSteps := math.Log(mu) / math.Log(1-1/math.Sqrt(2*points[0].n()+1)); m.Theta > 0.9 {
				assertBound(t, 0, "the count of large updates", float64(len(points)-1), fullSteps/2)
			}
			if damped == 0 {
				t.Error("no step was damped")
			}
		})
	}
}

// (t+ε)^q - ε^q is ε^q·φ(t/ε) for the φ with ε = 1, and the scaling of Section 4.1 undoes both factors.
func TestThePowersOffsetChangesNoIterate(t *testing.T) {
	problem, _ := plantedProblem(t, theoryLCP, 1)
	run := func(method ipm.FullNewton) []seenPoint {
		return observeRun(t, problem, ipm.Settings{Method: method, Tolerance: 1e-4, Newton: newton.Settings{System: newton.Direct}})
	}
	want, got := run(ipm.FullNewton{Power: 0.25}), run(ipm.FullNewton{Phi: ipm.PowerPhi(0.25, 1e-3)})
	for k := range min(len(want), len(got)) {
		assertBound(t, k, "the distance", floats.Distance(got[k].x, want[k].x, 2), 1e-6*floats.Norm(want[k].x, 2))
	}
}
