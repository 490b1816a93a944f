package ipm

import (
	"fmt"
	"math"
)

// PotentialFeasible is the inexact feasible potential reduction method, Algorithm 1 of
// Schork and Gondzio (2016). From any strictly feasible point it lowers the φ of
// Potential by at least 0.15(1-κ)⁴ in every step. Its own test is conditions 8a and
// 8b with κ = 0.5, under which it takes O(νL) iterations on an LP. It records φ as "potential".
//
// Under inexact.SchorkGondzioFeasible at level c, the fall is at least 0.15(1-κ)²/(1+c)².
type PotentialFeasible struct {
	// Nu is ν/n. Zero means 2. A value that would make ν < √n gives √n.
	Nu float64 `help:"ν/n (default 2)"`
}

func (PotentialFeasible) String() string { return "potential-feasible" }

// Needs implements Method.
func (m PotentialFeasible) Needs() (Needs, error) {
	return potentialNeeds(m.Nu, FeasibleStart)
}

// Begin implements Method.
func (m PotentialFeasible) Begin(s *State) (func() error, error) {
	p := newPotential(s, m.Nu)
	p.feasible = true
	return func() error {
		if err := p.direction(1); err != nil {
			return err
		}
		rSquared := p.Sum(func(i int) float64 { return p.f[i] * p.f[i] / (p.X[i] * p.S[i]) })
		descent, growth := p.lemmaBounds(rSquared)
		lemma4 := descent / (2 * growth) * math.Sqrt(productsNow(p.State).least/rSquared)
		if !(descent > 0) || !p.descend(1, lemma4, 0.15*descent*descent/growth) {
			return fmt.Errorf("%w: none lowers the potential by δ", ErrNoStep)
		}
		return nil
	}, nil
}

// lemmaBounds returns the two bounds on which Lemma 4 rests: rᵀ(r + ξ) ≥ descent·‖r‖² and ‖Δu‖² + ‖Δv‖² ≤ growth·‖r‖².
// They are 1-κ and 1/(1-κ)² under 8a and 8b. Another test may allow worse, so there they are measured too.
func (p *potential) lemmaBounds(rSquared float64) (descent, growth float64) {
	descent = 1 - p.kappa()
	growth = 1 / (descent * descent)
	if p.OwnTest() {
		return descent, growth
	}
	sums := p.Reduce(func(lo, hi int) (t Totals) {
		for i := lo; i < hi; i++ {
			su, xv, product := p.S[i]*p.d.U[i], p.X[i]*p.d.V[i], p.X[i]*p.S[i]
			t.Sum[0] += p.f[i] * (su + xv) / product
			t.Sum[1] += (su*su + xv*xv) / product
		}
		return t
	}).Sum
	return min(descent, sums[0]/rSquared), max(growth, sums[1]/rSquared)
}
