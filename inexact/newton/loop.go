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

// maxCycles bounds the restarts from a recomputed residual. Each regains what
// the Krylov recurrence lost to rounding; after a few there is nothing to regain.
const maxCycles = 3

// The direct solver has nothing to fall back on. Until a direction is accepted, it refines for as long as each solve divides the residual by lastResortGain.
const lastResortGain = 1.1

// find computes the judge's direction, and sets the report's outcome.
func (s *Solver) find(ctx context.Context, guess *Direction) error {
	j := &s.judge
	j.tolerate()
	if err := s.system.Request((*kkt.Direction)(j.d), j.F, j.Share, (*kkt.Direction)(guess)); err != nil {
		return err
	}
	if err := s.converge(ctx); err != nil {
		return err
	}
	// Where the solve fell short, a lifted residual beyond μ would block the step. It does less harm where it was.
	if lifted, ok := s.system.Formulation.(kkt.Retractor); ok && s.report.Outcome != Certified && !(j.Residual().Eta2 <= 1) {
		s.report.LinearResidual = lifted.Retract().OverRounding
		j.confirm()
	}
	return nil
}

// converge is the one loop of every formulation. It runs cycles until the direction is accepted, or cannot be.
func (s *Solver) converge(ctx context.Context) error {
	report, pre, limit := &s.report, s.system.Preconditioning, cmp.Or(s.judge.MaxIterations, s.iterationLimit(s.reduced.Order))
	since, patience := 0, pre.Patience()
	if budget := s.reduced.Budget; budget > 0 {
		limit = min(limit, budget) // such a solve says nothing of the preconditioner
	} else {
		defer func() { report.Notes = append(report.Notes, pre.Observe(report.KrylovIterations-since)...) }()
	}
	for cycle, done := 1, s.open() || s.refine(limit); !done; cycle++ {
		if s.reduced.Refinement.Only {
			if report.Outcome = Rounding; report.KrylovIterations >= limit {
				report.Outcome = Limit
			}
			break
		}
		before := report.KrylovIterations
		status, err := s.iterate(ctx, min(limit-before, patience))
		if err != nil {
			return err
		}
		if s.verify() || s.refine(limit) {
			break
		}
		s.judge.refuted = report.KrylovIterations == before
		switch slow := status == krylov.IterationLimit; {
		case report.KrylovIterations >= limit:
			report.Outcome, done = Limit, true
		case slow && pre.Strengthen():
			if err := s.refresh(ctx, false); err != nil {
				return err
			}
			cycle, since, patience = 0, report.KrylovIterations, pre.Patience()
			done = s.refine(limit)
		// If a complete factor does not converge soon, rounding is the cause and more iterations do not help.
		case slow && report.KrylovIterations > before && !pre.Complete():
			patience = limit
		case slow:
			report.Outcome, done = Limit, true
		case cycle < maxCycles:
		case status == krylov.Stopped || status == krylov.Converged:
			report.Outcome, done = Rounding, true
		default:
			report.Outcome, done = Breakdown, true
		}
	}
	return nil
}

// refresh updates the preconditioner, and tells the Krylov method.
func (s *Solver) refresh(ctx context.Context, moved bool) (err error) {
	s.spectrum = nil
	transformed, symmetry := s.reduced.Transformed, s.reduced.Symmetry
	if s.reduced, err = s.system.Refresh(ctx); err != nil {
		return err
	}
	if s.method == nil || s.reduced.Symmetry != symmetry {
		s.method = s.krylovOr(ownMethod(s.reduced))
	}
	if s.Krylov == nil {
		s.setRecycling()
	}
	if listener, ok := s.method.(krylov.Listener); ok {
		listener.Notify(krylov.Change{Matrix: moved || transformed || s.reduced.Transformed, Preconditioner: true})
	}
	return nil
}

// setRecycling passes the user's choice, or else the formulation's, to the system's own method.
func (s *Solver) setRecycling() {
	directions, deflate := s.reduced.Recycle, s.reduced.Deflate
	switch {
	case s.Recycle > 0 && s.reduced.Transformed: // a vector means nothing under the next basis
		directions, deflate = s.Recycle, 0
	case s.Recycle != 0:
		directions, deflate = 0, max(s.Recycle, 0)
	}
	switch method := s.method.(type) {
	case *krylov.CG:
		method.Recycle, method.Deflate = directions, deflate
	case *krylov.MINRES:
		method.Deflate = deflate
	}
}

func ownMethod(r kkt.Reduced) krylov.Method {
	switch r.Symmetry {
	case kkt.Definite, kkt.LikelyDefinite:
		return &krylov.CG{}
	case kkt.Indefinite:
		return &krylov.MINRES{}
	}
	return kkt.NewGMRES(r.Order)
}

