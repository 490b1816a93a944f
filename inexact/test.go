package inexact

import (
	"fmt"
	"math"
)

// Test is a set of conditions on an approximate direction. The value holds no state, so it can
// serve many solves at once; a [Candidate] keeps state for it within one direction.
//
// For each direction, Conditions sees the Krylov iterates in order, from the starting guess on, until one
// passes. It then sees the finished direction. If that fails, or its linear equations do, the solve resumes,
// and the same sequence follows with Context.KrylovIterations counting on. With an exact factor, a direction
// begins with iterative refinement, which shows only finished directions, and goes on to Krylov iterates only if that is slow.
type Test interface {
	// String returns the name used in flags and results.
	String() string
	// Levels returns the levels that the test takes.
	Levels() Levels
	// Conditions passes each condition to yield. The test holds if all of them do.
	// Once yield returns false the rest are not needed, so costly ones go last.
	Conditions(c Candidate, level float64, yield func(Condition) bool)
}

// Condition is the inequality Left ≤ Right.
type Condition struct {
	Name        string
	Left, Right float64
}

// Holds reports whether Left ≤ Right.
func (c Condition) Holds() bool { return c.Left <= c.Right }

// Levels is the open interval (0, Limit), and the level to use if none is chosen.
type Levels struct {
	Default, Limit float64
	// Whole is set if a level must be an integer.
	Whole bool
	// Stateful is set if the test must see each Krylov iterate exactly once. Otherwise iterates that
	// could not be accepted anyway are skipped, and one may be shown first with estimated residuals.
	Stateful bool
	// Incremental is set if the test's authors solve a corrector for its increment alone, and MaxIterations if they
	// end a solve after so many. Package ipm follows them under Settings.AsPublished, and else records a departure.
	Incremental   bool
	MaxIterations int
}

// Candidate is the direction that a Krylov iterate stands for. Its methods do
// their work when they are first called, and are listed from cheap to costly.
type Candidate interface {
	Context() Context
	// RelativeResidual is the 2-norm of the residual of the system that the Krylov
	// method solves, over that of its starting guess.
	RelativeResidual() float64
	Residual() Residual
	// Norms returns ‖Δu‖₂ and ‖Δv‖₂. It takes a product with the matrix.
	Norms() (du, dv float64)
	// Vectors returns the quantities themselves, valid until Conditions returns.
	// In a distributed solve they are this process's slices.
	Vectors() Vectors
	// Step describes the longest step along the candidate, up to 1. It costs what Norms does.
	Step() Step

	// Finished reports whether the direction has been built and its residuals recomputed, as
	// opposed to being that of a Krylov iterate. Only a finished direction is ever accepted.
	Finished() bool
	// State is a test's own, and is emptied before each direction. See Levels.Stateful.
	State() map[any]any
}

// Context is what a test knows besides the direction.
type Context struct {
	// KrylovIterations is the number spent on this direction so far.
	KrylovIterations int
	// N is the number of pairs (xᵢ, sᵢ), and Gap is xᵀs = ‖w‖².
	N, Gap float64
	// RNorm is ‖r‖₂.
	RNorm float64
	Parameters
}

// Parameters are the outer method's part of a Context.
type Parameters struct {
	// Mu is the μ in η = ξ₀/μ. Zero means xᵀs/n.
	Mu float64
	// Sigma is the centring parameter: n/(n+ν) in a potential reduction method.
	// Zero means 1/3, its value for ν = 2n.
	Sigma float64
	// Alpha is the radius of a small neighbourhood ‖x∘s/μ - 1‖₂ ≤ α. Zero means 1/2.
	Alpha float64
	// Gamma is the floor of a wide neighbourhood x∘s ≥ γμ.
	Gamma float64
	// Feasible is set by a method whose theory assumes feasible iterates.
	Feasible bool
}

// Residual summarises the residual of the complementarity equation.
type Residual struct {
	Xi           float64 // ‖ξ‖₂
	RXi, WXi     float64 // rᵀξ and wᵀξ
	Eta2, EtaInf float64 // ‖η‖₂ and ‖η‖∞
}

// Vectors are the scaled quantities, for which Du + Dv = R + Xi.
type Vectors struct {
	W, R, Xi, Du, Dv []float64
}

// New returns a test with the given conditions, which takes any positive level.
// If conditions is nil, a solve with the test returns an error.
func New(name string, defaultLevel float64, conditions func(c Candidate, level float64, yield func(Condition) bool)) Test {
	return &test{name, Levels{Default: defaultLevel, Limit: math.Inf(1)}, conditions}
}

type test struct {
	name       string
	levels     Levels
	conditions func(Candidate, float64, func(Condition) bool)
}

func (t *test) String() string { return t.name }
func (t *test) Levels() Levels { return t.levels }

func (t *test) Conditions(c Candidate, level float64, yield func(Condition) bool) {
	if t.conditions == nil { // only a caller's wrapper gets such a test past CheckLevel
		yield(Condition{Name: "nil function", Left: 1})
		return
	}
	t.conditions(c, level, yield)
}

// LevelError reports a level that a test does not take.
type LevelError struct {
	Test   string
	Level  float64
	Levels Levels
}

func (e *LevelError) Error() string {
	want := "a number"
	if e.Levels.Whole {
		want = "a whole number"
	}
	want += " above 0"
	if !math.IsInf(e.Levels.Limit, 1) {
		want += fmt.Sprintf(" and below %g", e.Levels.Limit)
	}
	return fmt.Sprintf("inexactness %g is out of range: test %s takes %s", e.Level, e.Test, want)
}

// CheckLevel returns a *LevelError if t does not take the level, and another error if New was given a nil function for t.
func CheckLevel(t Test, level float64) error {
	if made, ok := t.(*test); ok && made.conditions == nil {
		return fmt.Errorf("test %s has a nil function for its conditions", t)
	}
	levels := t.Levels()
	if level > 0 && level < levels.Limit && (!levels.Whole || level == math.Trunc(level)) {
		return nil
	}
	return &LevelError{t.String(), level, levels}
}
