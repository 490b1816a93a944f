package ipm

import (
	"fmt"
	"math"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
)

// gpc is Algorithm GPC of Bonnans, Pola and Rébaï (1995), which SPC and LPC specialise. MTY takes its steps in the other order.
// Its μ is not xᵀs/n, but a parameter that falls in step with the infeasibility.
type gpc struct {
	*State
	mu       float64
	feasible bool
	test     inexact.Parameters
	// inside reports whether (x + θu, s + θv, μ) lies in the neighbourhood.
	inside func(theta, mu float64) bool
	// correctorStep is θᶜ.
	correctorStep func() float64
	// halving is set if the paper's own rule halves θᶜ.
	halving bool

	f []float64
	d newton.Direction
	// boundary is the longest step along d that stays in the cone.
	boundary float64
}

func newGPC(s *State, feasible bool, test inexact.Parameters) *gpc {
	return &gpc{State: s, mu: s.Mu(), feasible: feasible, test: test, f: s.NewVector()}
}

// direction solves (9).
func (g *gpc) direction(request Request, gamma float64) error {
	g.Centring(g.f, gamma*g.mu)
	request.F, request.Parameters = g.f, g.test
	request.Mu, request.Sigma = g.mu, gamma
	err := g.Direction(&g.d, request)
	if err == nil {
		g.boundary = min(g.MaxSteps(&g.d))
	}
	return err
}

// centre makes d a corrector.
func (g *gpc) centre(name string, keepMatrix bool) error {
	return g.direction(Request{Name: name, Share: correctorShare(g.feasible), Corrector: true, KeepMatrix: keepMatrix}, 1)
}

// proximityAfter is ‖x∘s/μ - e‖₂ after a step θ along d, or +∞ if that leaves the cone.
func (g *gpc) proximityAfter(theta, mu float64) float64 {
	if !(theta < g.boundary) {
		return math.Inf(1)
	}
	return g.Cone().Proximity(&g.d, theta, mu)
}

// correct halves θᶜ until the point is inside, which the theory makes needless
// for an accurate direction. It reports whether the point moved.
func (g *gpc) correct() (moved bool, err error) {
	const shortest = 1e-12 // changes no product beyond rounding
	if centred(g.State, g.mu) && g.Depart("corrector skipped") {
		return false, nil
	}
	if err := g.centre("corrector", false); err != nil {
		return false, err
	}
	for theta := g.correctorStep(); theta > shortest; theta /= 2 {
		if g.inside(theta, g.mu) {
			g.Move(&g.d, theta, theta)
			return true, nil
		}
		if !g.halving && !g.Depart("corrector shortened") {
			return false, fmt.Errorf("%w: the corrector leaves the neighbourhood", ErrNoStep)
		}
	}
	return false, nil
}

// bothLeave is the reason for a predictor that follows a corrector.
const bothLeave = "both directions leave the neighbourhood at once"

// predict takes the longest step that stays inside. If there is none and the point has
// not moved in this iteration either, it fails with the given reason.
func (g *gpc) predict(moved bool, reason string) error {
	if err := g.direction(Request{Name: "predictor", Share: 1}, 0); err != nil {
		return err
	}
	theta := longestStep(func(theta float64) bool { return g.inside(theta, (1-theta)*g.mu) })
	if theta == 0 && !moved {
		return fmt.Errorf("%w: %s", ErrNoStep, reason)
	}
	g.Move(&g.d, theta, theta)
	g.mu *= 1 - theta
	g.Record("target", g.mu)
	return nil
}
