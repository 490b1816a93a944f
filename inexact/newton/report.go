package newton

import "github.com/kipm-go/kipm/inexact"

// Report says what one direction cost and whether it met its test.
type Report struct {
	Outcome Outcome
	// Counts include an update of the preconditioner only if it came during the solve.
	Counts
	// Preconditioner names the one in use when the solve ended.
	Preconditioner string
	// Conditions are those of the test, recomputed from the direction.
	Conditions []inexact.Condition
	// LinearResidual is the largest error in the linear equations, over the
	// largest that rounding could explain. It is at most 1 in a certified direction.
	LinearResidual float64
	// Notes tell of changes of preconditioner or method, with the reasons.
	Notes []string

	// History holds the conditions at each Krylov iterate, from the starting guess on. That of
	// the guess is empty if a solve with a factor came first.
	History [][]inexact.Condition
	// Spectrum holds the least and the greatest eigenvalue of the preconditioned matrix, as estimated by Ritz values. If
	// their signs differ, the two next to zero come between them. For a matrix that is not symmetric it holds the least and the
	// greatest modulus. It is empty under a krylov.Varying preconditioner. A note tells of an estimate that has not converged.
	Spectrum []float64
	// Error holds ‖Δu - Δu*‖/‖Δu*‖ and ‖Δv - Δv*‖/‖Δv*‖ against an exact direction.
	Error []float64
}

// Outcome says whether a direction is certified, and if not, why not.
type Outcome string

const (
	// Certified means that the test holds and the linear equations hold to rounding.
	Certified Outcome = "certified"
	// Forcing means that the test holds, but some residual stayed in the linear
	// equations, within the forcing rule.
	Forcing Outcome = "forcing"
	// Uncorrected means that the test holds, and that the Krylov residual stayed in the linear equations because that was asked for.
	Uncorrected Outcome = "uncorrected"
	// Unmeasured means that the test holds but looked at no error, as when a budget of iterations is spent.
	Unmeasured Outcome = "unmeasured"
	// Rounding means that rounding errors kept the solve from doing better.
	Rounding Outcome = "rounding"
	// Limit means that the Krylov iteration limit was reached.
	Limit Outcome = "limit"
	// Breakdown means that the Krylov method could not go on.
	Breakdown Outcome = "breakdown"
	// Noisy means that injected noise broke the test.
	Noisy Outcome = "noise"
)
