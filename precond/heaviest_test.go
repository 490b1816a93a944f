package precond

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/internal/vec"
)

func randomDigraph(rng *rand.Rand, nodes, arcs int) *sparse.Matrix {
	var entries sparse.Triplets
	for j := range arcs {
		tail := rng.IntN(nodes)
		entries.Add(tail, j, 1)
		entries.Add((tail+1+rng.IntN(nodes-1))%nodes, j, -1)
	}
	return entries.Matrix(nodes, arcs)
}

// heaviestAt returns the factor of the columns above a threshold.
func heaviestAt(t *testing.T, a *sparse.Matrix, theta []float64, threshold float64) *heaviest {
	t.Helper()
	system := System{A: sparse.NewOperator(a, 1), Threads: 1}
	p := newHeaviest(system, a, newLadder(system))
	p.ranking.weigh(theta)
	var err error
	if p.pending, err = p.analyze(t.Context(), threshold, math.Inf(1)); err == nil {
		err = p.Update(t.Context(), theta)
	}
	if err != nil {
		t.Fatal(err)
	}
	p.threshold = threshold
	return p
}

// The weights fall in steps, so that a higher threshold drops too few columns to end the reuse of K by itself.
// A random graph has little fill with as many arcs as nodes, and a dense core with twice as many.
func TestARisingThresholdReordersOnlyAFactorWithMuchFill(t *testing.T) {
	const nodes, arcs, spare = 6000, 60000, 100
	rng := rand.New(rand.NewPCG(1, 1))
	a := randomDigraph(rng, nodes, arcs)
	for heavy, drops := range map[int]bool{nodes * 11 / 10: false, 2 * nodes: true} {
		theta := vec.Filled(arcs, 1e-3)
		vec.Fill(theta[:heavy+spare], 0.5)
		vec.Fill(theta[:heavy], 1)
		p := heaviestAt(t, a, theta, 0.3)
		before := len(p.support)
		p.KrylovIterations++
		if err := p.Update(t.Context(), theta); err != nil || drops != (len(p.support) < before-spare/2) {
			t.Errorf("%d columns became %d; error %v", before, len(p.support), err)
		}
	}
}
