package order

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kipm-go/kipm/internal/sparse"
)

// graphOf returns the graph that joins each node to those that neighbours names.
func graphOf(n int, neighbours func(v int) []int) *Graph {
	var t sparse.Triplets
	for v := range n {
		for _, u := range neighbours(v) {
			t.Add(max(u, v), min(u, v), 1)
		}
	}
	return NewGraph(t.Matrix(n, n), 2)
}

func randomGraph(rng *rand.Rand, n, degree int) *Graph {
	hub := rng.IntN(2) == 0
	return graphOf(n, func(int) (others []int) {
		for range rng.IntN(degree + 1) {
			others = append(others, rng.IntN(n))
		}
		if hub {
			others = append(others, n/2)
		}
		return others
	})
}

// mesh is the cube of the given side in which nodes that differ by one step along any of the axes are joined.
func mesh(side int, diagonals bool) *Graph {
	return graphOf(side*side*side, func(v int) (others []int) {
		for k := range 13 {
			x, y, z := k%3-1, k/3%3-1, k/9-1
			inside := min(v%side+x, v/side%side+y, v/side/side+z) >= 0 && max(v%side+x, v/side%side+y) < side
			if inside && (diagonals || x*x+y*y+z*z == 1) {
				others = append(others, v+x+side*(y+side*z))
			}
		}
		return others
	})
}

type method func(ctx context.Context, g *Graph, last int, maxFlops float64) ([]int32, float64, error)

func greedy(rule Rule) method {
	return func(ctx context.Context, g *Graph, last int, maxFlops float64) ([]int32, float64, error) {
		return MinimumDegree(ctx, g, last, rule, maxFlops, 1)
	}
}

var methods = map[string]method{
	"balanced":  greedy(Balanced),
	"mean fill": greedy(MeanFill),
	"dissection": func(ctx context.Context, g *Graph, last int, maxFlops float64) ([]int32, float64, error) {
		return Dissect(ctx, g, last, 2, maxFlops, 1)
	},
}

func treeOf(t *testing.T, name string, g *Graph) *Tree {
	t.Helper()
	order, _, err := methods[name](t.Context(), g, 0, 0)
	if err != nil {
		t.Fatal(err)
	}
	return NewTree(g, order)
}

// eliminate plays the elimination game, and returns each column's count and parent.
func eliminate(g *Graph, order []int32) (count, parent []int32) {
	position, columns := Inverse(order), make([][]int32, len(order))
	for k, v := range order {
		rows := columns[k]
		for _, u := range g.neighbours(v) {
			if int(position[u]) > k {
				rows = append(rows, position[u])
			}
		}
		slices.Sort(rows)
		rows = slices.Compact(rows)
		count, parent = append(count, int32(len(rows)+1)), append(parent, none)
		if len(rows) > 0 {
			parent[k], columns[rows[0]] = rows[0], append(columns[rows[0]], rows[1:]...)
		}
	}
	return count, parent
}

func TestOrdersAndTrees(t *testing.T) {
	for name, run := range methods {
		rng := rand.New(rand.NewPCG(1, 1))
		for range 40 {
			n := rng.IntN(1 + rng.IntN(600))
			g, last := randomGraph(rng, n, 1+rng.IntN(5)), rng.IntN(2)*rng.IntN(n/4+1)
			order, _, err := run(t.Context(), g, last, 0)
			if err != nil || len(order) != n {
				t.Fatalf("%s: %d of %d nodes, error %v", name, len(order), n, err)
			}
			for k, v := range slices.Sorted(slices.Values(order)) {
				if int(v) != k || k >= n-last && order[k] != v {
					t.Fatalf("%s: %v is no permutation that ends with its last %d", name, order, last)
				}
			}
			if again, _, _ := run(t.Context(), g, last, 0); !slices.Equal(again, order) {
				t.Fatalf("%s is not deterministic", name)
			}
			tree := NewTree(g, order)
			count, parent := eliminate(g, tree.Order)
			given, _ := eliminate(g, order)
			slices.Sort(given)
			if !slices.Equal(tree.Count, count) || !slices.Equal(tree.Parent, parent) || !slices.Equal(given, slices.Sorted(slices.Values(count))) {
				t.Fatalf("%s: the tree of %d nodes disagrees with elimination", name, n)
			}
		}
	}
}

func TestForestsDoNotFill(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	label := rng.Perm(3000)
	place := make([]int, len(label))
	for k, v := range label {
		place[v] = k
	}
	g := graphOf(len(label), func(v int) []int { return []int{label[rng.IntN(place[v]+1)]} })
	for name := range methods {
		if got, want := treeOf(t, name, g).Entries, g.Nodes()+len(g.Adjacent)/2; got != want {
			t.Errorf("%s: %d entries, want %d", name, got, want)
		}
	}
}

