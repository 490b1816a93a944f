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

// ending is how a cycle of a stage has ended, if its direction is not accepted.
type ending struct {
	outcome Outcome
	// stronger is set if the preconditioner has agreed to become more accurate.
	stronger bool
}

// converge is the one loop of every formulation. A cycle solves for a correction, moves its residual and verifies the direction.
// The loop goes through the stages until a direction is accepted, and begins again whenever the preconditioner has become stronger.
func (s *Solver) converge(ctx context.Context) (failure Outcome, err error) {
	var end ending
	for k, cycle := 0, 0; k < len(s.stages); {
		stage, rhs := s.stages[k], s.system.RHS()
		before := s.residualFor(stage)
		if end, err = stage.correct(s, ctx, rhs); err != nil {
			return "", err
		}
		if !end.stronger && s.verify() {
			return "", nil
		}
		// A spoilt factor may keep its place for as long as its directions meet the forcing rule.
		spoilt := end.outcome == Limit && s.system.Preconditioning.Exact && s.judge.iterations < s.judge.limit
		if end.stronger || spoilt && (kkt.Knob("BENIGN", 1) == 0 || s.salvage() == "") && s.system.Preconditioning.Strengthen() {
			if err := s.refresh(ctx, false); err != nil {
				return "", err
			}
			k, cycle = 0, 0
			continue
		}
		if end.outcome == Limit || s.judge.iterations >= s.judge.limit {
			return Limit, nil
		}
		if cycle++; cycle == stage.cycles || stage.minGain > 0 && !(stage.minGain*s.residualFor(stage) < before) {
			k, cycle = k+1, 0
		}
	}
	return end.outcome, nil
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
	// An exact factor has its patience for each cycle, since a restart regains what rounding lost.
	since := s.since
	if pre.Exact {
		since = began
	}
	stop := func(it *krylov.Iterate) bool {
		if passed = j.examine(it); passed || j.iterations-since < s.patience {
			return passed
		}
		// An exact factor that does not converge soon has been spoilt by rounding, and more iterations do not help.
		if s.patience *= 2; pre.Exact {
			end.outcome = Limit
			return true
		}
		end.stronger = pre.Strengthen()
		return end.stronger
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

// verify moves the direction's residual and applies the test. If the direction is accepted, verify sets the outcome.
func (s *Solver) verify() (accepted bool) {
	j := &s.judge
	// A direction whose linear equations cannot be accepted is not worth building, unless it is to be seen.
	if j.delivered = s.system.Move() || j.stateful || s.Diagnostics.History; !j.delivered {
		return false
	}
	outcome := s.judge.verdict(s.system.Finish())
	j.recordRefinement()
	if outcome == "" || outcome == Forcing && !s.reduced.AcceptsForcing {
		return false
	}
	s.report.Outcome = outcome
	return true
}

// find computes the judge's direction, and sets the report's outcome.
func (s *Solver) find(ctx context.Context, guess *Direction) error {
	j, pre := &s.judge, s.system.Preconditioning
	if pre.Exact && pre.Typical < guessPays {
		guess = nil
	}
	s.ledger.Directions++
	s.since, s.patience = 0, cmp.Or(pre.Patience, defaultPatience)
	if err := s.system.Request((*kkt.Direction)(j.d), j.F, j.Share, (*kkt.Direction)(guess)); err != nil {
		return err
	}
	failure, err := s.converge(ctx)
	if err != nil {
		return err
	}
	if pre.Observe(j.iterations - s.since); failure != "" {
		s.report.Outcome = cmp.Or(s.salvage(), failure)
	}
	return nil
}

// salvage makes the best of a direction that the stages have not got accepted. It returns its outcome if it passes the test within the forcing rule.
func (s *Solver) salvage() Outcome {
	j := &s.judge
	if !j.delivered {
		j.delivered = true
		j.verdict(s.system.Finish())
	}
	// A moved residual beyond μ would block the step. It does less harm where it was.
	if retractor, ok := s.system.Formulation.(kkt.Retractor); ok && !(j.Residual().Eta2 <= 1) {
		j.verdict(retractor.Retract())
	}
	return j.outcome
}
