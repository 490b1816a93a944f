package ipm_test

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/problems"
)

// A run is as published up to its first marked iteration, so no departure that AsPublished turns off goes unmarked.
func TestDeparturesAreMarkedAndCanBeTurnedOff(t *testing.T) {
	models := map[string]problems.Problem{"a free variable": &problems.LP{
		A: mat.NewDense(2, 3, []float64{1, 2, 1, 1, -1, 3}), Cost: []float64{1, 3, 4}, RowLower: []float64{2, 1}, RowUpper: []float64{2, 1},
		Lower: []float64{-inf, 0, 0},
	}}
	for _, spec := range append([]string{"transport:size=6"}, smallProblems...) {
		models[spec] = generated(t, spec)
	}
	seen := map[string]bool{}
	for name, problem := range models {
		for _, method := range ipm.Methods() {
			var usual, published history
			usual.end(ipm.Solve(t.Context(), problem, ipm.Settings{Method: method, MaxIterations: 60, NoPresolve: true, Callback: usual.add}))
			published.end(ipm.Solve(t.Context(), problem, ipm.Settings{Method: method, MaxIterations: 60, NoPresolve: true, Callback: published.add, AsPublished: true}))
			what, marked := fmt.Sprint(method, " on ", name), 0
			departs := func(it ipm.Iteration) bool { return len(it.Departures) > 0 }
			for _, it := range usual.trace {
				marked += min(len(it.Departures), 1)
				for _, departure := range it.Departures {
					seen[method.String()+": "+departure] = true
				}
			}
			// The search for a certificate, which may follow a stall, is not the method's run.
			methodDeparts := func(it ipm.Iteration) bool { return departs(it) && it.Phase != "feasibility" && it.Phase != "ray" }
			switch first := slices.IndexFunc(usual.trace, departs); {
			case slices.ContainsFunc(published.trace, methodDeparts) || published.Departures > 0 && !slices.ContainsFunc(published.trace, departs):
				t.Errorf("%s departs although it is run as published", what)
			case usual.Departures != marked:
				t.Errorf("%s: the result counts %d departures, and the trace marks %d", what, usual.Departures, marked)
			case first < 0:
				assertSameHistory(t, what, published, usual)
			case len(published.trace) < first || !reflect.DeepEqual(usual.trace[:first], published.trace[:first]):
				t.Errorf("%s differs from the published method before iteration %d, the first that is marked", what, first+1)
			}
		}
	}
	for _, want := range []string{"potential: residuals paced", "mehrotra: σ bounded", "mehrotra: residuals paced", "mehrotra: free variables recentred"} {
		if !seen[want] {
			t.Errorf("%q is not among %v", want, seen)
		}
	}
}

// In Algorithm 2 each step α leaves 1-α of the infeasibility.
func TestPotentialPacesItsResidualsOnlyWhereItSaysSo(t *testing.T) {
	const aboveRounding = 1e-10
	for _, published := range []bool{false, true} {
		h, paced := solveAlone(t, smallLP, ipm.Settings{Method: ipm.Potential{}, AsPublished: published}), 0
		assertOptimal(t, h)
		for _, it := range h.trace {
			d := it.Directions[0]
			want := (1 - d.PrimalStep) * d.PrimalResidual
			if slices.Contains(it.Departures, "residuals paced") {
				want = (1 - d.PrimalStep*2/3) * d.PrimalResidual // ν/(n+ν) is 2/3
				paced++
			}
			if miss := it.PrimalResidual - want; max(miss, -miss) > aboveRounding*(1+d.PrimalResidual) {
				t.Errorf("iteration %d, with departures %v, leaves the residual %v, not %v", it.Number, it.Departures, it.PrimalResidual, want)
			}
		}
		if (paced == 0) != published {
			t.Errorf("AsPublished is %v, and the residuals were paced %d times", published, paced)
		}
	}
}

func TestAsPublishedTurnsOffRecovery(t *testing.T) {
	idle := scripted(func(s *ipm.State) error {
		var d newton.Direction
		return s.Direction(&d, ipm.Request{F: s.NewVector(), Share: 1})
	})
	for _, published := range []bool{false, true} {
		h := solveAlone(t, smallLP, ipm.Settings{Method: idle, AsPublished: published})
		recovered := slices.ContainsFunc(h.trace, func(it ipm.Iteration) bool { return slices.Contains(it.Departures, "recovery") })
		if h.Status != ipm.NumericalError || recovered == published {
			t.Errorf("AsPublished is %v and recovery is %v: %v", published, recovered, h)
		}
	}
}
