package ipm

import (
	"cmp"
	"fmt"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
)

// MTY is the predictor-corrector method of Mizuno, Todd and Ye, for monotone
// problems. With δ = ‖x∘s/μ - e‖₂, the predictor goes from δ ≤ α as far as δ ≤ 2α
// allows, and the corrector returns to δ ≤ α. Here μ is a parameter that falls in
// step with the infeasibility; on a feasible LP with exact directions it is xᵀs/n.
// For an SDP, δ is the Frobenius norm of X^½·S·X^½/μ - I.
//
// Its own test is ‖η‖₂ ≤ α/12. It records μ as "target" and δ as "proximity".
//
// Mizuno, Todd and Ye (1993), as presented by Potra (2005).
type MTY struct {
	// Alpha is α, at most 1/4. Zero means 1/4.
	Alpha float64 `help:"the inner radius α (default 0.25)"`
	// Simplified tries the predictor's matrix for the corrector first. That serves near a solution, and a fresh matrix follows where it does not.
	Simplified bool `help:"reuse the predictor's matrix for the corrector"`
	// Feasible keeps every iterate feasible, in an embedding unless the user gives such a start.
	Feasible bool `help:"keep every iterate feasible, in an embedding"`
	// CorrectorDirection is the corrector's direction in an SDP. Zero means the predictor's, which is that of the Settings.
	// With newton.AHO after an HKM predictor, μ falls with order 1.5 on a nondegenerate, strictly complementary problem.
	CorrectorDirection newton.Symmetrisation `help:"the corrector's direction in an SDP (default: that of --direction)"`
}

func (MTY) String() string { return "mty" }

// Needs implements Method.
func (m MTY) Needs() (Needs, error) {
	if !(m.Alpha >= 0 && m.Alpha <= 0.25) {
		return Needs{}, fmt.Errorf("α = %v is outside (0, 1/4]", m.Alpha)
	}
	needs := Needs{Start: pathStart(m.Feasible), Test: inexact.Eta2(), Monotone: true}
	if m.Simplified {
		needs.OrthantOnly = "its simplified steps keep a matrix, and an SDP's scaling changes with the point"
	}
	return needs, newton.Settings{Direction: m.CorrectorDirection}.Validate()
}

// Begin implements Method.
func (m MTY) Begin(s *State) (func() error, error) {
	// A direction that does not suit the problem is refused before the first step.
	if err := s.Symmetrise(m.CorrectorDirection); err != nil {
		return nil, err
	}
	m.Alpha = cmp.Or(m.Alpha, 0.25)
	p := &mty{MTY: m, gpc: newGPC(s, m.Feasible, inexact.Parameters{Alpha: m.Alpha, Gamma: 1 - 2*m.Alpha})}
	p.inside = func(theta, mu float64) bool { return p.proximityAfter(theta, mu) <= 2*m.Alpha }
	if p.delta = proximity(s, p.mu); !(p.delta <= m.Alpha) {
		return nil, outside("‖x∘s/μ - e‖ = %.3g exceeds α = %v", p.delta, m.Alpha)
	}
	return p.iterate, nil
}

type mty struct {
	MTY
	*gpc
	delta float64
}

func (m *mty) iterate() error {
	// An iteration whose corrector failed has left the point outside.
	if m.delta <= m.Alpha {
		if err := m.Symmetrise(0); err != nil {
			return err
		}
		if err := m.predict(false, "the predictor leaves the neighbourhood at once"); err != nil {
			return err
		}
		m.delta = proximity(m.State, m.mu)
	}
	err := m.correct()
	m.Record("target", m.mu)
	m.Record("proximity", m.delta)
	return err
}

// correct takes one full step where the theory holds. After a direction that is
// too inexact for that, it takes further steps, shortened until they lower δ.
func (m *mty) correct() error {
	const mostCorrectors, shortest = 5, 1.0 / 64
	if err := m.Symmetrise(m.CorrectorDirection); err != nil {
		return err
	}
	if m.Simplified {
		if err := m.centre("simplified", true); err != nil {
			return err
		}
		if m.proximityAfter(1, m.mu) <= m.Alpha {
			m.take(1)
			return nil
		}
	}
	for k := range mostCorrectors {
		if k > 0 && !m.Depart("further corrector") {
			break
		}
		if err := m.centre("corrector", false); err != nil {
			return err
		}
		theta := 1.0
		for ; !(m.proximityAfter(theta, m.mu) < max(m.delta, m.Alpha)); theta /= 2 {
			if theta <= shortest || !m.Depart("corrector shortened") {
				return fmt.Errorf("%w: the corrector does not approach the central path", ErrNoStep)
			}
		}
		if m.take(theta); m.delta <= m.Alpha {
			return nil
		}
	}
	return fmt.Errorf("%w: the corrector does not reach the inner neighbourhood", ErrNoStep)
}

func (m *mty) take(theta float64) {
	m.Move(&m.d, theta, theta)
	m.delta = proximity(m.State, m.mu)
}
