package inexact

import "math"

// Tests lists the tests of this package.
func Tests() []Test {
	return []Test{
		SchorkGondzio(), Eta2(), EtaInf(), MonteiroONeal(), AlJeiroudiGondzio(), RelativeResidual(), Budget(), ZanettiGondzio(),
		SchorkGondzioFeasible(),
	}
}

// SchorkGondzio is conditions 8a-8c of Schork and Gondzio (2016), at level κ < 1:
//
//	-rᵀξ ≤ κ‖r‖²,   ‖ξ‖ ≤ κ·min(‖Δu‖, ‖Δv‖),   -wᵀξ ≤ κσ‖w‖².
//
// Only an infeasible method needs 8c, so it is left out if Parameters.Feasible is set.
func SchorkGondzio() Test {
	return &test{"schork-gondzio", Levels{Default: 0.1, Limit: 1}, func(c Candidate, kappa float64, yield func(Condition) bool) {
		at, xi := c.Context(), c.Residual()
		if yield(Condition{"8a", -xi.RXi, kappa * at.RNorm * at.RNorm}) && (at.Feasible || yield(Condition{"8c", -xi.WXi, kappa * at.Sigma * at.Gap})) {
			yield(Condition{"8b", xi.Xi, kappa * min(c.Norms())})
		}
	}}
}

// SchorkGondzioFeasible is the test for feasible points in Section 5 of Schork and Gondzio (2016), at any level c:
//
//	-rᵀξ ≤ κ‖r‖²,   ‖ξ‖ ≤ c‖r‖,   where κ = min(c, 1/2).
//
// The second condition, which the paper prints with ξ and r exchanged, takes the place of 8b and needs no product.
func SchorkGondzioFeasible() Test {
	// Descent needs κ < 1, however large c is. Up to this bound the first condition follows from the second.
	const largestKappa = 0.5
	return New("schork-gondzio-feasible", 0.1, func(c Candidate, level float64, yield func(Condition) bool) {
		r, xi := c.Context().RNorm, c.Residual()
		if yield(Condition{"8a", -xi.RXi, min(level, largestKappa) * r * r}) {
			yield(Condition{"feasible 8b", xi.Xi, level * r})
		}
	})
}

// Eta2 is ‖η‖₂ ≤ εα, the test for small neighbourhoods in Bonnans, Pola and Rébaï (1995).
func Eta2() Test {
	return New("eta2", 1.0/12, func(c Candidate, epsilon float64, yield func(Condition) bool) {
		yield(Condition{"eta2", c.Residual().Eta2, epsilon * c.Context().Alpha})
	})
}

// EtaInf is ‖η‖∞ ≤ ε, the test for large neighbourhoods in Bonnans, Pola and Rébaï (1995).
func EtaInf() Test {
	return New("eta-inf", 0.05, func(c Candidate, epsilon float64, yield func(Condition) bool) {
		yield(Condition{"eta-inf", c.Residual().EtaInf, epsilon})
	})
}

// MonteiroONeal is test (21) in Schork and Gondzio (2016), with its right side
// multiplied by the level. Level 1 is the test as published:
//
//	‖ξ‖ ≤ (1-γ)σ/(4√n) · √(xᵀs/n).
func MonteiroONeal() Test {
	return New("monteiro-oneal", 1, func(c Candidate, level float64, yield func(Condition) bool) {
		at := c.Context()
		yield(Condition{"21", c.Residual().Xi, level * (1 - at.Gamma) * at.Sigma / (4 * at.N) * math.Sqrt(at.Gap)})
	})
}

// AlJeiroudiGondzio is test (22) in Schork and Gondzio (2016), at a level below 1:
//
//	‖w∘ξ‖∞ ≤ level · xᵀs/n.
func AlJeiroudiGondzio() Test {
	return &test{"aljeiroudi-gondzio", Levels{Default: 0.05, Limit: 1}, func(c Candidate, level float64, yield func(Condition) bool) {
		at := c.Context()
		yield(Condition{"22", c.Residual().EtaInf * at.Mu, level * at.Gap / at.N})
	}}
}

// RelativeResidual bounds the Krylov method's own relative residual by a level below 1.
func RelativeResidual() Test {
	return &test{"residual", Levels{Default: 1e-6, Limit: 1}, func(c Candidate, level float64, yield func(Condition) bool) {
		yield(Condition{"residual", c.RelativeResidual(), level})
	}}
}

// Budget spends a fixed number of Krylov iterations on each direction, or fewer
// if the system is solved to rounding level first. It bounds no error.
func Budget() Test {
	const solved = 1e-13
	return &test{"budget", Levels{Default: 50, Limit: math.Inf(1), Whole: true}, func(c Candidate, budget float64, yield func(Condition) bool) {
		spent := float64(c.Context().KrylovIterations)
		if spent < budget && c.RelativeResidual() <= solved {
			yield(Condition{"solved", c.RelativeResidual(), solved})
			return
		}
		yield(Condition{"budget", budget, spent})
	}}
}
