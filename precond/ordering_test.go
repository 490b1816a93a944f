package precond

import (
	"math"
	"testing"

	"github.com/kipm-go/kipm/internal/chol"
	"github.com/kipm-go/kipm/internal/sparse"
)

func TestADraftBeyondTheBudgetIsImprovedOnlyOnceIterationsAreDear(t *testing.T) {
	const side = 14
	var arcs sparse.Triplets
	count := 0
	for node := range side * side * side {
		for step := 1; step <= side*side && node+step < side*side*side; step *= side {
			arcs.Add(node, count, 1)
			arcs.Add(node+step, count, -1)
			count++
		}
	}
	a := arcs.Matrix(side*side*side, count)
	for _, c := range []struct {
		// budget is a share of the draft's work, and spent one of the further orderings'.
		budget, spent float64
		improved      bool
	}{{1, 0.01, true}, {0.5, 0.01, false}, {0.5, 1, true}, {0.5, 0, true}, {0.1, 1, false}, {math.Inf(1), 0.01, true}} {
		draft, err := analyzeAll(t.Context(), a, nil, false, chol.Options{Uses: expectedUpdates, Draft: true})
		if err != nil {
			t.Fatal(err)
		}
		cost := ordering{a: a, layout: draft}
		if _, err := cost.within(t.Context(), c.budget*cost.work(), c.spent*draft.ImprovementWork(), true); err != nil || cost.final != c.improved {
			t.Errorf("%+v: improved %v, error %v", c, cost.final, err)
		}
	}
}
