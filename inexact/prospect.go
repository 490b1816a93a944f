package inexact

import "math"

// Prospect is a Candidate that also knows where it would lead. Every candidate of package newton is one.
type Prospect interface {
	Candidate
	// Finished reports whether the direction has been built and its residuals recomputed, as
	// opposed to being that of a Krylov iterate. Only a finished direction is ever accepted.
	Finished() bool
	// Step describes the longest step along the candidate, up to 1. It costs what Norms does.
	Step() Step
	// State is a test's own, and is emptied before each direction. See Levels.Stateful.
	State() map[any]any
}

// Step is the outcome of a step along a candidate.
type Step struct {
	// Primal and Dual are the lengths, which reach the boundary or are 1.
	Primal, Dual float64
	// MaxPrimal and MaxDual are the lengths that reach the boundary. They may be +∞.
	MaxPrimal, MaxDual float64
	// The infeasibilities are the 2-norms of the linear equations' residuals after the step, on the scaled problem.
	PrimalInfeasibility, DualInfeasibility float64
	// Mu is xᵀs/n after the step.
	Mu float64
	// PrimalBefore and DualBefore are the infeasibilities of the point itself.
	PrimalBefore, DualBefore float64
}

// NewStateful returns a test that remembers the earlier candidates of a direction, and takes any
// positive level. For each direction it calls begin, and then the function that begin has returned
// for each candidate, in the order that Test describes.
func NewStateful(name string, defaultLevel float64, begin func() func(c Prospect, level float64, yield func(Condition) bool)) Test {
	t := &test{name: name, levels: Levels{Default: defaultLevel, Limit: math.Inf(1), Stateful: true}}
	if begin == nil {
		return t
	}
	t.conditions = func(c Candidate, level float64, yield func(Condition) bool) {
		prospect, ok := c.(Prospect)
		if !ok {
			yield(Condition{Name: "not a Prospect", Left: 1})
			return
		}
		conditions, begun := prospect.State()[t].(func(Prospect, float64, func(Condition) bool))
		if !begun {
			conditions = begin()
			prospect.State()[t] = conditions
		}
		conditions(prospect, level, yield)
	}
	return t
}
