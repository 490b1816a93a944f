package newton

import (
	"cmp"
	"slices"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/krylov"
)

// judge applies a request's test, to Krylov iterates and to the finished direction.
type judge struct {
	candidate
	// uncorrected is set if the residual is to stay in the linear equations.
	uncorrected bool
	stateful    bool
	// refuted is set if the last cycle stopped where it began, and its direction was not accepted. The next would only repeat that.
	refuted bool

	// holds is the verdict of the conditions so far. They are all asked for if exhaustive is set, and kept if recording is.
	holds, exhaustive, recording bool
	conditions                   []inexact.Condition

	// The methods take and examine, bound once so that the Krylov loop does not allocate.
	yield func(inexact.Condition) bool
	stop  func(*krylov.Iterate) bool
}

func (j *judge) init(s *Solver) {
	j.solver, j.uncorrected, j.state = s, s.placement() == ResidualFeasibility, map[any]any{}
	j.yield, j.stop = j.take, j.examine
}

func (j *judge) begin(d *Direction, request Request) {
	j.Request, j.d, j.stateful = request, d, request.Test.Levels().Stateful
	j.Mu, j.Sigma, j.Alpha = cmp.Or(j.Mu, j.gap/j.order()), cmp.Or(j.Sigma, 1.0/3), cmp.Or(j.Alpha, 0.5)
	j.rNorm, j.step.PrimalBefore, j.noise, j.refuted = -1, -1, 0, false
	clear(j.state)
}

// tolerate tells the system what it may leave, which rises with the iterations to the request's Negligible. A residual that takes a
// complete factor many iterations lies where its regularisation acts. Removing it there makes Δy large and the step short.
func (j *judge) tolerate() {
	const rise = 10
	share := float64(min(max(j.solver.report.KrylovIterations, 1), rise)) / rise
	j.solver.system.Tolerate(share*j.Negligible, j.Exacting)
}

// examine reports whether the Krylov method should stop at an iterate.
func (j *judge) examine(it *krylov.Iterate) bool {
	s := j.solver
	report := &s.report
	if it.Iteration > 0 {
		report.KrylovIterations++
	}
	j.tolerate()
	exhausted := s.system.Examine(it)
	j.finished, j.known = false, known{}
	recording := s.Diagnostics.History && len(report.History) == report.KrylovIterations
	if recording || j.stateful {
		j.apply(true, recording)
	}
	if recording {
		report.History = append(report.History, j.conditions)
	}
	switch {
	case exhausted:
		return true
	case j.refuted && it.Iteration == 0:
		return false
	case j.stateful:
		return j.holds && (j.standsAlone() || s.system.Forced())
	case j.uncorrected:
		return j.apply(false, false) && (j.standsAlone() || s.system.Forced())
	}
	return s.system.Forced() && j.passes()
}

// passes applies the test to the iterate. Where its residual costs more than the iteration did, the test first
// sees the last one that was computed, scaled by the fall in the Krylov residual, and the true one only if that passes.
func (j *judge) passes() bool {
	if !j.solver.reduced.CostlyResidual {
		return j.apply(false, false)
	}
	size := j.relativeResidual()
	if j.sampledAt > 0 {
		j.sums, j.known.residual = j.sample.Times(size/j.sampledAt), true
		if !j.apply(false, false) {
			return false
		}
	}
	j.known.residual = false
	if j.apply(false, false); j.known.residual {
		j.sample, j.sampledAt = j.sums, size
	}
	return j.holds
}

// confirm applies the test to the finished direction, from its own U and V.
func (j *judge) confirm() bool {
	j.finished, j.known = true, known{built: true}
	j.size = j.Residual().Xi
	j.apply(true, true)
	j.solver.report.Conditions = j.conditions
	return j.holds
}

// recordRefinement adds the finished direction to the history, with the further condition that refinement stops on.
func (j *judge) recordRefinement() {
	if report := &j.solver.report; j.solver.Diagnostics.History {
		linear := inexact.Condition{Name: "linear equations", Left: report.LinearResidual, Right: 1}
		report.History = append(report.History, make([][]inexact.Condition, report.KrylovIterations+1-len(report.History))...)
		report.History[report.KrylovIterations] = append(slices.Clip(report.Conditions), linear)
	}
}

func (j *judge) apply(exhaustive, recording bool) bool {
	j.holds, j.exhaustive, j.recording, j.conditions, j.saw = true, exhaustive, recording, nil, sights{}
	j.Test.Conditions(&j.candidate, j.Level, j.yield)
	// Each process has its own slices of the vectors, so a test that looks at them may hold on some only.
	if j.saw.vectors && j.solver.space.Any(!j.holds) && j.holds {
		j.take(inexact.Condition{Name: "other ranks", Left: 1})
	}
	return j.holds
}

func (j *judge) take(c inexact.Condition) bool {
	j.holds = j.holds && c.Holds()
	if j.recording {
		j.conditions = append(j.conditions, c)
	}
	return j.holds || j.exhaustive
}

// standsAlone reports whether the test last applied needs no forcing rule beside it. With the residual
// left in the linear equations, a test that looks only at the complementarity equation is blind to it.
func (j *judge) standsAlone() bool {
	return j.uncorrected && (j.saw.krylov || j.saw.step || !j.saw.complementarity)
}
