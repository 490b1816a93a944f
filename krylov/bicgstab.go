package krylov

import (
	"context"
	"math"

	"github.com/kipm-go/kipm/internal/vec"
)

// BiCGStab suits unsymmetric systems for which GMRES needs too much memory. It
// is preconditioned on the right, and an iteration takes two products. It
// breaks down on a skew-symmetric matrix.
//
// Van der Vorst (1992).
type BiCGStab struct {
	run                run
	shadow, p, v, z, t []float64
}

// Solve implements Method.
func (m *BiCGStab) Solve(ctx context.Context, x []float64, a Operator, b []float64, settings Settings) (Result, error) {
	vec.Resize(len(b), &m.shadow, &m.p, &m.v, &m.z, &m.t)
	return m.run.solve(ctx, m, x, a, b, settings)
}

func (m *BiCGStab) cycle() Status {
	s := &m.run
	if status, end := s.verdict(nil); end {
		return status
	}
	copy(m.shadow, s.r)
	copy(m.p, s.r)
	rho := s.norm * s.norm
	for {
		s.precondition(m.z, m.p)
		s.a.Apply(m.v, m.z)
		alpha := rho / s.Space.Dot(m.shadow, m.v)
		if !finite(alpha) {
			return Breakdown
		}
		s.moved(math.Sqrt(s.Space.Step(s.x, s.r, alpha, m.z, m.v)))

		omega := 0.0
		if s.norm > s.floor {
			s.precondition(m.z, s.r)
			s.a.Apply(m.t, m.z)
			if omega = s.Space.Dot(m.t, s.r) / s.Space.Dot(m.t, m.t); !finite(omega) {
				return Breakdown
			}
			s.moved(math.Sqrt(s.Space.Step(s.x, s.r, omega, m.z, m.t)))
		}
		s.now.Iteration++
		if status, end := s.verdict(nil); end {
			return status
		}

		next := s.Space.Dot(m.shadow, s.r)
		if next == 0 || omega == 0 {
			return running // a new shadow residual may get past this
		}
		beta := next / rho * alpha / omega
		s.axpy(m.p, -omega, m.v)
		s.Space.Combine(m.p, 1, s.r, beta, m.p)
		rho = next
	}
}
