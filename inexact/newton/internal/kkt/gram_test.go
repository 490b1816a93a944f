package kkt

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/sdp"
	"github.com/kipm-go/kipm/internal/sdp/sdptest"
	"github.com/kipm-go/kipm/internal/vec"
	"github.com/kipm-go/kipm/precond"
	"github.com/kipm-go/kipm/problems"
)

func TestGramSolvesWithDependentConstraints(t *testing.T) {
	rng, shape := rand.New(rand.NewPCG(2, 1)), sdptest.Blocks(6, -3)
	data, _ := sdptest.Planted(rng, shape, 8, 0.3)
	data.F[8] = sdptest.Sum(data.F[2], 3, data.F[5])
	for dependent, problem := range []*problems.SDP{data.Bare(), data.Problem()} {
		bare, _ := problem.Operator.(sdp.Bare)
		p := sdp.NewProgram(sdp.NewLayout(problem.Blocks, 1), problem.Cost, problem.Entries, bare)
		packed, weights, ledger := p.Packed, p.Multiplicities(), new(precond.Ledger)
		g, err := newGram(t.Context(), linop.New(packed, 1, nil), weights, newCommon(Choices{Space: new(vec.Space), Ledger: ledger}))
		if err != nil {
			t.Fatal(err)
		}
		r, y, got := make([]float64, 8), make([]float64, 8), make([]float64, 8)
		p.Apply(r, shape.Flatten(shape.Random(rng, 1)))
		g.solve(y, r)
		for i, a := range data.F[1:] {
			got[i] = sdptest.Inner(a, data.Combine(y))
		}
		if !floats.EqualApprox(got, r, 1e-8) || len(g.dependent) != dependent {
			t.Errorf("the lifted residual is %v, want %v; dependent rows %v", got, r, g.dependent)
		}
		if nested := ledger.NestedIterations; (nested > 0) != (bare != nil) || nested != ledger.KrylovIterations {
			t.Errorf("bare %v: the ledger holds %+v", bare != nil, ledger.Counts)
		}
	}
}