func TestCompleteBipartiteFillsItsSmallerSide(t *testing.T) {
	const small, large = 30, 200
	g := graphOf(small+large, func(v int) (others []int) {
		for u := 0; u < small && v >= small; u++ {
			others = append(others, u)
		}
		return others
	})
	if got, best := treeOf(t, "balanced", g).Entries, large*(small+1)+small*(small+1)/2; got > best+small*small/4 {
		t.Errorf("%d entries, where the best order has %d", got, best)
	}
}

func TestMeshes(t *testing.T) {
	g := mesh(13, true)
	natural := make([]int32, g.Nodes())
	for v := range natural {
		natural[v] = int32(v)
	}
	band, greedy, dissected := NewTree(g, natural).Flops, treeOf(t, "balanced", g).Flops, treeOf(t, "dissection", g).Flops
	if greedy > band || dissected > greedy {
		t.Errorf("flops: band %g, greedy %g, dissected %g", band, greedy, dissected)
	}
}

func TestGivingUp(t *testing.T) {
	g := mesh(10, false)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, run := range methods {
		if _, _, err := run(cancelled, g, 0, 0); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: cancelled, yet the error is %v", name, err)
		}
		flops := treeOf(t, name, g).Flops
		_, whole, err := run(t.Context(), g, 0, flops)
		if err != nil {
			t.Errorf("%s: its own flops as the limit gave %v", name, err)
		}
		if _, part, err := run(t.Context(), g, 0, flops/100); !errors.Is(err, ErrTooCostly) || part >= whole {
			t.Errorf("%s: a low limit gave %v after work %g of %g", name, err, part, whole)
		}
	}
}

func TestThreadsDoNotChangeTheOrder(t *testing.T) {
	g := randomGraph(rand.New(rand.NewPCG(3, 3)), 1500, 100) // dense enough for the threads to share the pruning
	alone, work, _ := MinimumDegree(t.Context(), g, 0, Balanced, 0, 1)
	for _, threads := range []int{2, 3} {
		if order, same, err := MinimumDegree(t.Context(), g, 0, Balanced, 0, threads); err != nil || same != work || !slices.Equal(order, alone) {
			t.Errorf("%d threads change the order or its work; error %v", threads, err)
		}
	}
}

func TestThreadsDoNotChangeADissection(t *testing.T) {
	g, outcomes := randomGraph(rand.New(rand.NewPCG(4, 4)), 3000, 3), map[bool]int{}
	for limit := 1e3; limit < 1e10; limit *= 4 {
		alone, work, failure := Dissect(t.Context(), g, 0, 2, limit, 1)
		order, same, err := Dissect(t.Context(), g, 0, 2, limit, 5)
		if !errors.Is(err, failure) || same != work || err == nil && !slices.Equal(order, alone) {
			t.Errorf("limit %g: threads change the order or its work; errors %v and %v", limit, failure, err)
		}
		outcomes[err == nil]++
	}
	if len(outcomes) < 2 {
		t.Errorf("every limit has the same outcome: %v", outcomes)
	}
}

// Each node is one of a few copies, so that twins are merged, and the cliques make the graph dense enough for bits.
func TestBitsOrderAsWellAsLists(t *testing.T) {
	for seed := range uint64(8) {
		rng := rand.New(rand.NewPCG(seed, 5))
		const n, cliques, reach = 900, 60, 120
		copies, edges := 1+int(seed%3), make([][]int, 3*n)
		for range cliques {
			var members []int
			for first := rng.IntN(n - reach); len(members) < 50; {
				for v, k := (first+rng.IntN(reach-copies))/copies*copies, 0; k < copies; k++ {
					members = append(members, v+k)
				}
			}
			for _, v := range members {
				edges[v] = append(edges[v], members...)
			}
		}
		// Isolated nodes change no fill, but make the graph too sparse for bits.
		var flops [2]float64
		for k, nodes := range [2]int{n, 3 * n} {
			q, g := quotient{}, graphOf(nodes, func(v int) []int { return edges[v] })
			if err := q.run(t.Context(), g, nodes, 0); err != nil || (q.bits.words > 0) != (k == 0) {
				t.Fatalf("seed %d, %d nodes: %d words a row, error %v", seed, nodes, q.bits.words, err)
			}
			if sorted := slices.Sorted(slices.Values(q.order)); len(slices.Compact(sorted)) != nodes || len(q.order) != nodes {
				t.Fatalf("seed %d: the order is no permutation", seed)
			}
			// The search counts the flops of its own pivots exactly, if its quotient graph is right.
			tree := NewTree(g, q.order)
			if flops[k] = tree.Flops; q.flops > tree.Flops || q.flops < 0.8*tree.Flops {
				t.Errorf("seed %d, %d nodes: the search counted %g flops, and the order takes %g", seed, nodes, q.flops, tree.Flops)
			}
		}
		if flops[0] > 1.1*flops[1] {
			t.Errorf("seed %d: %g flops with bits, and %g with lists", seed, flops[0], flops[1])
		}
	}
}
