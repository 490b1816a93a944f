package krylov

import (
	"math"

	"github.com/kipm-go/kipm/internal/dense"
	"github.com/kipm-go/kipm/internal/vec"
)

const (
	// strip is the number of vectors that are read together, and are still in the cache for their second use.
	strip = 8
	// roomPerCarried leaves room, beside the carried vectors, for as many new Ritz vectors and twice as many search directions.
	roomPerCarried = 4
	// independent is the share of its squared length that a vector must keep when it is made orthogonal to the others.
	// With less, the rounding error of its image would have grown by more than four digits.
	independent = 1e-8
	// smallEigenvalue is the share of the largest above which deflating an eigenvalue saves less than the product that it costs.
	smallEigenvalue = 0.01
)

// subspace holds vectors P and their images Q = AP, which a method keeps from one solve to the next.
// They are orthogonal in the inner product whose norm the method minimises: that of A, or of AM⁻¹A if byResidual is set.
type subspace struct {
	byResidual bool
	p, q       dense.Matrix
	squares    []float64 // the squared length of each
	// limit is the most vectors to hold, and deflate the most to carry to another matrix.
	limit, deflate int
	// order is the length of a vector over all processes.
	order int
	// The first fixed vectors are projected out of the present solve, and must not change during it.
	fixed int
	// stale is set if the matrix or the preconditioner has changed since the images were made.
	stale bool

	ritz
	weights [strip]float64
	solved  []float64
}

func (c *subspace) full() bool { return len(c.squares) >= c.limit }

// truncate keeps the first count vectors.
func (c *subspace) truncate(count int) {
	c.squares, c.fixed, c.measured = c.squares[:count], min(c.fixed, count), min(c.measured, count)
}

// shape drops the vectors unless they have length n.
func (c *subspace) shape(n int) {
	if c.p.Rows != n {
		c.truncate(0)
		c.p, c.q = dense.Matrix{Rows: n}, dense.Matrix{Rows: n}
	}
}

// open prepares for a cycle that may inherit so many search directions, or else so many Ritz vectors.
func (c *subspace) open(s *run, directions, deflate int) {
	n, order := len(s.x), len(s.x)
	if !s.whole() && directions+deflate > 0 {
		vec.Resize(n, &c.solved)
		vec.Fill(c.solved, 1)
		order = int(s.Space.Dot(c.solved, c.solved))
	}
	c.shape(n)
	// A direction conjugate to nearly all of the space is mostly rounding error, unless the Ritz vectors can take over.
	if c.limit, c.deflate = min(directions, order/2), min(deflate, order/2); c.deflate > 0 {
		c.limit, c.order = min(max(directions, roomPerCarried*c.deflate), order), order
		vec.Resize(n, &c.solved)
	}
	switch {
	case c.stale:
		c.carry(s)
	case c.deflate > 0 && len(c.squares) > max(directions, c.deflate):
		c.measure(s)
		c.compress(0, c.deflate, math.Inf(1))
	}
}

// carry replaces the vectors with those of their Ritz vectors that are worth a product with the new matrix.
func (c *subspace) carry(s *run) {
	c.truncate(c.measured)
	c.compress(0, c.deflate, smallEigenvalue)
	count := len(c.squares)
	c.truncate(0)
	c.stale = false
	for k := 0; k < count && s.ctx.Err() == nil; k++ {
		p, q := c.next()
		if copy(p, c.p.Column(k)); !c.byResidual {
			// This needs no image, so the product comes after the cancellation and keeps its digits.
			c.orthogonalise(s, p, nil, len(c.squares))
		}
		s.a.Apply(q, p)
		c.admit(s, independent)
	}
	// Projecting a poor vector out of an indefinite matrix can give it new eigenvalues near zero.
	if c.byResidual {
		c.measure(s)
		c.compress(0, c.deflate, smallEigenvalue)
	}
}

// next returns the place of one more vector and its image.
func (c *subspace) next() (p, q []float64) {
	k := len(c.squares)
	if k == c.p.Cols {
		for _, m := range [...]*dense.Matrix{&c.p, &c.q} {
			wider := dense.New(m.Rows, max(min(2*k+strip, c.limit), k+1))
			copy(wider.Data, m.Data)
			*m = wider
		}
	}
	return c.p.Column(k), c.q.Column(k)
}

// admit keeps what is new in the vector at next, if its squared length is over the given multiple of the rest's.
func (c *subspace) admit(s *run, least float64) {
	p, q := c.next()
	removed := c.orthogonalise(s, p, q, len(c.squares))
	square := s.Space.Dot(c.dual(s, p, q), q)
	if removed > square && least < 1 { // one pass leaves an error in proportion to what it removed
		c.orthogonalise(s, p, q, len(c.squares))
		square = s.Space.Dot(c.dual(s, p, q), q)
	}
	if square > least*removed && finite(square) {
		c.squares = append(c.squares, square)
	}
}

// dual returns the vector whose product with an image is the inner product with p, whose image is q.
func (c *subspace) dual(s *run, p, q []float64) []float64 {
	if !c.byResidual {
		return p
	}
	s.precondition(c.solved, q)
	return c.solved
}

// orthogonalise takes from p its part along the first count vectors, whose squared length it returns. Its image q follows, if it is not nil.
func (c *subspace) orthogonalise(s *run, p, q []float64, count int) (removed float64) {
	if count == 0 {
		return 0
	}
	dual := c.dual(s, p, q)
	for k := 0; k < count; k += strip {
		vectors, images := c.between(k, min(k+strip, count))
		weights, size := c.expand(s, k, images, dual)
		if s.addColumns(p, -1, vectors, weights); q != nil {
			s.addColumns(q, -1, images, weights)
		}
		removed += size
	}
	return removed
}

func (c *subspace) between(lo, hi int) (p, q dense.Matrix) {
	return c.p.Slice(0, lo, c.p.Rows, hi-lo), c.q.Slice(0, lo, c.q.Rows, hi-lo)
}

// from returns the strips of P and Q that begin with vector k.
func (c *subspace) from(k int) (p, q dense.Matrix) { return c.between(k, min(k+strip, len(c.squares))) }

// expand returns the products of v with the strip that begins at k, over the squared lengths, and the squared length of P·weights.
func (c *subspace) expand(s *run, k int, vectors dense.Matrix, v []float64) (weights []float64, size float64) {
	weights = c.weights[:vectors.Cols]
	s.dots(weights, vectors, v)
	for i, product := range weights {
		weights[i] = product / c.squares[k+i]
		size += product * weights[i]
	}
	return weights, size
}

// project moves x to the best point along the vectors, and r with it.
func (c *subspace) project(s *run) {
	if len(c.squares) == 0 {
		return
	}
	against := c.dual(s, s.r, s.r)
	for k := 0; k < len(c.squares); k += strip {
		p, q := c.from(k)
		tests := p
		if c.byResidual {
			tests = q
		}
		weights, _ := c.expand(s, k, tests, against)
		s.addColumns(s.x, 1, p, weights)
		s.addColumns(s.r, -1, q, weights)
	}
	s.moved(s.length(s.r))
}
