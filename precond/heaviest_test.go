package precond

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/kipm-go/kipm/internal/sparse"
)

// A random graph has next to no fill with as many arcs as nodes, and a dense core with twice as many.
func TestOnlyAFactorWithMuchFillGivesUpColumns(t *testing.T) {
	const nodes, arcs = 6000, 60000
	rng, theta := rand.New(rand.NewPCG(1, 1)), make([]float64, arcs)
	var entries sparse.Triplets
	for j := range theta {
		tail := rng.IntN(nodes)
		entries.Add(tail, j, 1)
		entries.Add((tail+1+rng.IntN(nodes-1))%nodes, j, -1)
		theta[j] = math.Pow(3, -float64(j)/nodes)
	}
	a := entries.Matrix(nodes, arcs)
	for threshold, sheds := range map[float64]bool{1: false, 1.0 / 3: true} {
		p := newSparsified(System{A: sparse.NewOperator(a, 1), Threads: 1}, a)
		p.complete.ruledOut, p.threshold, p.updateWork = math.Inf(1), threshold, 1e9
		if err := p.factoriseHeaviest(t.Context(), theta, p.updateWork); err != nil {
			t.Fatal(err)
		}
		// Iterating has cost as much as factorising, so the balance of the two asks for no change.
		before := len(p.support)
		p.Observe(int(p.updateWork / p.iterationWork()))
		if err := p.Update(t.Context(), theta); err != nil || (len(p.support) < before) != sheds {
			t.Errorf("threshold %g: %d columns became %d; error %v", threshold, before, len(p.support), err)
		}
	}
}
