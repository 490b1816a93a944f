package inexact

import "math"

// Prospect is the name of a Candidate in the signature of NewStateful.
type Prospect = Candidate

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
		conditions, begun := c.State()[t].(func(Prospect, float64, func(Condition) bool))
		if !begun {
			conditions = begin()
			c.State()[t] = conditions
		}
		conditions(c, level, yield)
	}
	return t
}
