package precond

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/internal/vec"
	"github.com/kipm-go/kipm/krylov"
)

// connects is a search that shares nothing with the forest's sets.
func connects(a *sparse.Matrix, columns []int32, from, to int32) bool {
	reached := map[int32]bool{from: true}
	for grown := true; grown; {
		grown = false
		for _, j := range columns {
			if rows, _ := a.Column(int(j)); reached[rows[0]] != reached[rows[1]] {
				reached[rows[0]], reached[rows[1]], grown = true, true, true
			}
		}
	}
	return reached[to]
}

func TestAnArcBelowTheThresholdIsKeptOnlyIfHeavierOnesLeaveItsEndsApart(t *testing.T) {
	const nodes, arcs = 40, 110
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 2))
		r, order, theta := ranking{a: randomDigraph(rng, nodes, arcs)}, rng.Perm(arcs), make([]float64, arcs)
		for rank, j := range order {
			theta[j] = math.Pow(0.9, float64(rank))
		}
		r.weigh(theta)
		var want []int32
		for _, j := range order {
			if rows, _ := r.a.Column(j); r.score[j] >= 3*r.reference() || !connects(r.a, want, rows[0], rows[1]) {
				want = append(want, int32(j))
			}
		}
		if slices.Sort(want); !slices.Equal(r.choose(3), want) {
			t.Errorf("seed %d: chose %v, want %v", seed, r.choose(3), want)
		}
	}
}

// The weights are those of a network halfway through a solve: a few arcs for each node are heavy, by very different amounts.
func TestTheForestSavesIterationsAndAddsNoFill(t *testing.T) {
	const nodes, arcs = 3000, 24000
	rng := rand.New(rand.NewPCG(3, 2))
	a, theta := randomDigraph(rng, nodes, arcs), make([]float64, arcs)
	for j := range theta {
		theta[j] = math.Pow(rng.Float64()+0.01, -4)
	}
	op := sparse.NewOperator(a, 1)
	p := heaviestAt(t, a, theta, mostThreshold)
	if entries := p.factor.Entries(); entries != nodes+len(p.support) {
		t.Errorf("%d arcs give a factor of %d entries", len(p.support), entries)
	}
	jacobi, err := Jacobi().New(System{A: op, Threads: 1, Symmetric: true})
	if err == nil {
		err = jacobi.Update(t.Context(), theta)
	}
	if err != nil {
		t.Fatal(err)
	}
	rhs := make([]float64, nodes)
	op.Apply(rhs, vec.Filled(arcs, 1))
	iterations := func(pre krylov.Preconditioner) int {
		normal := krylov.Func(nodes, func(dst, y []float64) { op.ApplyNormal(dst, theta, y) })
		result, err := new(krylov.CG).Solve(t.Context(), make([]float64, nodes), normal, rhs, krylov.Settings{Preconditioner: pre, Tolerance: 1e-6})
		if err != nil {
			t.Fatal(err)
		}
		return result.Iterations
	}
	if with, without := iterations(p), iterations(jacobi); 5*with > without {
		t.Errorf("%d iterations, and %d with the diagonal", with, without)
	}
}
