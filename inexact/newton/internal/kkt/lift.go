package kkt

import (
	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/vec"
)

// This file applies a transform's right inverse to a step.

// lifted returns the inverse's change for a residual. It lasts until the next call.
func (f *transform) lifted(rho, z []float64) []float64 {
	vec.Resize(len(f.inverse.support()), &f.change)
	f.inverse.lift(f.change, rho, z)
	return f.change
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

// lift is addLift for the step so far. It keeps what it overwrites, since a large change would leave no digit of that.
func (f *transform) lift(change []float64) {
	if support := f.inverse.support(); !f.isLifted {
		if f.hessian != nil { // it spreads the change over all of e
			support = linop.Padded(f.n, 0).Index
		}
		vec.Resize(len(support), &f.before.dx, &f.before.e)
		for k, j := range support {
			if j >= 0 {
				f.before.dx[k], f.before.e[k] = f.now.dx[j], f.now.e[j]
			}
		}
		f.isLifted, f.liftedOn = true, append(f.liftedOn[:0], support...)
	}
	f.addLift(f.now, change)
}

// restore overwrites a step with the elements that lift has kept. Its e may be nil.
func (f *transform) restore(to step) {
	for k := 0; f.isLifted && k < len(f.liftedOn); k++ {
		if j := f.liftedOn[k]; j >= 0 {
			if to.dx[j] = f.before.dx[k]; to.e != nil {
				to.e[j] = f.before.e[k]
			}
		}
	}
}

// unlift takes the lifts out of the step so far, which has not been accepted.
func (f *transform) unlift() {
	f.restore(f.now)
	f.isLifted = false
}

// bearable is the largest ξⱼ/√μ of a lift that is worth trying in place of a further solve with an exact factor. The usual tests allow about that.
const bearable = 0.05

// magnifies reports whether a change on the inverse's support is more than bearable.
func (f *transform) magnifies(change []float64) bool {
	limit := bearable * bearable * f.mu
	for k, j := range f.inverse.support() {
		if j >= 0 && change[k]*change[k] > limit*f.theta[j] {
			return true
		}
	}
	return false
}

// liftFrom lifts the step's primal residual, which is in rho and has the given ∞-norm, until it is at rounding level or only
// the inverse's remainder is left. If settle is set, the forcing rule is enough. It reports whether what is left can be accepted.
func (f *transform) liftFrom(size float64, settle bool) bool {
	rounding, goal := 0.0, f.forcing()
	if !settle {
		rounding = f.primalRounding()
		goal = min(goal, rounding)
	}
	for pass := 0; pass < maxLifts && size > goal && !f.uncorrected() && f.inverse != (noInverse{}); pass++ {
		vec.Resize(f.m, &f.rhoHat, &f.z)
		f.transformed(f.rhoHat, f.rho)
		if _, solves := f.inverse.(*liftInverse); solves {
			f.Ledger.Nest(1)
			f.Solve(f.z, f.rhoHat)
		}
		if !(vec.MaxAbs(f.inverse.remainder(f.rhoHat, f.z)) < size/2) {
			break
		}
		change := f.lifted(f.rhoHat, f.z)
		if f.preconditioning.Exact && f.inverse == f.own && f.magnifies(change) {
			break
		}
		f.lift(change)
		size = f.primalResidual(f.now.dx)
	}
	f.primalError = size
	return size <= rounding || f.isLifted || f.acceptsForcing()
}

func (f *transform) Finish() LinearCheck { return f.deliver(f.primalError, f.uncorrected()) }

// retract takes back what would block a step: a lift by a basis that does not suit the weights, and the large errors of the dual equation.
func (f *transform) retract() LinearCheck {
	if f.isLifted && f.inverse == f.own {
		f.unlift()
		f.primalError = f.primalResidual(f.now.dx)
	}
	return f.deliver(f.primalError, true)
}

// makeConsistent takes from rho the rounding error that lies outside the range of A, if a basis beside the
// preconditioner shows dependent rows. In trying to remove it, CG would blow Δy up along the null space of Aᵀ.
func (f *transform) makeConsistent() {
	basis, beside := f.inverse.(*basisInverse)
	if !beside || !basis.dependent || f.preconditioning.Exact {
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
