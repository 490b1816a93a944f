package ipm_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/precond"
)

const (
	theoryLP  = "random:rows=12,columns=30"
	theoryQP  = "qp:rows=8,columns=20"
	theoryLCP = "monotone:size=30"
)

// alongRuns calls check on runs over an LP, a QP and an LCP. A weak preconditioner
// makes the directions about as inexact as their test allows.
func alongRuns(t *testing.T, settings ipm.Settings, check func(t *testing.T, points []seenPoint)) {
	for spec, preconditioner := range map[string]precond.Method{theoryLP: precond.Basis(), theoryQP: nil, theoryLCP: precond.Jacobi()} {
		for seed := range uint64(2) {
			t.Run(fmt.Sprintf("%#v/%s/%d", settings.Method, spec, seed), func(t *testing.T) {
				problem, _ := plantedProblem(t, spec, seed)
				settings.Newton.Preconditioner = preconditioner
				check(t, observeRun(t, problem, settings))
			})
		}
	}
}

// halvings is L = log₂(μ₀/μ).
func halvings(points []seenPoint) float64 {
	return math.Log2(points[0].target() / points[len(points)-1].target())
}

func TestPotentialFallsByDelta(t *testing.T) {
	check := func(settings ipm.Settings, nuOverN float64, delta func(n float64) float64) {
		potential := func(p seenPoint) float64 {
			n, barrier := p.n(), 0.0
			for _, product := range p.products() {
				barrier += math.Log(product)
			}
			return (1+nuOverN)*n*math.Log(n*p.mu()) - barrier - n*math.Log(n)
		}
		alongRuns(t, settings, func(t *testing.T, points []seenPoint) {
			for k, p := range points[1:] {
				assertBound(t, k+1, "the potential", potential(p), potential(points[k])-delta(p.n()))
				assertBound(t, k+1, "the error of its record", math.Abs(p.record.Values["potential"]-potential(p)), 1e-8)
			}
		})
	}
	// Remark 1: the proof of Lemma 6 gives this δ, with ν/n + 3 in place of its 5.
	check(ipm.Settings{Method: ipm.Potential{Nu: 9}, Inexactness: 0.5, AsPublished: true}, 9, func(n float64) float64 {
		return math.Pow(0.5, 4) / (320 * 12 * 100 * n * n)
	})
	// Section 5: that of Lemma 4 gives this one, with 1+c in place of 1/(1-κ) in its bound on g₂.
	for _, c := range []float64{0.3, 3} {
		check(ipm.Settings{Method: ipm.PotentialFeasible{}, Test: inexact.SchorkGondzioFeasible(), Inexactness: c}, 2, func(float64) float64 {
			return 0.15 * math.Pow((1-min(c, 0.5))/(1+c), 2)
		})
	}
	for _, kappa := range []float64{0.1, 0.5, 0.9} {
		for method, delta := range map[ipm.Method]func(n float64) float64{
			ipm.PotentialFeasible{}: func(float64) float64 { return 0.15 * math.Pow(1-kappa, 4) },
			ipm.Potential{}:         func(n float64) float64 { return math.Pow(1-kappa, 4) / (1600 * 9 * n * n) },
		} {
			check(ipm.Settings{Method: method, Inexactness: kappa}, 2, delta)
		}
	}
}

// Condition (10b): xᵀs falls no faster than the infeasibility, which each step multiplies by 1-α.
func TestPotentialKeepsGapAboveInfeasibility(t *testing.T) {
	alongRuns(t, ipm.Settings{Method: ipm.Potential{}}, func(t *testing.T, points []seenPoint) {
		for k, p := range points[1:] {
			assertBound(t, k+1, "(1-α)μ", (1-p.record.Directions[0].PrimalStep)*points[k].mu(), p.mu())
		}
	})
}

