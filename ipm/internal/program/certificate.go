package program

import (
	"math"

	"github.com/kipm-go/kipm/ipm/internal/certificate"
	"github.com/kipm-go/kipm/ipm/internal/driver"
	"github.com/kipm-go/kipm/ipm/internal/model"
	"github.com/kipm-go/kipm/ipm/internal/units"
)

const (
	// settledResidual is the residual below which the other half of an auxiliary
	// solution is good enough to weigh a certificate's violations with.
	settledResidual = 1e-6
	// roundedData is the violation that rounding of the given data explains, however large it is in other units.
	roundedData = 1e-14
	// mostPolish bounds the iterations in which a loose certificate may become a strict one.
	mostPolish = 8
	// nothing is the share of the tolerance within which an auxiliary optimum is zero, so that there is no certificate.
	nothing = 1e-4
)

// search poses the auxiliary LPs of a model.
type search struct {
	*certificate.Search
	// They are posed for model, which is the given one in other units.
	given, model *model.Model
	units        *units.Change
}

// NewSearch returns the search for a certificate of the given model, which works in the units of change.
func NewSearch(run *driver.Run, o *driver.Options, given *model.Model, change *units.Change) *certificate.Search {
	s := &search{&certificate.Search{Run: run, Options: o}, given, change.Model, change}
	s.Elastic, s.Recession, s.Nearest = s.elastic, s.recession, s.nearest
	return s.Search
}

// lastResort replaces a failure with the verdict of a loose certificate, unless the failure's own
// point speaks against that. Such a certificate cannot tell no solution from a very large one.
func lastResort(end, loose driver.Outcome) driver.Outcome {
	a := end.Answer
	refuted := loose.Status == driver.Infeasible && (a == nil || a.Primal > settledResidual) ||
		loose.Status == driver.Unbounded && (a == nil || a.Dual > settledResidual)
	if !end.Final() && refuted && (a == nil || !(a.Gap < nearlySolved)) {
		return loose
	}
	return end
}

func (s *search) primalAnswer(x []float64) *model.Answer {
	rows, cols := s.model.Dims()
	return s.given.Assess(s.units.Restore(x, make([]float64, rows), make([]float64, cols)))
}

// tryPoint reports whether x is feasible.
func (s *search) tryPoint(x []float64) bool {
	if s.model.Feasible(x, s.Options.Tolerance) {
		if answer := s.primalAnswer(x); s.model == s.given || answer.Primal <= s.Options.Tolerance {
			s.FoundPoint(answer)
		}
	}
	return s.Feasible != nil
}

// tryFarkas reports whether the multipliers are a certificate. x is as near to feasible as any point.
func (s *search) tryFarkas(multipliers, x []float64, strict bool) bool {
	y, z, found := s.model.Farkas(multipliers, x, s.Options.Tolerance, strict)
	if found && s.model != s.given {
		given, _, _ := s.units.Restore(x, nil, nil)
		found = !s.given.Feasible(given, roundedData)
	}
	if found {
		y, z = s.units.RestoreFarkas(y, z)
		s.FoundFarkas(y, z, s.primalAnswer(x), strict)
	}
	return found
}

func (s *search) elastic(o *driver.Options, phase string) (driver.Outcome, error) {
	polished := 0
	return s.solve(o, phase, s.model.Elastic(), func(a *model.Answer) bool {
		x := a.X[:len(s.model.Cost)]
		if s.tryPoint(x) || a.Primal <= settledResidual && a.DualObjective > a.Objective/2 && s.tryFarkas(a.Y, x, false) && s.tryFarkas(a.Y, x, true) {
			return true
		}
		if s.Loose().Final() {
			polished++
		}
		return a.Error() <= o.Tolerance && a.Objective <= nothing*o.Tolerance || polished > mostPolish
	})
}

func (s *search) recession(o *driver.Options, phase string) (driver.Outcome, error) {
	recession := s.model.Recession()
	tryRay := func(a *model.Answer, strict bool) bool {
		ray, found := recession.Ray(a.X, a.Y, o.Tolerance, strict)
		if found {
			s.FoundRay(s.units.RestoreRay(ray), strict)
		}
		return found
	}
	return s.solve(o, phase, recession, func(a *model.Answer) bool {
		if a.Dual <= settledResidual && a.Objective < a.DualObjective/2 {
			if tryRay(a, true) {
				return true
			}
			tryRay(a, false)
		}
		return a.Error() <= o.Tolerance && a.DualObjective >= -nothing*o.Tolerance
	})
}

func (s *search) nearest(o *driver.Options, phase string) (driver.Outcome, error) {
	return s.solve(o, phase, s.model.Nearest(), func(a *model.Answer) bool { return s.tryPoint(a.X) })
}

func (s *search) solve(o *driver.Options, phase string, m *model.Model, terminates func(*model.Answer) bool) (driver.Outcome, error) {
	a := &attempt{
		run: s.Run, options: o, task: driver.Task{Phase: phase, Terminates: terminates},
		units: units.Keep(m), judge: m, sign: 1, expectIdle: true, presolve: !o.NoPresolve && m.Stored(),
	}
	end, err := a.try()
	if err != nil {
		return end, err
	}
	return a.retry(end, math.MaxInt)
}
