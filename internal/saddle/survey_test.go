package saddle

import (
	"testing"

	"github.com/kipm-go/kipm/internal/sparse"
)

func TestTheGuessIsADenseFactorOfTheWidestLevel(t *testing.T) {
	// Each graph is a forest, in which node v hangs from parent(v), or is a root if that is negative.
	for name, graph := range map[string]struct {
		nodes  int
		parent func(v int) int
		widest float64
	}{
		"a path":                    {50, func(v int) int { return v - 1 }, 1},
		"a tree that ends widest":   {63, func(v int) int { return (v+1)/2 - 1 }, 32},
		"a tree with a short end":   {70, func(v int) int { return (v+1)/2 - 1 }, 32},
		"a last level wider by one": {64 + 32, func(v int) int { return (v+1)/2 - 1 }, 33},
		"a path before a tree": {40 + 15, func(v int) int {
			if v == 40 {
				return -1
			} else if v > 40 {
				return 40 + (v-41)/2
			}
			return v - 1
		}, 8},
	} {
		var arcs sparse.Triplets
		count := 0
		for v := range graph.nodes {
			if p := graph.parent(v); p >= 0 {
				arcs.Add(p, count, 1)
				arcs.Add(v, count, -1)
				count++
			}
		}
		want := graph.widest * graph.widest * graph.widest / 3
		if got := GuessFlops(arcs.Matrix(graph.nodes, count), 1); got != want {
			t.Errorf("%s: guessed %g flops, want %g", name, got, want)
		}
	}
}
