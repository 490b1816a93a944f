package ipm

import (
	"cmp"
	"fmt"
	"math"

	"github.com/kipm-go/kipm/inexact"
)

// LPC is the perturbed predictor-corrector method in the large neighbourhood
// ν ≤ x∘s/μ ≤ 1/ν, for monotone problems. A damped corrector moves inwards, and
// the predictor goes as far as the neighbourhood allows.
//
// Its own test is ‖η‖∞ ≤ 0.05, under which it takes O(nL) iterations from a
// feasible start and O(n√n·L) from an infeasible one. It records μ as "target".
//
// Bonnans, Pola and Rébaï (1995), Theorem 2.2.
type LPC struct {
	// Nu is ν, at most 1/2. Zero means 0.01.
	Nu float64 `help:"ν (default 0.01)"`
	// Halving replaces the corrector step (13) with that of Section 4: the first of 1, 1/2, 1/4, … that stays inside.
	Halving bool `help:"find the corrector's step by halving, not by formula (13)"`
	// Feasible keeps every iterate feasible, in an embedding unless the user gives such a start.
	Feasible bool `help:"keep every iterate feasible, in an embedding"`
}

func (LPC) String() string { return "lpc" }

// Needs implements Method.
func (m LPC) Needs() (Needs, error) {
	if !(m.Nu >= 0 && m.Nu <= 0.5) {
		return Needs{}, fmt.Errorf("ν = %v is outside (0, 1/2]", m.Nu)
	}
	return Needs{Start: pathStart(m.Feasible), Test: inexact.EtaInf(), Level: 0.05, Monotone: true, OrthantOnly: singleProducts}, nil
}

// Begin implements Method.
func (m LPC) Begin(s *State) (func() error, error) {
	nu := cmp.Or(m.Nu, 0.01)
	g := newGPC(s, m.Feasible, inexact.Parameters{Gamma: nu})
	within := func(p products, mu float64) bool { return p.least >= nu*mu && p.most <= mu/nu }
	g.inside = func(theta, mu float64) bool { return within(productsAfter(s, &g.d, theta), mu) }
	if g.correctorStep, g.halving = g.formula13, m.Halving; m.Halving {
		g.correctorStep = func() float64 { return 1 }
	}
	if p := productsNow(s); !within(p, g.mu) {
		return nil, outside("x∘s/μ spans %.3g to %.3g, beyond ν = %v and 1/ν", p.least/g.mu, p.most/g.mu, nu)
	}
	return func() error {
		corrected, err := g.correct()
		if err != nil {
			return err
		}
		return g.predict(corrected, bothLeave)
	}, nil
}

// formula13 is min(1, μ(1/2 - ‖η‖∞) / 2‖u∘v‖∞). Where ‖η‖∞ ≥ 1/2 that is no step, and halving takes over.
func (g *gpc) formula13() float64 {
	u, v := g.d.U, g.d.V
	room := g.mu/2 - g.Max(func(i int) float64 { return math.Abs(g.S[i]*u[i] + g.X[i]*v[i] - g.f[i]) })
	if room <= 0 && g.Depart("corrector shortened") {
		return 1
	}
	return min(1, room/(2*g.Max(func(i int) float64 { return math.Abs(u[i] * v[i]) })))
}
