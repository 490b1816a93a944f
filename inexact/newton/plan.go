package newton

import (
	"cmp"
	"context"
	"math"

	"github.com/kipm-go/kipm/inexact/newton/internal/kkt"
	"github.com/kipm-go/kipm/krylov"
)

// Plan is what the settings and the equations resolve to. It does not depend on the test, the preconditioner or the Krylov method.
type Plan struct {
	// Residual is ResidualAuto only before the first Update.
	Residual Placement
	// RightInverse names the one that moves the residual for a preconditioner that gives none. It is empty if there is none.
	RightInverse string
	// Reason says why ResidualAuto could not be ResidualComplementarity.
	Reason string
}

func (p Plan) String() string {
	switch {
	case p.Reason != "":
		return "residual mixed, since no right inverse is cheap: " + p.Reason
	case p.RightInverse != "":
		return "residual " + p.Residual.String() + ", with " + p.RightInverse + " as the right inverse"
	}
	return "residual " + p.Residual.String()
}

// Plan returns the solver's.
func (s *Solver) Plan() Plan { return s.acting().plan }

// resolve makes the plan, between the first Update and its Refresh.
func (s *Solver) resolve(ctx context.Context) error {
	if s.planned {
		return nil
	}
	if s.Residual != ResidualFeasibility {
		name, cheap, err := s.system.RightInverse(ctx)
		switch {
		case err != nil:
			return err
		case s.Residual == ResidualMixed:
		case cheap:
			s.plan = Plan{Residual: ResidualComplementarity, RightInverse: name}
		case s.Residual == ResidualAuto:
			s.plan = Plan{Residual: ResidualMixed, Reason: name}
		}
	}
	s.system.Placement, s.planned = kkt.Placement(s.plan.Residual), true
	return nil
}

const (
	// defaultPatience is a few times the iterations that a good incomplete factor needs.
	defaultPatience = 50
	// With an exact factor, a guess costs products and saves nothing until a direction takes guessPays iterations.
	guessPays = 4
	// startIterations is the most for a solve behind a starting point, which needs no accuracy.
	startIterations = 200
)

// refresh updates the preconditioner, and chooses the stages and the Krylov method that suit its description.
func (s *Solver) refresh(ctx context.Context, moved bool) (err error) {
	last := s.reduced
	if s.reduced, err = s.system.Refresh(ctx); err != nil {
		return err
	}
	s.spectrum, s.since, s.review = nil, s.judge.iterations, s.judge.iterations+s.patience()
	switch {
	case s.System == Direct:
		s.stages = directStages
	case s.system.Preconditioning.Exact && !s.reduced.Blockwise:
		s.stages = exactStages
	default:
		s.stages = approximateStages
	}
	if s.method == nil || s.reduced.Symmetry != last.Symmetry {
		s.method = s.chooseMethod()
	}
	if listener, ok := s.method.(krylov.Listener); ok {
		recycle, deflate := s.recycling()
		listener.Notify(krylov.Change{
			Matrix: moved || last.Transformed || s.reduced.Transformed, Preconditioner: true,
			Recycle: recycle, Deflate: deflate, Restart: kkt.Restart(s.reduced.Order),
		})
	}
	return nil
}

// chooseMethod returns the chosen Krylov method, unless it needs symmetry and the preconditioner is indefinite.
func (s *Solver) chooseMethod() krylov.Method {
	if s.Krylov != nil {
		method := s.Krylov()
		if _, symmetric := method.(krylov.SymmetricOnly); !symmetric || !s.system.Preconditioning.Indefinite() {
			return method
		}
	}
	switch s.reduced.Symmetry {
	case kkt.Definite, kkt.LikelyDefinite:
		return &krylov.CG{}
	case kkt.Indefinite:
		return &krylov.MINRES{}
	}
	return kkt.NewGMRES(s.reduced.Order)
}

// recycling returns the user's choice, or else the formulation's.
func (s *Solver) recycling() (directions, deflate int) {
	switch {
	case s.Recycle > 0 && s.reduced.Transformed: // a vector means nothing under the next basis
		return s.Recycle, 0
	case s.Recycle != 0:
		return 0, max(s.Recycle, 0)
	}
	return s.reduced.Recycle, s.reduced.Deflate
}

func (s *Solver) patience() int { return cmp.Or(s.system.Preconditioning.Patience, defaultPatience) }

// iterationLimit is that of one direction.
func (s *Solver) iterationLimit() int {
	return cmp.Or(s.MaxKrylovIterations, min(s.reduced.Order, math.MaxInt32/20)*10+200)
}
