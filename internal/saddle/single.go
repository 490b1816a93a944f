package saddle

import (
	"context"
	"errors"
	"math"

	"github.com/kipm-go/kipm/internal/chol"
	"github.com/kipm-go/kipm/internal/vec"
)

const (
	// singleShift is definiteShift for single precision: five times its rounding unit, with less than which pivots often fail.
	singleShift = 3e-7
	// singleNoise is the least pivot to accept. None could be below singleShift but for rounding.
	singleNoise = singleShift / 30
	// These are the shares of a factorisation, apart from the assembly, and of a solve that single precision saves.
	factorSaving, solveSaving = 0.4, 0.3
)

// ErrPrecision says that a pivot failed in single precision.
var ErrPrecision = errors.New("the matrix is not definite in single precision")

// single is a factor in single precision of S(AΘAᵀ + E)S, where S scales the diagonal to one.
type single struct {
	factor *chol.FactorOf[float32]
	scale  []float64
	pivots chol.Pivots
}

// SingleSaving predicts the work that single precision takes off one Factorise and some solves. It
// is zero for a layout with nodes, whose pivots grow and need all their digits.
func (l *Layout) SingleSaving(solves int) float64 {
	if len(l.nodes) > 0 {
		return 0
	}
	factorise, solve := l.symbolic.Cost()
	return factorSaving*factorise + solveSaving*float64(solves)*solve
}

// NewSingleFactor is NewFactor in single precision, for a layout without nodes. SolveNormal is then
// only a preconditioner: its error is of the order of the regularisation in Shift, and changes with the right-hand side.
// Factorise may return ErrPrecision.
func NewSingleFactor(l *Layout, threads int) *Factor {
	f := newFactor(l, threads)
	floor := vec.Filled(l.m, singleNoise)
	f.single = &single{chol.NewFactorOf[float32](l.symbolic, f.threads), make([]float64, l.m), chol.Pivots{Floor: floor}}
	return f
}

// Single reports whether the factor is in single precision.
func (f *Factor) Single() bool { return f.single != nil }

// Promote changes a single factor to double precision for good. Factorise must follow.
func (f *Factor) Promote() {
	f.factor, f.single = f.single.factor.Promote(), nil
}

// factoriseSingle scales the assembled values in place, and factorises them.
func (f *Factor) factoriseSingle(ctx context.Context, e []float64) error {
	s, ptr := f.single, f.pattern.Ptr
	for i := range f.m {
		own := f.values[ptr[i]]
		if f.shift[i] = singleShift * own; e != nil {
			f.shift[i] += e[i]
		}
		if own+f.shift[i] == 0 { // an empty row
			f.shift[i] = 1
		}
		f.values[ptr[i]] = own + f.shift[i]
		s.scale[i] = 1 / math.Sqrt(own+f.shift[i])
	}
	f.eachPiece(f.threads, func(_, lo, hi int) {
		scale := s.scale
		for i := lo; i < hi; i++ {
			values, across := f.values[ptr[i]:ptr[i+1]], scale[i]
			for k, row := range f.pattern.Index[ptr[i]:][:len(values)] {
				values[k] *= across * scale[row]
			}
		}
	})
	err := s.factor.Factorize(ctx, f.values, s.pivots)
	if err == nil && len(s.factor.Replaced()) > 0 {
		return ErrPrecision
	}
	return err
}

func (s *single) solve(space *vec.Space, dst, r []float64) {
	space.Multiply(dst, r, s.scale)
	// A residual may be of any size, and single precision has little range.
	size := max(space.MaxAbs(dst), 0x1p-1000)
	space.Scale(dst, 1/size, dst)
	s.factor.Solve(dst, dst)
	space.Multiply(dst, dst, s.scale)
	space.Scale(dst, size, dst)
}
