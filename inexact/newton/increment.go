package newton

import (
	"context"
	"math"

	"github.com/kipm-go/kipm/internal/vec"
)

// increments serve Incremental requests. One whose Guess is the last direction is solved
// for its difference from that direction, from zero. The error that the Guess left in the linear equations stays there.
type increments struct {
	// last identifies the last direction at this point, and is nil if there is none.
	last *fingerprint
	// That direction has this share, these errors in the linear equations, and this Report.LinearResidual.
	share          float64
	primal, dual   []float64
	linearResidual float64

	// base is the Guess while an increment to it is being solved for, and otherwise nil.
	base    *Direction
	f, u, v []float64
}

// solveIncrement is solve, for the increment alone where the request has one.
func (s *Solver) solveIncrement(ctx context.Context, d *Direction, request Request) error {
	c, guess, share := &s.increments, request.Guess, request.Share
	if c.last != nil && guess != nil && len(guess.V) == len(guess.U) && *s.fingerprint(&Point{guess.U, guess.V, guess.Y}) == *c.last {
		vec.Resize(len(request.F), &c.f)
		s.system.Weights.Linearise(c.f, guess.U, guess.V)
		s.space.Combine(c.f, 1, request.F, -1, c.f)
		c.base, request.F, request.Share, request.Guess = guess, c.f, share-c.share, nil
	} else {
		c.primal, c.dual, c.linearResidual = c.primal[:0], c.dual[:0], 0
	}
	err := s.solve(ctx, d, request)
	base := c.base
	if c.base, c.last = nil, nil; err != nil {
		return err
	}
	if base != nil {
		s.space.Axpy(d.U, 1, base.U)
		s.space.Axpy(d.V, 1, base.V)
		s.rows.Axpy(d.Y, 1, base.Y)
	}
	primal, dual := s.system.FinalErrors()
	c.primal, c.dual = accumulate(c.primal, primal), accumulate(c.dual, dual)
	c.last, c.share = s.fingerprint(&Point{d.U, d.V, d.Y}), share
	c.linearResidual = math.Max(c.linearResidual, s.report.LinearResidual)
	if s.report.LinearResidual = c.linearResidual; s.report.Outcome == Certified && c.linearResidual > 1 {
		s.report.Outcome = Uncorrected
	}
	return nil
}

// accumulate adds an error to a sum. An empty slice is zero.
func accumulate(sum, term []float64) []float64 {
	if len(sum) == 0 {
		return append(sum, term...)
	}
	if len(term) > 0 {
		vec.Combine(sum, 1, sum, 1, term)
	}
	return sum
}

// whole returns the U, V and share of the direction that a candidate leads to, and the errors of its base.
func (c *increments) whole(space *vec.Space, d *Direction, share float64) (u, v []float64, _ float64, primal, dual []float64) {
	if c.base == nil {
		return d.U, d.V, share, nil, nil
	}
	vec.Resize(len(d.U), &c.u, &c.v)
	space.Combine(c.u, 1, c.base.U, 1, d.U)
	space.Combine(c.v, 1, c.base.V, 1, d.V)
	return c.u, c.v, c.share + share, c.primal, c.dual
}
