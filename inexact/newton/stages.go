package newton

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/kipm-go/kipm/inexact/newton/internal/kkt"
	"github.com/kipm-go/kipm/internal/vec"
	"github.com/kipm-go/kipm/krylov"
)

// stage is one way to correct a direction.
type stage struct {
	correct func(s *Solver, ctx context.Context, rhs []float64) (ending, error)
	// It makes up to so many cycles. Unless minGain is zero, each must divide the residual by that.
	cycles  int
	minGain float64
}

var (
	// Refinement ends where a Krylov method would make more of the same solves.
	refinement = stage{correct: (*Solver).richardson, cycles: 8, minGain: 4}
	// System Direct has nothing to fall back on, and refines for as long as that gains at all.
	directRefinement = stage{correct: (*Solver).richardson, cycles: 8, minGain: 1.5}
	// A restart from a recomputed residual regains what the Krylov recurrence lost to rounding. After a few there is nothing to regain.
	krylovSolve = stage{correct: (*Solver).iterate, cycles: 3}
)

// ending is how a cycle of a stage has ended, if its direction is not accepted.
type ending struct {
	outcome Outcome
	// stronger is set if the preconditioner has agreed to become more accurate.
	stronger bool
}

// residualFor returns the relative residual if a stage ends on it, since it may cost a product.
func (s *Solver) residualFor(stage stage) float64 {
	if stage.minGain == 0 {
		return 0
	}
	return s.system.FinalResidual()
}

// richardson is one step of Richardson's method, or of iterative refinement: the correction is M⁻¹r.
func (s *Solver) richardson(_ context.Context, rhs []float64) (ending, error) {
	vec.Resize(len(rhs), &s.delta)
	s.reduced.Preconditioner.Solve(s.delta, rhs)
	s.judge.count()
	s.system.Add(s.delta, false)
	s.judge.refined = true
	return ending{outcome: Rounding}, nil
}

// iterate runs the Krylov method until the judge accepts an iterate, or the preconditioner has had its chance.
func (s *Solver) iterate(ctx context.Context, rhs []float64) (end ending, err error) {
	r, j, pre := &s.reduced, &s.judge, s.system.Preconditioning
	vec.Resize(len(rhs), &s.delta)
	clear(s.delta)
	began, passed := j.iterations, false
	j.sampledAt, j.refined = 0, false
	if pre.Exact { // it has its patience for each cycle, since a restart regains what rounding lost
		s.review = began + s.patience()
	}
	stop := func(it *krylov.Iterate) bool {
		if passed = j.examine(it); passed || j.iterations < s.review || j.iterations >= j.limit {
			return passed
		}
		s.review += j.iterations - s.since
		// An exact factor that does not converge soon has been spoilt by rounding, and more iterations do not help.
		if end.stronger = pre.Strengthen(); pre.Exact {
			end.outcome = Limit
		}
		return end.stronger || pre.Exact
	}
	result, err := s.method.Solve(ctx, s.delta, r.Operator, rhs, krylov.Settings{
		Tolerance: -1, MaxIterations: max(j.limit-began, 1), Preconditioner: r.Preconditioner, Stop: stop, Space: r.Space,
	})
	if overflow := new(krylov.InputError); errors.As(err, &overflow) {
		return end, fmt.Errorf("%w: %s", ErrNotFinite, overflow.Cause)
	} else if err != nil {
		return end, fmt.Errorf("the Krylov solve failed: %w", err)
	}
	s.system.Add(s.delta, passed && result.Status == krylov.Stopped)
	j.refuted = j.iterations == began
	switch result.Status {
	case krylov.Stopped, krylov.Converged:
		end.outcome = cmp.Or(end.outcome, Rounding)
	case krylov.IterationLimit:
		end.outcome = Limit
	case krylov.IndefiniteOperator, krylov.IndefinitePreconditioner:
		s.replaceCG(result.Status)
		end.outcome = Breakdown
	default:
		end.outcome = Breakdown
	}
	return end, nil
}

// replaceCG changes to GMRES on an LCP that has proved not to be monotone, unless the method was chosen.
func (s *Solver) replaceCG(status krylov.Status) {
	if s.reduced.Symmetry == kkt.LikelyDefinite && s.System == Auto && s.Krylov == nil {
		s.method = kkt.NewGMRES(s.reduced.Order)
		s.ledger.Note("CG gives way to GMRES: %v", status)
	}
}
