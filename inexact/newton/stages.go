package newton

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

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
	// System Direct has nothing to fall back on, and refines for as long as that halves the residual.
	directRefinement = stage{correct: (*Solver).richardson, cycles: 8, minGain: 2}
	krylovSolve      = stage{correct: (*Solver).iterate, cycles: 1}
)

// A restart from a recomputed residual regains what the Krylov recurrence lost to rounding. After two there is nothing to regain.
var (
	approximateStages = []stage{krylovSolve, krylovSolve, krylovSolve}
	exactStages       = []stage{refinement, krylovSolve, refinement, krylovSolve, refinement, krylovSolve, refinement}
	directStages      = []stage{directRefinement}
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
	var pace pace
	if pre.Exact { // it has its patience for each cycle
		s.review = began + s.patience()
	}
	stop := func(it *krylov.Iterate) bool {
		if passed = j.examine(it); passed || j.iterations >= j.limit {
			return passed
		}
		if pre.Exact && it.Iteration == 0 {
			pace.begin(r.Space, it.Residual)
		}
		if j.iterations < s.review {
			return false
		}
		switch {
		case !pre.Exact:
			s.review, end.stronger = 2*j.iterations-s.since, pre.Strengthen()
		case pace.holds(r.Space, it.Residual):
			s.review += s.patience()
		default:
			end = ending{Limit, pre.Strengthen()}
		}
		return end != ending{}
	}
	result, err := s.method.Solve(ctx, s.delta, r.Operator, rhs, krylov.Settings{
		Tolerance: -1, MaxIterations: max(j.limit-began, 1), Preconditioner: r.Preconditioner, Stop: stop, Space: r.Space,
	})
	if overflow := new(krylov.InputError); errors.As(err, &overflow) {
		return end, fmt.Errorf("%w: %s", ErrNotFinite, overflow.Cause)
	} else if err != nil {
		return end, fmt.Errorf("the Krylov solve failed: %w", err)
	}
	if pace.latest > pace.first {
		clear(s.delta)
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

// pace follows the norm of the residual of a Krylov method with an exact factor. If that
// stops falling, rounding has spoilt the factor: more iterations do not help, and those so far may have done harm.
type pace struct{ first, latest float64 }

func (p *pace) begin(space krylov.Space, residual []float64) {
	p.first = math.Sqrt(space.Dot(residual, residual))
	p.latest = p.first
}

// holds reports whether the residual has fallen by leastPace since it was last seen.
func (p *pace) holds(space krylov.Space, residual []float64) bool {
	const leastPace = 10
	before := p.latest
	p.latest = math.Sqrt(space.Dot(residual, residual))
	return leastPace*p.latest <= before
}

// replaceCG changes to GMRES on an LCP that has proved not to be monotone, unless the method was chosen.
func (s *Solver) replaceCG(status krylov.Status) {
	if s.reduced.Symmetry == kkt.LikelyDefinite && s.System == Auto && s.Krylov == nil {
		s.method = kkt.NewGMRES(s.reduced.Order)
		s.ledger.Note("CG gives way to GMRES: %v", status)
	}
}