func TestSPCKeepsItsNeighbourhoodAndBound(t *testing.T) {
	for _, m := range []ipm.SPC{{Alpha: 0.5}, {Alpha: 0.5, Feasible: true}, {Alpha: 0.2, Feasible: true}} {
		// The limits of Theorem 2.1.
		settings := ipm.Settings{Method: m, Inexactness: 0.25, CorrectorInexactness: 1.0 / 12}
		alongRuns(t, settings, func(t *testing.T, points []seenPoint) {
			for k, p := range points {
				assertBound(t, k, "δ", distanceFromPath(p.products(), p.target()), m.Alpha)
				for _, d := range p.record.Directions {
					if want := map[string]float64{"predictor": 0.25, "corrector": 1.0 / 12}[d.Name]; d.Level != want {
						t.Fatalf("the %s has level %v, not %v", d.Name, d.Level, want)
					}
				}
			}
			if n := points[0].n(); m.Feasible {
				assertBound(t, 0, "the count", float64(len(points)-1), 3*math.Sqrt(n/m.Alpha)*halvings(points))
			}
		})
	}
}

// Lemma 3.6. The point between the two steps shows in what the predictor's test is given.
func TestSPCCorrectorHalvesTheRadius(t *testing.T) {
	var seen []float64
	spy := inexact.New("spy", 1.0/12, func(c inexact.Candidate, level float64, yield func(inexact.Condition) bool) {
		if v := c.Vectors(); floats.Dot(v.R, v.W) < -0.99*floats.Dot(v.W, v.W) {
			seen = append(seen, distanceFromPath(floats.MulTo(make([]float64, len(v.W)), v.W, v.W), c.Context().Mu))
		}
		inexact.Eta2().Conditions(c, level, yield)
	})
	alongRuns(t, ipm.Settings{Method: ipm.SPC{Alpha: 0.5}, Test: spy}, func(t *testing.T, points []seenPoint) {
		if len(seen) < len(points)-1 {
			t.Fatalf("saw %d of %d predictors", len(seen), len(points)-1)
		}
		assertBound(t, 0, "the largest δ after a corrector", slices.Max(seen), 0.25)
		seen = nil
	})
}

// steepestFall is about the least μₖ₊₁/μₖ of a step that its neighbourhood ends: the line search keeps 1-θ above e⁻²⁸ = 7e-13.
const steepestFall = 2e-12

// The count of Theorem 2.2 (i) lies beyond the driver's limit, so no run could exceed it. It follows from two facts
// that every step can break: the predictor goes to the boundary, and by Lemma 3.11 (i) that takes θ ≥ ν³/16n.
func TestLPCKeepsItsNeighbourhoodAndStep(t *testing.T) {
	for _, m := range []ipm.LPC{{Nu: 0.01}, {Nu: 0.01, Halving: true}, {Nu: 0.5, Feasible: true}} {
		alongRuns(t, ipm.Settings{Method: m, Inexactness: 0.25}, func(t *testing.T, points []seenPoint) {
			for k, p := range points {
				assertBound(t, k, "νμ", m.Nu*p.target(), slices.Min(p.products()))
				assertBound(t, k, "the largest product", slices.Max(p.products()), p.target()/m.Nu)
			}
			for k, p := range points[1:] {
				fall, products := p.target()/points[k].target(), p.products()
				if m.Feasible {
					assertBound(t, k+1, "1-θ", fall, 1-m.Nu*m.Nu*m.Nu/(16*p.n()))
				}
				// θ has four digits, and a step can move a product across the whole range, a factor of 1/ν².
				if room := min(slices.Min(products)/p.target(), p.target()/slices.Max(products))/m.Nu - 1; fall > steepestFall {
					assertBound(t, k+1, "the room that the predictor left", room, 1e-4/(m.Nu*m.Nu))
				}
			}
		})
	}
}

// The recorded μ is the one of (5): the residual of the linear equations is μ times a fixed vector.
func TestInfeasibilityFallsWithMu(t *testing.T) {
	for _, method := range []ipm.Method{ipm.SPC{}, ipm.LPC{}, ipm.MTY{}} {
		problem, _ := plantedProblem(t, theoryLCP, 1)
		points := observeRun(t, problem, ipm.Settings{Method: method, Newton: newton.Settings{Preconditioner: precond.Jacobi()}})
		ratio := func(p seenPoint) float64 { return p.record.PrimalResidual / p.target() }
		for k, p := range points[1:] {
			if p.record.PrimalResidual > 1e-8 {
				assertBound(t, k+1, method.String()+"'s drift", math.Abs(ratio(p)/ratio(points[1])-1), 1e-4)
			}
		}
	}
}

