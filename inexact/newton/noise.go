package newton

import (
	"context"
	"math/rand/v2"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/internal/vec"
)

// Noise replaces the error of a Krylov solve with a random one, as in Section 4
// of Bonnans, Pola and Rébaï (1995). The system is solved accurately for the
// right-hand side f + ξ₀, and the test is then applied to the outcome.
type Noise struct {
	// Level is ‖ξ₀‖₂/‖f‖₂, below 1. Zero means no noise.
	Level float64
	Seed  uint64
	// Concentrated puts ξ₀ in one component. Otherwise a random half of the
	// components are uniform in [-1, 1), before ξ₀ is scaled to its length.
	Concentrated bool
}

// accurate is the level of ‖η‖∞ at which a direction stands in for an exact one.
const accurate = 1e-9

type noiseSource struct {
	Noise
	rng   *rand.Rand
	f     []float64
	space *vec.Space
}

func newNoiseSource(noise Noise, pairs int, space *vec.Space) *noiseSource {
	return &noiseSource{noise, rand.New(rand.NewPCG(noise.Seed, uint64(space.Rank()))), make([]float64, pairs), space}
}

// draw fills f with noise of any length.
func (n *noiseSource) draw() {
	clear(n.f)
	count := (len(n.f) + 1) / 2
	if n.Concentrated {
		count = min(count, 1)
	}
	if n.Concentrated && n.space.Group != nil {
		// The highest bid takes the component. Each process wins in proportion to its pairs.
		if bid := float64(len(n.f)) / n.rng.ExpFloat64(); bid < n.space.MaxOf(bid) {
			count = 0
		}
	}
	for _, i := range n.rng.Perm(len(n.f))[:count] {
		n.f[i] = 2*n.rng.Float64() - 1
	}
}

func (s *Solver) solveNoisy(ctx context.Context, d *Direction, request Request) error {
	n := s.noise
	n.draw()
	s.system.Cone.Symmetrise(n.f)
	s.space.Combine(n.f, n.Level*s.space.Norm(request.F)/s.space.Norm(n.f), n.f, 1, request.F)
	s.judge.begin(d, Request{F: n.f, Share: request.Share, Test: inexact.EtaInf(), Level: accurate})
	if err := s.find(ctx, nil); err != nil {
		return err
	}
	s.judge.begin(d, request)
	switch s.judge.noise = n.Level; {
	case !s.judge.confirm():
		s.report.Outcome = Noisy
	case !s.judge.saw.complementarity && !s.judge.saw.krylov:
		s.report.Outcome = Unmeasured
	case s.report.LinearResidual <= 1:
		s.report.Outcome = Certified
	}
	return nil
}
