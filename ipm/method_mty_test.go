package ipm_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/internal/sdp/sdptest"
	"github.com/kipm-go/kipm/ipm"
)

var ahoCorrector = ipm.MTY{CorrectorDirection: newton.AHO}

// A direction with the scaling P makes the symmetric part of P(XS + US + XV)P⁻¹ a multiple of I.
func TestMTYTakesAnHKMPredictorAndAnAHOCorrector(t *testing.T) {
	const rounding = 1e-11 // in a product of matrices of unit size
	data, optimum := sdpPlanted(1)
	for system, allowed := range map[newton.System]float64{newton.Direct: 1e-6, newton.Normal: 0.25 / 12} {
		seen := map[string]int{}
		settings := ipm.Settings{Method: ahoCorrector, AsPublished: true, Tolerance: 1e-7, Newton: newton.Settings{System: system, Direction: newton.HKM}}
		settings.Observer = func(o ipm.Observation) {
			x, s, u, v := data.Whole(o.Point.X), data.Whole(o.Point.S), data.Whole(o.Direction.U), data.Whole(o.Direction.V)
			linearised, power := sdptest.Sum(sdptest.Product(sdptest.Sum(x, 1, u), s), 1, sdptest.Product(x, v)), 0.0
			if seen[o.Record.Name]++; o.Record.Name == "predictor" {
				power = 0.5
			}
			scaling := func(power float64) mat.Matrix {
				return data.Map(s, func(l float64) float64 { return math.Pow(l, power) })
			}
			scaled := sdptest.Symmetric(sdptest.Product(scaling(power), linearised, scaling(-power)))
			miss := mat.Norm(sdptest.Sum(scaled, -mat.Trace(scaled)/float64(data.Order()), data.Identity()), 2)
			// The test's μ is the method's parameter, which is within the outer radius 1/2 of this one.
			assertBound(t, o.Iteration, "the error of the "+o.Record.Name, miss, 2*allowed*o.Record.Mu+rounding)
		}
		if r := sdpCheckOptimal(t, data, data.Problem(), settings, optimum); seen["predictor"] != r.Iterations || seen["corrector"] < r.Iterations-1 {
			t.Errorf("%v: %v in %d iterations", system, seen, r.Iterations)
		}
	}
}

// Potra (2005) states the order 1.5 for a nondegenerate SDP with a strictly complementary solution.
func TestAnAHOCorrectorGivesSuperlinearConvergence(t *testing.T) {
	var orders []float64
	for seed := range uint64(5) {
		var mu []float64
		data, _ := sdptest.Planted(rand.New(rand.NewPCG(seed, 3)), sdptest.Blocks(6), 10, 1)
		sdpSolve(t, data.Problem(), ipm.Settings{
			Method: ahoCorrector, AsPublished: true, Tolerance: 1e-9, Newton: newton.Settings{System: newton.Direct, Direction: newton.HKM},
			Callback: func(it ipm.Iteration) bool {
				mu = append(mu, it.Values["target"])
				return false
			},
		}, ipm.Optimal)
		k := len(mu) - 1
		orders = append(orders, math.Log(mu[k]/mu[k-1])/math.Log(mu[k-1]/mu[k-2]))
	}
	slices.Sort(orders)
	if t.Logf("%.2f", orders); orders[2] < 0.8*1.5 {
		t.Errorf("the orders are %.2f", orders)
	}
}

func TestACorrectorDirectionNeedsAnSDP(t *testing.T) {
	_, err := ipm.Solve(t.Context(), generated(t, theoryLP), ipm.Settings{Method: ahoCorrector})
	assertRefused(t, err, "is for an SDP")
}
