package krylov

import (
	"cmp"
	"math"
)

const (
	// Drift is the cosine, in the inner product of A, between a search direction and the recycled ones.
	// It grows geometrically from roundingDrift. The passes come when an estimate of it reaches aimedDrift, at which
	// the directions are still conjugate enough to project with. From lostDrift on they are not, and are given up.
	roundingDrift, aimedDrift, lostDrift = 1e-16, 1e-9, 1e-3
	// One long step can take the drift past lostDrift with an exact matrix too. That is excused, up to
	// mostDrift, if the estimate foresaw it. The estimate is seen to be low by up to underestimate.
	underestimate, mostDrift = 1e3, 0.3
	// harmlessDrift is too little to be worth removing.
	harmlessDrift = 1e-13
)

// recycled holds the first search directions P for the present matrix A, and Q = AP. Later directions
// are kept conjugate to them. That spares a later solve the part of the spectrum that they have dealt with,
// and spares every solve the extreme eigenvalues that rounding would bring back time and again.
//
// Without rounding, it is enough to be conjugate to the last one from each solve (Erhel and Guyomarc'h, 2000).
// So only every few iterations make a pass over them all.
type recycled struct {
	subspace
	ends []int // the last kept from each solve
	// largest estimates the largest eigenvalue of M⁻¹A, and drift what has built up since the last pass.
	largest, drift float64
	// lost is set once the matrix has proved too inexact for directions to stay conjugate. None is kept then.
	lost bool
}

func (c *recycled) forget() {
	c.truncate(0)
	c.ends, c.largest, c.lost = c.ends[:0], 0, false
}

// restore makes a search direction conjugate to them all, and the residual orthogonal. It returns the direction's drift.
// The next step is about alpha, and rz is rᵀM⁻¹r.
func (c *recycled) restore(s *run, direction []float64, alpha, rz float64) float64 {
	const harmless = harmlessDrift * harmlessDrift
	var total float64
	for k := 0; k < len(c.squares); k += strip {
		p, q := c.from(k)
		weights, size := c.expand(s, k, q, direction)
		if total += size; size > harmless*rz/alpha {
			s.addColumns(direction, -1, p, weights)
		}
		if weights, size = c.expand(s, k, p, s.r); size > harmless*rz*alpha {
			s.addColumns(s.x, 1, p, weights)
			s.addColumns(s.r, -1, q, weights)
		}
	}
	return math.Sqrt(total * alpha / rz)
}

// stepped follows a step of the given length. It multiplies a component along an eigenvector by about αλ,
// and the last search direction carries about as much again.
func (c *recycled) stepped(alpha float64, row *Iterate) {
	c.largest = max(c.largest, row.Diagonal+row.OffDiagonal)
	c.drift *= 1 + 2*alpha*c.largest
}

// begin starts a cycle from the best point along the directions.
func (c *recycled) begin(s *run) {
	c.drift = roundingDrift
	c.end()
	if c.deflate > 0 {
		c.fixed, c.ends = len(c.squares), c.ends[:0]
	}
	c.project(s)
}

// end notes that the successor of the last kept direction is not kept. CG's own recurrence
// would stay conjugate to that direction only for as long as it stayed so to all the later ones.
func (c *recycled) end() {
	if last := len(c.squares) - 1; last >= 0 && (len(c.ends) == 0 || c.ends[len(c.ends)-1] < last) {
		c.ends = append(c.ends, last)
	}
}

// conjugate adjusts the search direction p that CG has made, and reports false if the
// recycled directions had to be given up. alpha is the last step of this cycle, or zero.
func (c *recycled) conjugate(s *run, p []float64, alpha, rz float64) bool {
	if len(c.squares) == 0 {
		return true
	}
	if c.deflate > 0 {
		// Ritz vectors are no Krylov sequence, and small eigenvalues make the drift grow too fast to skip a pass.
		c.restore(s, p, cmp.Or(alpha, 1), rz)
		return true
	}
	for _, k := range c.ends {
		end, image := c.p.Column(k), c.q.Column(k)
		s.axpy(p, -s.Space.Dot(image, p)/c.squares[k], end)
	}
	if alpha == 0 {
		c.restore(s, p, 1, 0) // with no step to compare with, nothing is harmless
		return true
	}
	if c.drift < aimedDrift {
		return true
	}
	drift, explained := c.restore(s, p, alpha, rz), min(underestimate*c.drift, mostDrift)
	if c.drift = roundingDrift; !(drift < max(lostDrift, explained)) {
		c.forget()
		c.lost = true
		return false
	}
	return true
}