// Theorem 2.1 (iii): with ε ≤ 1/5, μ is at least halved in the end.
func TestSPCAsymptoticRate(t *testing.T) {
	alongRuns(t, ipm.Settings{Method: ipm.SPC{Alpha: 0.25}, Inexactness: 0.2}, func(t *testing.T, points []seenPoint) {
		for k := len(points) - 3; k < len(points); k++ {
			assertBound(t, k, "μ", points[k].target(), points[k-1].target()/2)
		}
	})
}

func TestMTYReturnsToTheInnerNeighbourhood(t *testing.T) {
	for _, m := range []ipm.MTY{{}, {Feasible: true}, {Simplified: true}} {
		alongRuns(t, ipm.Settings{Method: m, AsPublished: m.Simplified}, func(t *testing.T, points []seenPoint) {
			for k, p := range points {
				assertBound(t, k, "δ", distanceFromPath(p.products(), p.target()), 0.25)
			}
			last := points[len(points)-1].record.Directions
			if name := last[len(last)-1].Name; m.Simplified && name != "simplified" {
				t.Errorf("near the solution the predictor's matrix should serve, but the last direction is a %s", name)
			}
		})
	}
}

func TestWideMethodsKeepTheirNeighbourhoodAndRate(t *testing.T) {
	const beta = 0.3
	first := func(n float64) float64 { return 29 * math.Sqrt((1-beta)*beta) / (16 * (n + 2)) }
	third := func(n float64) float64 {
		return 0.16 * math.Sqrt(beta) * math.Cbrt(1-beta) / (math.Sqrt(n) * math.Pow(n+2, 1.0/4))
	}
	for method, fall := range map[ipm.Method]func(n float64) float64{
		ipm.WidePC{Beta: beta}:                        first,
		ipm.HigherOrder{Beta: beta}:                   third,
		ipm.HigherOrder{Beta: beta, Degenerate: true}: third,
		ipm.CorrectorPredictor{Beta: beta}:            first,
		// The corollary: (n+2)^(1/(m+1)) is at most e^(1/ωe) for this m.
		ipm.HigherOrder{Beta: beta, Omega: 0.5}: func(n float64) float64 {
			return 0.16 * math.Sqrt(beta) * math.Cbrt(1-beta) / (math.Sqrt(n) * math.Exp(2/math.E))
		},
	} {
		alongRuns(t, ipm.Settings{Method: method}, func(t *testing.T, points []seenPoint) {
			for k, p := range points[1:] {
				assertBound(t, k+1, "βμ", beta*p.mu(), slices.Min(p.products()))
				assertBound(t, k+1, "μ", p.mu(), (1-fall(p.n()))*points[k].mu())
			}
		})
	}
}

// Theorem 3.9, with κ = 0.
func TestSecondOrderKeepsItsNeighbourhoodAndRate(t *testing.T) {
	for _, m := range []ipm.SecondOrder{{Alpha: 0.5, Tau: 0.001}, {Alpha: 0.9, Tau: 0.25}} {
		alongRuns(t, ipm.Settings{Method: m}, func(t *testing.T, points []seenPoint) {
			c := math.Sqrt(m.Tau*m.Alpha) * (1 - m.Alpha) * math.Pow(1-m.Tau, 4) / 4
			fall := c / (4 * math.Pow(1+1/math.Sqrt(8), 2) * math.Sqrt(points[0].n()))
			for k, p := range points[1:] {
				shortfall := 0.0
				for _, product := range p.products() {
					shortfall = math.Hypot(shortfall, min(product-m.Tau*p.mu(), 0))
				}
				assertBound(t, k+1, "the shortfall", shortfall, m.Alpha*m.Tau*p.mu())
				assertBound(t, k+1, "μ", p.mu(), (1-fall)*points[k].mu())
			}
		})
	}
}

