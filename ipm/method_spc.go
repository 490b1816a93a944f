package ipm

import (
	"cmp"
	"fmt"

	"github.com/kipm-go/kipm/inexact"
)

// SPC is the perturbed predictor-corrector method in the small neighbourhood
// δ = ‖x∘s/μ - e‖₂ ≤ α, for monotone problems. A full corrector step halves the
// bound on δ, and the predictor goes as far as the neighbourhood allows.
//
// Its own test is ‖η‖₂ ≤ α/12, under which it takes O(√n·L) iterations from a
// feasible start and O(nL) from an infeasible one. It records μ as "target", and
// δ as "corrected" after the corrector and "proximity" after the predictor.
//
// Bonnans, Pola and Rébaï (1995), Theorem 2.1.
type SPC struct {
	// Alpha is α, at most 1/2. Zero means 1/2.
	Alpha float64 `help:"the neighbourhood's radius α (default 0.5)"`
	// Feasible keeps every iterate feasible, in an embedding unless the user gives such a start.
	Feasible bool `help:"keep every iterate feasible, in an embedding"`
}

func (SPC) String() string { return "spc" }

// Needs implements Method.
func (m SPC) Needs() (Needs, error) {
	if !(m.Alpha >= 0 && m.Alpha <= 0.5) {
		return Needs{}, fmt.Errorf("α = %v is outside (0, 1/2]", m.Alpha)
	}
	return Needs{Start: pathStart(m.Feasible), Test: inexact.Eta2(), Level: 1.0 / 12, Monotone: true, OrthantOnly: singleProducts}, nil
}

// Begin implements Method.
func (m SPC) Begin(s *State) (func() error, error) {
	alpha := cmp.Or(m.Alpha, 0.5)
	g := newGPC(s, m.Feasible, inexact.Parameters{Alpha: alpha, Gamma: 1 - alpha})
	g.inside = func(theta, mu float64) bool { return g.proximityAfter(theta, mu) <= alpha }
	g.correctorStep = func() float64 { return 1 }
	delta := func() float64 { return proximity(s, g.mu) }
	if !(delta() <= alpha) {
		return nil, outside("‖x∘s/μ - e‖ = %.3g exceeds α = %v", delta(), alpha)
	}
	return func() error {
		corrected, err := g.correct()
		if err != nil {
			return err
		}
		s.Record("corrected", delta())
		err = g.predict(corrected, bothLeave)
		s.Record("proximity", delta())
		return err
	}, nil
}
