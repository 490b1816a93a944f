package precond

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/internal/vec"
)

// The weights fall in steps, so that a higher threshold drops too few columns to end the reuse of K by itself.
// A random graph has little fill with as many arcs as nodes, and a dense core with twice as many.
func TestARisingThresholdReordersOnlyAFactorWithMuchFill(t *testing.T) {
	const nodes, arcs, spare = 6000, 60000, 100
	rng := rand.New(rand.NewPCG(1, 1))
	var entries sparse.Triplets
	for j := range arcs {
		tail := rng.IntN(nodes)
		entries.Add(tail, j, 1)
		entries.Add((tail+1+rng.IntN(nodes-1))%nodes, j, -1)
	}
	a := entries.Matrix(nodes, arcs)
	for heavy, dropped := range map[int]int{nodes * 11 / 10: 0, 2 * nodes: spare} {
		theta := vec.Filled(arcs, 1e-3)
		vec.Fill(theta[:heavy+spare], 0.5)
		vec.Fill(theta[:heavy], 1)
		p := newSparsified(System{A: sparse.NewOperator(a, 1), Threads: 1}, a)
		p.complete.ruledOut, p.threshold, p.updateWork = math.Inf(1), 0.3, 1e9
		if err := p.factoriseHeaviest(t.Context(), theta, p.updateWork); err != nil {
			t.Fatal(err)
		}
		p.Observe(1)
		if err := p.Update(t.Context(), theta); err != nil || len(p.support) != heavy+spare-dropped {
			t.Errorf("%d columns became %d; error %v", heavy+spare, len(p.support), err)
		}
	}
}
