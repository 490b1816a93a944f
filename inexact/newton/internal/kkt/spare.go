package kkt

import (
	"context"
	"errors"
	"slices"

	"github.com/kipm-go/kipm/internal/basis"
	"github.com/kipm-go/kipm/internal/memory"
)

const (
	// mostMisses is the number of outer iterations in a row in which a spare basis may fail, before it is given up.
	mostMisses = 2
	// crashSolves is the most work on finding it, in solves with the factor and their products. It saves about twice as many.
	crashSolves = 25
)

// spare is a rough basis that serves as the right inverse for the first solve with a complete factor.
//
// That solve leaves the factor's rounding error in the primal equations, which for most of a run is too much for a certified
// direction. A second solve would remove it. The basis is nearly triangular and does so for far less, and though it
// magnifies the residual, the test can bear that until μ is small.
type spare struct {
	// basis is nil unless it is to be tried at the current point.
	basis *basisInverse
	// misses counts the latest outer iterations in which it failed, and tried is set once it has acted on the current direction.
	misses int
	tried  bool
	// costly is set if no basis was found within crashSolves.
	costly bool
}

// offerSpare follows an update of the preconditioner. A factor of all the columns that is not complete, such as one in single
// precision, cannot certify without a basis. If none is to be had cheaply, offerSpare makes the preconditioner stronger.
func (f *transform) offerSpare(ctx context.Context) error {
	s, pre := &f.spare, &f.preconditioning
	if s.basis != nil {
		s.misses = 0
	}
	if s.basis = nil; !f.insists() || f.a.Stored() == nil || !f.liftsAll() {
		return nil
	}
	needed, useful := f.partial(), pre.Complete() && f.large() && s.misses < mostMisses
	if (needed || useful) && f.own == nil && !s.costly {
		if err := f.crashSpare(ctx); err != nil {
			return err
		}
	}
	if needed && f.own == nil && pre.Strengthen() {
		return pre.update(ctx, f.theta)
	}
	if !useful || f.own == nil {
		return nil
	}
	s.basis, _ = f.own.(*basisInverse)
	return f.followOwnInverse(ctx)
}

// crashSpare makes a basis the transform's own right inverse, unless that is costly.
func (f *transform) crashSpare(ctx context.Context) error {
	_, solve := f.preconditioning.work()
	made := basis.New(f.a.Stored(), f.space.Threads)
	err := made.CrashWithin(ctx, f.theta, crashSolves*(solve+2*f.preconditioning.productCost))
	if f.spare.costly = errors.Is(err, basis.ErrTooCostly) || memory.ShortageIn(err) != nil; f.spare.costly {
		return nil
	}
	if err == nil {
		f.own = &basisInverse{Basic: made, crashed: true, dependent: slices.Contains(made.Columns(), -1)}
	}
	return err
}

// miss is called when a direction needs more work. If the basis has acted on it, it is not tried again at this point.
func (s *spare) miss() {
	if s.tried {
		s.basis, s.misses, s.tried = nil, s.misses+1, false
	}
}

// liftBySpare is liftRest with the spare basis, for a primal residual that is known and has the given size.
func (f *transform) liftBySpare(size float64) float64 {
	usual := f.inverse
	defer func() { f.inverse = usual }()
	f.inverse, f.spare.tried = f.spare.basis, true
	return f.liftFrom(size, false)
}
