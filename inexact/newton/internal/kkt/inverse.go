package kkt

import (
	"github.com/kipm-go/kipm/internal/vec"
	"github.com/kipm-go/kipm/precond"
)

// rightInverse turns a residual ρ of the transformed primal equations into a
// change of Δx that removes it. z is the preconditioned residual.
type rightInverse interface {
	// support lists the variables that may change. An element below zero is skipped.
	support() []int32
	// lift overwrites dst, indexed like support, with the change.
	lift(dst, rho, z []float64)
	// remainder returns what lift would leave in the primal equations themselves, or nil for nothing. It lasts until the next call.
	remainder(rho, z []float64) []float64
}

// whole is a right inverse that leaves nothing.
type whole struct{}

func (whole) remainder(_, _ []float64) []float64 { return nil }

// basisOfTransform is the basis B of Â = B⁻¹A, for which the residual is the change itself.
type basisOfTransform struct {
	whole
	transform *transform
}

func (b basisOfTransform) support() []int32         { return b.transform.columns }
func (basisOfTransform) lift(dst, rho, _ []float64) { copy(dst, rho) }

// untransformed leaves the residual of Â = B⁻¹A where it is.
type untransformed struct {
	noInverse
	transform *transform
}

func (u untransformed) remainder(rho, _ []float64) []float64 {
	f := u.transform
	clear(f.work)
	for k, j := range f.columns {
		if j >= 0 {
			f.work[j] = rho[k]
		}
	}
	f.a.Apply(f.r, f.work)
	return f.r
}

// liftInverse comes from a preconditioner that is solved exactly.
type liftInverse struct {
	precond.Lifter
	scratch []float64
}

func (l *liftInverse) support() []int32         { return l.Support() }
func (l *liftInverse) lift(dst, _, z []float64) { l.Lift(dst, z) }

func (l *liftInverse) remainder(_, z []float64) []float64 {
	shift := l.Remainder()
	vec.Multiply(l.scratch[:len(shift)], shift, z[:len(shift)])
	return l.scratch[:len(shift)]
}

// fixedInverse does not depend on the weights, and changes every variable.
type fixedInverse struct {
	whole
	all    []int32
	apply  func(dst, rho []float64)
	ledger *precond.Ledger
}

func (f *fixedInverse) support() []int32 { return f.all }

func (f *fixedInverse) lift(dst, rho, _ []float64) {
	f.ledger.RightInverseSolves++
	f.apply(dst, rho)
}

// noInverse leaves the residual where it is.
type noInverse struct{}

func (noInverse) support() []int32                     { return nil }
func (noInverse) lift(_, _, _ []float64)               {}
func (noInverse) remainder(rho, _ []float64) []float64 { return rho }
