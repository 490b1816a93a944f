package lmi

import (
	"slices"

	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/sdp"
	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/krylov"
	"github.com/kipm-go/kipm/problems"
)

// AsOperator returns F₁ to Fₘ of a valid SDP as its Operator would hold them, and the entries of F₀.
func AsOperator(p *problems.SDP) (_ problems.Matrix, constants []problems.BlockEntry) {
	layout := sdp.NewLayout(p.Blocks, 1)
	var t sparse.Triplets
	for _, e := range p.Entries {
		if e.Matrix == 0 {
			constants = append(constants, e)
			continue
		}
		at, mirror := layout.Place(e.Block, e.Row, e.Col)
		if t.Add(e.Matrix-1, at, e.Value); mirror != at {
			t.Add(e.Matrix-1, mirror, e.Value)
		}
	}
	return sparse.NewOperator(t.Matrix(len(p.Cost), layout.Len), 1), constants
}

// onSymmetric applies an SDP's operator to the symmetric part of its argument, which is all that the operator
// need handle. ApplyTrans is then the transpose only if its result is symmetric, so one check covers both.
type onSymmetric struct {
	krylov.Transposable
	layout *sdp.Layout
}

func (s onSymmetric) NilFunctions() (apply, trans bool) { return linop.NilFunctions(s.Transposable) }

func (s onSymmetric) Apply(dst, x []float64) {
	x = slices.Clone(x)
	s.layout.Symmetrise(x)
	s.Transposable.Apply(dst, x)
}