// Theorems 3.3 and 3.4, and Lemma 3.8.
func TestFullNewtonSquaresTheProximity(t *testing.T) {
	inverses := map[string]func(float64) float64{
		"identity": func(y float64) float64 { return y }, "sqrt": func(y float64) float64 { return y*y + 2*y },
		"log": math.Expm1, "ratio": func(y float64) float64 { return y / (1 - y) },
		"exp": func(y float64) float64 { return -math.Log1p(-y) }, "power(0.5,4)": func(y float64) float64 { return y*y + 4*y },
	}
	firstMu := map[string]float64{"identity": 1, "sqrt": 0.002816, "log": 0.002816, "ratio": 0.001408, "exp": 0.002816, "power(0.5,4)": 0.005632}
	for _, phi := range append(ipm.Phis(), ipm.PowerPhi(0.5, 4)) {
		alongRuns(t, ipm.Settings{Method: ipm.FullNewton{Phi: phi}, Tolerance: 1e-6}, func(t *testing.T, points []seenPoint) {
			n, firstTheta := points[0].n(), points[1].record.Values["theta"]
			mu := points[1].target() / (1 - firstTheta)
			assertBound(t, 0, "the error of μ*", math.Abs(mu/firstMu[phi.Name]-1), 1e-3)
			scale := inverses[phi.Name](mu) / points[0].mu()
			delta := func(p seenPoint, mu float64) (norm float64) {
				for _, product := range p.products() {
					v := math.Sqrt(phi.Value(scale*product) / mu)
					norm = math.Hypot(norm, phi.Derivative(0)/phi.Derivative(scale*product)*(1/v-v)/2)
				}
				return norm
			}
			for k, p := range points[1:] {
				before, theta := delta(points[k], p.target()), p.record.Values["theta"]
				assertBound(t, k+1, "δ² before the step", before*before, 0.5)
				assertBound(t, k+1, "δ after it", delta(p, p.target()), before*before)
				assertBound(t, k+1, "θ", theta, 1/math.Sqrt(2*n+1))
				assertBound(t, k+1, "the first θ", firstTheta, theta)
			}
			last := points[len(points)-1]
			assertBound(t, 0, "1/√(2n+1)", 1/math.Sqrt(2*n+1), last.record.Values["theta"]*(1+1e-6))
			assertBound(t, 0, "the count", float64(len(points)-1), math.Ceil(math.Log(mu/last.target())/firstTheta))
		})
	}
}

// observedOrder is the last ln(μₖ₊₁/μₖ)/ln(μₖ/μₖ₋₁) of a run, which tends to the Q-order. It leaves
// out final steps that reach the limit of the line search, since rounding and not the method sets those.
func observedOrder(points []seenPoint) float64 {
	fall := func(k int) float64 { return points[k].mu() / points[k-1].mu() }
	k := len(points) - 1
	for k > 2 && fall(k) < steepestFall {
		k--
	}
	return math.Log(fall(k)) / math.Log(fall(k-1))
}

func TestOrderOfConvergence(t *testing.T) {
	for _, c := range []struct {
		method     ipm.Method
		degenerate int
		order      float64
	}{
		{ipm.MTY{}, 0, 2}, {ipm.MTY{Simplified: true}, 0, 2}, {ipm.SPC{}, 0, 2}, {ipm.LPC{Halving: true}, 0, 2},
		{ipm.WidePC{}, 0, 2}, {ipm.CorrectorPredictor{}, 0, 2},
		{ipm.HigherOrder{Order: 2}, 0, 3}, {ipm.HigherOrder{Order: 3}, 0, 4},
		{ipm.MTY{}, 3, 1}, {ipm.WidePC{}, 3, 1}, {ipm.HigherOrder{Order: 3}, 3, 1},
		{ipm.HigherOrder{Order: 2, Degenerate: true}, 3, 1.5}, {ipm.HigherOrder{Order: 3, Degenerate: true}, 3, 2},
		{ipm.HigherOrder{Order: 5, Degenerate: true}, 3, 3}, {ipm.CorrectorPredictor{Order: 3, Degenerate: true}, 3, 2},
	} {
		// A few iterations take μ from 1 to rounding level, so one run may not show the order. The median of several does.
		var orders []float64
		for seed := range uint64(5) {
			problem, _ := plantedProblem(t, fmt.Sprintf("monotone:size=10,degenerate=%d", c.degenerate), seed)
			settings := ipm.Settings{Method: c.method, Start: unitStart(10), Tolerance: 1e-14, Newton: newton.Settings{System: newton.Direct}}
			orders = append(orders, observedOrder(observeRun(t, problem, settings)))
		}
		slices.Sort(orders)
		t.Logf("%#v with %d degenerate pairs: %.2f", c.method, c.degenerate, orders)
		if median := orders[2]; math.Abs(median/c.order-1) > 0.2 {
			t.Errorf("%#v with %d degenerate pairs shows order %.2f, not %v", c.method, c.degenerate, median, c.order)
		}
	}
}