// open makes the formulation's opening solve, if it has one, and reports whether the direction is accepted.
func (s *Solver) open() bool {
	if s.reduced.Opening == nil {
		return false
	}
	rhs := s.system.RHS()
	vec.Resize(len(rhs), &s.delta)
	s.reduced.Opening(s.delta, rhs)
	s.report.KrylovIterations++
	s.system.Add(s.delta, false)
	defer s.judge.recordRefinement()
	return s.verify()
}

// refine corrects the direction by solves with a factor, if there is one. Each counts as an
// iteration. It reports whether the direction is accepted, with no further solve worth making.
func (s *Solver) refine(limit int) bool {
	r := &s.reduced.Refinement
	for pass := 0; pass < r.Passes && s.report.KrylovIterations < limit; pass++ {
		rhs := s.system.RHS()
		before := s.system.FinalResidual()
		vec.Resize(len(rhs), &s.delta)
		clear(s.delta)
		guessed := pass == 0 && s.examinesGuess() && s.judge.stop(&krylov.Iterate{X: s.delta, Residual: rhs})
		if !guessed {
			r.Solve(s.delta, rhs)
			s.report.KrylovIterations++
		}
		s.system.Add(s.delta, false)
		gains := func(factor float64) bool { return guessed || factor*s.system.FinalResidual() < before }
		if s.premature() && gains(r.Gain) && pass+1 < r.Passes && s.report.KrylovIterations < limit {
			s.judge.recordRefinement()
			continue
		}
		accepted := s.verify()
		s.judge.recordRefinement()
		if accepted && (s.report.LinearResidual <= 1 || s.judge.uncorrected || r.Settles && !s.judge.Exacting) {
			return true
		}
		if !gains(r.Gain) && (accepted || !r.Only || s.System != Direct || !gains(lastResortGain)) {
			return accepted
		}
	}
	return false
}

// premature reports whether the primal equations alone show that the direction cannot be accepted yet. A stateful test sees it all the same.
func (s *Solver) premature() bool {
	if s.reduced.Refinement.Infeasibility == nil || s.judge.stateful {
		return false
	}
	s.report.LinearResidual, s.report.Conditions = s.reduced.Refinement.Infeasibility(), nil
	return s.report.LinearResidual > 1
}

// examinesGuess reports whether the request's guess is put to the test before any solve with the factor.
// The exact baseline always solves, and so does a system in which looking costs as much as solving.
func (s *Solver) examinesGuess() bool {
	return s.judge.Guess != nil && s.report.KrylovIterations == 0 && !s.reduced.Refinement.Only && !s.reduced.CostlyResidual
}

// iterate runs the Krylov method until the judge accepts an iterate, or for at most limit iterations.
func (s *Solver) iterate(ctx context.Context, limit int) (krylov.Status, error) {
	r := &s.reduced
	if limit == 0 {
		return krylov.Converged, nil
	}
	rhs := s.system.RHS()
	vec.Resize(len(rhs), &s.delta)
	clear(s.delta)
	s.judge.sampledAt = 0
	result, err := s.method.Solve(ctx, s.delta, r.Operator, rhs, krylov.Settings{
		Tolerance: -1, MaxIterations: limit, Preconditioner: r.Preconditioner, Stop: s.judge.stop, Space: r.Space,
	})
	if overflow := new(krylov.InputError); errors.As(err, &overflow) {
		return 0, fmt.Errorf("%w: %s", ErrNotFinite, overflow.Cause)
	} else if err != nil {
		return 0, fmt.Errorf("the Krylov solve failed: %w", err)
	}
	indefinite := result.Status == krylov.IndefiniteOperator || result.Status == krylov.IndefinitePreconditioner
	if indefinite && r.Symmetry == kkt.LikelyDefinite && s.System == Auto && s.Krylov == nil {
		s.method = kkt.NewGMRES(r.Order)
		s.report.Notes = append(s.report.Notes, fmt.Sprintf("CG gives way to GMRES: %v", result.Status))
	}
	s.system.Add(s.delta, result.Status == krylov.Stopped)
	return result.Status, nil
}

// verify finishes the direction, and applies the test to it. If it is accepted, verify sets the outcome.
func (s *Solver) verify() (accepted bool) {
	check, j := s.system.Finish(), &s.judge
	s.report.LinearResidual = check.OverRounding
	exact := check.OverRounding <= 1
	switch {
	case !j.confirm() || !exact && !check.Forced && !j.standsAlone():
		return false
	case !j.saw.complementarity && !j.saw.krylov:
		s.report.Outcome = Unmeasured
	case exact:
		s.report.Outcome = Certified
	case j.standsAlone():
		s.report.Outcome = Uncorrected
	default:
		s.report.Outcome = Forcing
	}
	return true
}
