package ipm_test

import (
	"testing"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/problems"
)

// blendProbe compares FullStepsBetween with the steps of a stored blend, at each iterate of Mehrotra's method.
type blendProbe struct {
	ipm.Mehrotra
	t *testing.T
	// short counts the steps below 1, which alone depend on the direction.
	short *int
}

func (p blendProbe) Begin(s *ipm.State) (func() error, error) {
	iterate, err := p.Mehrotra.Begin(s)
	return func() error {
		var ends [2]newton.Direction
		f, blend := s.NewVector(), newton.Direction{U: s.NewVector(), V: s.NewVector()}
		for k := range ends {
			s.Centring(f, float64(k)*s.Mu())
			if err := s.Direction(&ends[k], ipm.Request{F: f, Share: 1}); err != nil {
				return err
			}
		}
		for _, weight := range []float64{0, 0.2, 0.7, 1} {
			s.Combine(blend.U, 1-weight, ends[0].U, weight, ends[1].U)
			s.Combine(blend.V, 1-weight, ends[0].V, weight, ends[1].V)
			wantPrimal, wantDual := s.Cone().FullSteps(&blend)
			primal, dual := s.Cone().FullStepsBetween(&ends[0], &ends[1], weight)
			if !scalar.EqualWithinRel(primal, wantPrimal, 1e-12) || !scalar.EqualWithinRel(dual, wantDual, 1e-12) {
				p.t.Errorf("weight %v: steps %v and %v, want %v and %v", weight, primal, dual, wantPrimal, wantDual)
			}
			if max(primal, dual) < 1 {
				*p.short++
			}
		}
		return iterate()
	}, err
}

func TestStepsBetweenTwoDirectionsAreThoseOfTheirBlend(t *testing.T) {
	sdp, _ := sdpPlanted(1)
	for name, problem := range map[string]problems.Problem{"LP": generated(t, "mincost:nodes=50"), "SDP": sdp.Problem()} {
		t.Run(name, func(t *testing.T) {
			var short int
			if _, err := ipm.Solve(t.Context(), problem, ipm.Settings{Method: blendProbe{t: t, short: &short}, MaxIterations: 4}); err != nil {
				t.Fatal(err)
			}
			if short == 0 {
				t.Error("every step was full")
			}
		})
	}
}
