package kkt

import (
	"context"
	"slices"

	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/memory"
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

func (l liftInverse) support() []int32         { return l.Support() }
func (l liftInverse) lift(dst, _, z []float64) { l.Lift(dst, z) }

func (l liftInverse) remainder(_, z []float64) []float64 {
	shift := l.Remainder()
	vec.Multiply(l.scratch[:len(shift)], shift, z[:len(shift)])
	return l.scratch[:len(shift)]
}

// basisInverse is a basis kept beside another preconditioner.
type basisInverse struct {
	whole
	precond.Basic
	crashed bool
	// dependent is set if the basis shows dependent rows.
	dependent bool
}

// follow adapts the basis to the weights. If rough is set, the first basis that is found will do.
func (b *basisInverse) follow(ctx context.Context, theta []float64, rough bool) (err error) {
	switch crasher, ok := b.Basic.(precond.Crasher); {
	case !ok || !rough:
		err = b.Update(ctx, theta)
	case b.crashed:
		return nil
	default:
		b.crashed, err = true, crasher.Crash(ctx, theta)
	}
	b.dependent = err == nil && slices.Contains(b.Columns(), -1)
	return err
}

func (b *basisInverse) support() []int32           { return b.Columns() }
func (b *basisInverse) lift(dst, rho, _ []float64) { b.SolveBasis(dst, rho) }

// fixedInverse does not depend on the weights, and changes every variable.
type fixedInverse struct {
	whole
	all   []int32
	apply func(dst, rho []float64)
}

func (f *fixedInverse) support() []int32           { return f.all }
func (f *fixedInverse) lift(dst, rho, _ []float64) { f.apply(dst, rho) }

// noInverse leaves the residual where it is.
type noInverse struct{}

func (noInverse) support() []int32                     { return nil }
func (noInverse) lift(_, _, _ []float64)               {}
func (noInverse) remainder(rho, _ []float64) []float64 { return rho }

// chooseInverse picks the right inverse for a preconditioner that is not a basis.
func (f *transform) chooseInverse(ctx context.Context) error {
	if lifter, ok := f.pre.(precond.Lifter); ok && !f.Uncorrected && (!f.Certify || !f.partial()) {
		f.inverse = liftInverse{lifter, f.r}
		return nil
	}
	if f.starting && !f.Uncorrected && f.a.Stored() != nil { // a starting point needs no right inverse
		f.inverse = noInverse{}
		return nil
	}
	err := f.followOwnInverse(ctx)
	f.inverse = f.own
	return err
}

// followOwnInverse readies the right inverse that does not come from the preconditioner.
func (f *transform) followOwnInverse(ctx context.Context) error {
	if f.own == nil {
		if err := f.setUpOwnInverse(ctx); err != nil {
			return err
		}
	}
	b, ok := f.own.(*basisInverse)
	if !ok {
		return nil
	}
	// If the rough basis comes to magnify the residual too much, the solves get slow and a Chooser moves on.
	err := b.follow(ctx, f.theta, f.preconditioning.chooses())
	if memory.ShortageIn(err) == nil {
		return err
	}
	f.own, f.spare.basis, f.basisTooLarge = nil, nil, true
	return f.setUpOwnInverse(ctx)
}

// partial reports whether the preconditioner says that it is a factor of less than the matrix, which leaves a remainder.
// So may a Chooser's factor of all the columns that is not complete, since it may be in single precision.
func (f *transform) partial() bool {
	_, knows := f.preconditioning.active().(precond.Completer)
	return knows && (!f.liftsAll() || f.switchable() && f.preconditioning.chooses() && !f.preconditioning.Complete())
}

// liftsAll reports whether the preconditioner is a Lifter whose support is all the columns, on every process.
func (f *transform) liftsAll() bool {
	lifter, ok := f.preconditioning.active().(precond.Lifter)
	return ok && !f.space.Any(len(lifter.Support()) < f.n)
}

func (f *transform) setUpOwnInverse(ctx context.Context) error {
	apply := f.a.RightInverse()
	switch {
	case f.Uncorrected || apply == nil && !f.Certify:
		f.own = noInverse{}
		return nil
	case apply != nil:
	case f.a.Stored() != nil && !f.basisTooLarge:
		basis, err := precond.Tree().New(f.preconditioning.system)
		if err != nil {
			basis, err = precond.Basis().New(f.preconditioning.system)
		}
		if err == nil {
			f.own = &basisInverse{Basic: basis.(precond.Basic)}
		}
		return err
	default:
		g, err := newGram(ctx, f.a, vec.Filled(f.n, 1), f.rows)
		if err != nil {
			return err
		}
		y := make([]float64, f.m)
		apply = func(dst, rho []float64) {
			g.solve(y, rho)
			f.a.ApplyTrans(dst, y)
		}
	}
	f.own = &fixedInverse{all: linop.Padded(f.n, 0).Index, apply: apply}
	return nil
}

// makeConsistent takes from rho the rounding error that lies outside the range of A, if a basis beside the
// preconditioner shows dependent rows. In trying to remove it, CG would blow Δy up along the null space of Aᵀ.
func (f *transform) makeConsistent() {
	basis, beside := f.inverse.(*basisInverse)
	if !beside || !basis.dependent {
		return
	}
	clear(f.work)
	for k, change := range f.lifted(f.rho, nil) {
		if j := basis.Columns()[k]; j >= 0 {
			f.work[j] = change
		}
	}
	f.a.Apply(f.rho, f.work)
}

// addLift adds a change on the inverse's support to a step.
func (f *transform) addLift(to step, change []float64) {
	support := f.inverse.support()
	if f.hessian == nil {
		for k, j := range support {
			if j >= 0 {
				to.dx[j] += change[k]
				to.e[j] += change[k] / f.theta[j]
			}
		}
		return
	}
	clear(f.work)
	for k, j := range support {
		if j >= 0 {
			to.dx[j] += change[k]
			to.e[j] += change[k] * f.d[j]
			f.work[j] = change[k]
		}
	}
	f.addCurvature(to.e, f.work)
}

// liftRest lifts the step's true primal residual until it is at rounding level,
// or until only the inverse's remainder is left. It returns the residual's ∞-norm.
// If settle is set, the forcing rule is enough.
func (f *transform) liftRest(settle bool) float64 {
	return f.liftFrom(f.primalResidual(f.now.dx), settle)
}

// liftFrom is liftRest for a residual that is known, and has the given size.
func (f *transform) liftFrom(size float64, settle bool) float64 {
	goal := f.forcing()
	if !settle || f.Certify {
		goal = min(goal, f.primalRounding())
	}
	for pass := 0; pass < maxLifts && size > goal && !f.Uncorrected; pass++ {
		vec.Resize(f.m, &f.rhoHat, &f.z)
		f.transformed(f.rhoHat, f.rho)
		if _, solves := f.inverse.(liftInverse); solves {
			f.Solve(f.z, f.rhoHat)
		}
		if !(vec.MaxAbs(f.inverse.remainder(f.rhoHat, f.z)) < size/2) {
			break
		}
		f.addLift(f.now, f.lifted(f.rhoHat, f.z))
		size = f.primalResidual(f.now.dx)
	}
	return size
}

// lifted returns the inverse's change for a residual. It lasts until the next call.
func (f *transform) lifted(rho, z []float64) []float64 {
	vec.Resize(len(f.inverse.support()), &f.change)
	f.inverse.lift(f.change, rho, z)
	return f.change
}
