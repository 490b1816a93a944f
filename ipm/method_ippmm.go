package ipm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
)

// IPPMM is the interior point-proximal method of multipliers, for LPs and QPs. With estimates ζ of x
// and λ of y, each iteration is a predictor-corrector step for
//
//	c + Hx - Aᵀy - z + ρ(x - ζ) = 0,   Ax - b + δ(y - λ) = 0,   x∘z = σμe.
//
// Its Newton systems are nonsingular whatever the rank of A, and split no free variable. Its own test
// is ‖η‖∞ ≤ 0.05, where η also covers the regularised equations as newton.Regularisation describes.
//
// Pougkakiotis and Gondzio (2021), arXiv 1904.10369. This is the practical form, which has no neighbourhood.
type IPPMM struct{}

func (IPPMM) String() string { return "ip-pmm" }

// Needs implements Method.
func (IPPMM) Needs() (Needs, error) {
	return Needs{
		Start: PracticalStart, Test: inexact.EtaInf(), Level: 0.05, Residual: newton.ResidualMixed,
		LongSteps: true, Restartable: true, OrthantOnly: "its proximal terms are those of an LP or QP",
	}, nil
}

const (
	// pmmFirstWeight is where the authors start ρ and δ.
	pmmFirstWeight = 10
	// The weights stop at pmmFloor times the tolerance, where they no longer disturb an answer of unit size.
	pmmFloor = 0.01
	// An estimate moves to the point if the step has lowered its residual to pmmProgress times what it was.
	pmmProgress = 0.95
	// A step goes this share of the way to the boundary.
	pmmDamping = 0.995
	// σ is the predictor's fall in μ to this power, as in Mehrotra's method.
	pmmSigmaPower = 3
	// σ stays above the error that inexact directions leave, and low enough for μ to fall.
	pmmLeastSigma, pmmMostSigma = 0.01, 0.5
	// After a predictor step below pmmShortStep, the second-order term would swamp the corrector.
	pmmShortStep = 0.1
)

// Begin implements Method.
func (IPPMM) Begin(s *State) (func() error, error) {
	m := &ipPMM{
		State: s, f: s.NewVector(), weights: newton.Regularisation{Primal: pmmFirstWeight, Dual: pmmFirstWeight},
		estimates: newton.Estimates{X: slices.Clone(s.X), Y: slices.Clone(s.Multipliers())},
	}
	return m.iterate, nil
}

type ipPMM struct {
	*State
	weights      newton.Regularisation
	estimates    newton.Estimates
	f            []float64
	predictor, d newton.Direction
}

func (m *ipPMM) iterate() error {
	mu, before := m.Mu(), m.Measures()
	request := Request{Name: "predictor", F: m.f, Share: 1, Regularisation: m.limitedWeights(), Estimates: m.estimates}
	m.Record("rho", request.Regularisation.Primal)
	m.Record("delta", request.Regularisation.Dual)
	m.Centring(m.f, 0)
	if err := m.Direction(&m.predictor, request); err != nil {
		return err
	}
	primal, dual := m.steps(&m.predictor, 1)
	sigma, weight := math.Pow(m.MuAfter(&m.predictor, primal, dual)/mu, pmmSigmaPower), 1.0
	if bounded := min(max(sigma, pmmLeastSigma), pmmMostSigma); bounded != sigma && m.Depart("σ bounded") {
		sigma = bounded
	}
	if step := min(primal, dual); step < pmmShortStep && m.Depart("second-order term damped") {
		weight = step
	}
	m.Cone().AddSecondOrder(m.f, sigma*mu, weight, &m.predictor)
	request.Name, request.Corrector, request.Guess = "corrector", true, &m.predictor
	if err := m.Direction(&m.d, request); err != nil {
		return err
	}
	primal, dual = m.steps(&m.d, pmmDamping)
	m.Move(&m.d, primal, dual)

	m.updateProximalTerms(before, min(m.Mu()/mu, 1))
	return nil
}

// updateProximalTerms follows a step that has multiplied μ by fall, from a point with the given unregularised residuals.
func (m *ipPMM) updateProximalTerms(before newton.Measures, fall float64) {
	after, floor := m.Measures(), pmmFloor*m.Tolerance()
	if after.Primal <= pmmProgress*before.Primal {
		copy(m.estimates.Y, m.Multipliers())
	}
	if after.Dual <= pmmProgress*before.Dual {
		copy(m.estimates.X, m.X)
	}
	m.weights = newton.Regularisation{Primal: max(fall*m.weights.Primal, floor), Dual: max(fall*m.weights.Dual, floor)}
}

// limitedWeights keeps ρxⱼ² and δyᵢ² below μ. The paper's weights suppose x and y of unit size.
// Where they are far larger, the steps would be too short for the residuals to fall as fast as μ.
func (m *ipPMM) limitedWeights() newton.Regularisation {
	x, y := m.Max(func(i int) float64 { return m.X[i] }), floats.Norm(m.Multipliers(), math.Inf(1))
	w, mu := m.weights, m.Mu()
	limited := newton.Regularisation{Primal: min(w.Primal, mu/((1+x)*(1+x))), Dual: min(w.Dual, mu/((1+y)*(1+y)))}
	if limited != w && m.Depart("weights limited") {
		return limited
	}
	return w
}

// steps returns a share of the longest steps along d, up to 1.
func (m *ipPMM) steps(d *newton.Direction, share float64) (primal, dual float64) {
	if primal, dual = m.MaxSteps(d); !m.SeparateSteps() {
		primal, dual = min(primal, dual), min(primal, dual)
	}
	return min(share*primal, 1), min(share*dual, 1)
}
