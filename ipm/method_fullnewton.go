package ipm

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
)

// FullNewton takes full Newton steps on φ(x∘s) = μe, for monotone problems. Each
// iteration lowers μ by a factor 1-θ, with θ at most 1/√(2n+1), and its step squares
// the proximity δ = ½‖φ'(0)/φ'(x∘s) · (1/v - v)‖₂, where v = √(φ(x∘s)/μ).
//
// With Theta or Damping it takes damped steps, as Section 2.2 outlines. Each has the length with the least δ,
// and μ falls only when δ is back within the Q of Theorem 3.3.
//
// Its own test is ‖η‖₂ ≤ min(δ², 1)/4, which leaves room for the squaring. It records μ as "target",
// θ as "theta", and δ as "before" and "proximity" on the two sides of the step.
//
// Haddou, Migot and Omer (2016), Algorithm 2.
type FullNewton struct {
	// Phi is φ(t) = t if nil.
	Phi *Phi `help:"the function φ (default identity)"`
	// ScalingBound is the a of Section 4.1, between √2 and 2. Zero means 1.49. The
	// products are scaled so that the first μ is the largest that this bound admits.
	ScalingBound float64 `help:"the bound in (√2, 2) that sets the first μ (default 1.49)"`
	// Power, if set, is the q below 1 of PowerPhi(q, 1), which takes the place of Phi.
	Power float64 `help:"q, for φ(t) = (t+1)^q - 1 in place of --phi"`
	// Theta, if set, is a fixed θ below 1. One that does not shrink with n gives a large-update method.
	Theta float64 `help:"a fixed θ, with damped steps (default: that of the paper's Theorem 3.4)"`
	// Damping, if set, is the longest step α, at most 1.
	Damping float64 `help:"the longest step α, with damped steps (default: full steps)"`
}

func (m FullNewton) function() *Phi {
	if m.Power != 0 {
		return PowerPhi(m.Power, 1)
	}
	return cmp.Or(m.Phi, Phis()[0])
}

func (FullNewton) String() string { return "full-newton" }

// Needs implements Method.
func (m FullNewton) Needs() (Needs, error) {
	switch a := m.ScalingBound; {
	case a != 0 && !(a > math.Sqrt2 && a < 2):
		return Needs{}, fmt.Errorf("the scaling bound %v is outside (√2, 2)", a)
	case !(m.Power >= 0 && m.Power < 1):
		return Needs{}, fmt.Errorf("the power %v is outside (0, 1)", m.Power)
	case m.Power > 0 && m.Phi != nil:
		return Needs{}, errors.New("the power sets φ, so only one of the two can be given")
	case !(m.Theta >= 0 && m.Theta < 1):
		return Needs{}, fmt.Errorf("θ = %v is outside (0, 1)", m.Theta)
	case !(m.Damping >= 0 && m.Damping <= 1):
		return Needs{}, fmt.Errorf("the damping %v is outside (0, 1]", m.Damping)
	}
	return Needs{Start: FeasibleStart, Test: inexact.Eta2(), Level: 0.25, Monotone: true, OrthantOnly: singleProducts}, m.function().check()
}

// Begin implements Method.
func (m FullNewton) Begin(s *State) (func() error, error) {
	p := &fullNewton{FullNewton: m, State: s, phi: m.function(), f: s.NewVector()}
	p.mu = p.phi.firstMu(cmp.Or(m.ScalingBound, 1.49))
	p.scale = p.phi.inverse(p.mu) / s.Mu()
	if delta, q := p.delta(p.mu), p.phi.q(p.mu); !(delta <= q) {
		return nil, outside("δ = %.3g exceeds Q = %.3g", delta, q)
	}
	return p.iterate, nil
}

type fullNewton struct {
	FullNewton
	*State
	phi *Phi
	mu  float64
	// scale is σ² of Section 4.1. Applying φ to σ²·x∘s is the same as scaling x, s and the data by σ.
	scale float64
	f     []float64
	d     newton.Direction
}

func (p *fullNewton) iterate() error {
	theta := p.theta()
	mu := (1 - theta) * p.mu
	delta, target := p.delta(mu), p.phi.inverse(mu)/p.scale
	fill(p.State, p.f, func(i int) float64 { // system (3)
		t := p.scale * p.X[i] * p.S[i]
		return (mu - p.phi.Value(t)) / (p.scale * p.phi.Derivative(t))
	})
	test := inexact.Parameters{Mu: target, Sigma: 1 - theta, Alpha: min(delta*delta, 1)}
	if err := p.Direction(&p.d, Request{Name: "newton", F: p.f, Share: 1, Parameters: test}); err != nil {
		return err
	}
	alpha, err := p.step(mu, delta)
	if err != nil {
		return err
	}
	p.Move(&p.d, alpha, alpha)
	p.mu = mu
	p.Record("target", mu)
	p.Record("theta", theta)
	p.Record("before", delta)
	p.Record("proximity", p.delta(mu))
	return nil
}

func (p *fullNewton) damped() bool { return p.Theta > 0 || p.Damping > 0 }

// step is the α of (4), for a direction that aims at μ from the proximity δ.
func (p *fullNewton) step(mu, delta float64) (alpha float64, err error) {
	boundary := min(p.MaxSteps(&p.d))
	if !p.damped() {
		if !(boundary > 1) {
			return 0, fmt.Errorf("%w: the full step leaves the positive orthant", ErrNoStep)
		}
		return 1, nil
	}
	alpha, after := minimise(func(alpha float64) float64 {
		if !(alpha < boundary) {
			return math.Inf(1)
		}
		return p.deltaAfter(&p.d, alpha, mu)
	}, min(cmp.Or(p.Damping, 1), boundary))
	if !(after < delta) {
		return 0, fmt.Errorf("%w: no damped step lowers δ", ErrNoStep)
	}
	return alpha, nil
}

// theta is Theta, or else that of Theorem 3.4 with its misprint corrected. It is zero, so that the step only centres,
// if a damped step or an inexact direction has left the point outside the theorem's premise.
func (p *fullNewton) theta() float64 {
	q, gamma := p.phi.q(p.mu), p.phi.gamma(p.mu)
	if p.delta(p.mu) > q && (p.damped() || p.Depart("centring step")) {
		return 0
	}
	if p.Theta > 0 {
		return p.Theta
	}
	spread := p.N() * gamma * gamma
	return (2*q*q - q + math.Sqrt(q*q+2*spread*(q-q*q))) / (2*q*q + spread)
}

func (p *fullNewton) delta(mu float64) float64 {
	return p.deltaAfter(&newton.Direction{U: p.X, V: p.S}, 0, mu)
}

func (p *fullNewton) deltaAfter(d *newton.Direction, alpha, mu float64) float64 {
	return p.phi.Derivative(0) / 2 * math.Sqrt(p.Sum(func(i int) float64 {
		t := p.scale * (p.X[i] + alpha*d.U[i]) * (p.S[i] + alpha*d.V[i])
		v2, slope := p.phi.Value(t)/mu, p.phi.Derivative(t)
		return (1 - v2) * (1 - v2) / (v2 * slope * slope)
	}))
}
