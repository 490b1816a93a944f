package ipm

import (
	"errors"
	"fmt"
	"math"
)

// Phi is a function φ for FullNewton. On t ≥ 0 it must have φ(0) = 0, φ' > 0, φ″ ≤ 0 and φ‴ ≥ 0.
type Phi struct {
	Name string
	// Value and Derivative are φ and φ'. They must keep their relative accuracy
	// as t nears zero, and may be called from several threads.
	Value, Derivative func(t float64) float64
	// Curvature is φ″(0).
	Curvature float64
}

func (p *Phi) String() string { return p.Name }

// Choices returns Phis, which is what the flag of a field of this type takes.
func (*Phi) Choices() (choices []fmt.Stringer) {
	for _, phi := range Phis() {
		choices = append(choices, phi)
	}
	return choices
}

// Phis lists the functions of Haddou, Migot and Omer (2016): t, √(t+1) - 1, ln(1+t), t/(t+1) and 1 - exp(-t).
func Phis() []*Phi {
	return []*Phi{
		{"identity", func(t float64) float64 { return t }, func(float64) float64 { return 1 }, 0},
		{"sqrt", func(t float64) float64 { return t / (math.Sqrt(t+1) + 1) }, func(t float64) float64 { return 0.5 / math.Sqrt(t+1) }, -0.25},
		{"log", math.Log1p, func(t float64) float64 { return 1 / (1 + t) }, -1},
		{"ratio", func(t float64) float64 { return t / (t + 1) }, func(t float64) float64 { return 1 / ((t + 1) * (t + 1)) }, -2},
		{"exp", func(t float64) float64 { return -math.Expm1(-t) }, func(t float64) float64 { return math.Exp(-t) }, -1},
	}
}

// PowerPhi is their smooth power (t+ε)^q - ε^q, for 0 < q < 1 and ε > 0. The scaling
// of FullNewton gives the same iterates for every ε, as it does for any αφ(Ct) in place of φ.
func PowerPhi(q, epsilon float64) *Phi {
	height := math.Pow(epsilon, q)
	return &Phi{
		Name:       fmt.Sprintf("power(%v,%v)", q, epsilon),
		Value:      func(t float64) float64 { return height * math.Expm1(q*math.Log1p(t/epsilon)) },
		Derivative: func(t float64) float64 { return q * math.Pow(t+epsilon, q-1) },
		Curvature:  q * (q - 1) * height / (epsilon * epsilon),
	}
}

// check tests the conditions at zero, and compares the derivatives with difference quotients.
func (p *Phi) check() error {
	// The quotients' error is of the order of the step, which is relative to the length over which φ bends.
	const step, agreement = 1e-5, 1e-2
	if p.Value == nil || p.Derivative == nil {
		return errors.New("φ lacks its Value or its Derivative")
	}
	slope, length := p.Derivative(0), 1.0
	if p.Value(0) != 0 || !(slope > 0 && p.Curvature <= 0) {
		return fmt.Errorf("φ needs φ(0) = 0, φ'(0) > 0 and φ″(0) ≤ 0, but they are %v, %v and %v", p.Value(0), slope, p.Curvature)
	}
	if p.Curvature < 0 {
		length = -slope / p.Curvature
	}
	h := step * length
	if quotient := p.Value(h) / h; !(math.Abs(quotient-slope) <= agreement*slope) {
		return fmt.Errorf("φ'(0) is given as %v, but φ has the slope %.3g", slope, quotient)
	}
	if quotient := (p.Derivative(h) - slope) / h; !(math.Abs(quotient-p.Curvature) <= agreement*slope/length) {
		return fmt.Errorf("φ″(0) is given as %v, but φ' has the slope %.3g", p.Curvature, quotient)
	}
	return nil
}

// inverse is φ⁻¹(y), by Newton's method, which rises to it from zero since φ is concave.
// Beyond the range of a bounded φ the result is huge or not finite.
func (p *Phi) inverse(y float64) (t float64) {
	const mostSteps = 100
	for range mostSteps {
		next := t + (y-p.Value(t))/p.Derivative(t)
		if next <= t {
			break
		}
		t = next
	}
	return t
}

// t is the constant T, with -φ″(0) = Tφ'(0)².
func (p *Phi) t() float64 { return -p.Curvature / (p.Derivative(0) * p.Derivative(0)) }

// gamma is Γ(μ) of Lemma 3.2.
func (p *Phi) gamma(mu float64) float64 {
	most := p.inverse(6 * mu)
	return 1 - p.Curvature*most/p.Derivative(most)
}

// growth is the left side of Remark 3.2, which must stay below 2.
func (p *Phi) growth(mu float64) float64 {
	return p.gamma(mu) * (math.Sqrt2 + (13+2*math.Sqrt(6))*p.t()*mu)
}

// q is Q(μ) of Theorem 3.3: a full step squares δ if δ² ≤ Q.
func (p *Phi) q(mu float64) float64 {
	growth := p.growth(mu)
	return (1 - growth*growth/4) / (1 + (25+4*math.Sqrt(6))/2*p.t()*mu)
}

// firstMu is μ* of Section 4.1, at which the growth is a. If φ is linear, any μ will do.
func (p *Phi) firstMu(a float64) float64 {
	if p.Curvature == 0 {
		return 1
	}
	// The growth exceeds 2 well before Tμ = 1.
	return longestStep(func(tMu float64) bool { return p.growth(tMu/p.t()) <= a }) / p.t()
}
