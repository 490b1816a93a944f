package kkt

import (
	"math"

	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/vec"
)

const (
	// freeRoom is how far a free variable may move in one step, in multiples of its own or the typical size. Its weight
	// exceeds that of a basic variable by the square of this, and the factor of AΘAᵀ loses as many digits.
	freeRoom = 2
	// rowRoom limits the typical size to a multiple of the terms in each of the variable's rows, for the same reason.
	rowRoom = 10
)

func (p *program) Recentre(at *Point) { p.recentre(at, p.space.Dot(at.X, at.S)/p.order) }

// recentre resets the halves of each free variable around its value, with products mu.
func (p *program) recentre(at *Point, mu float64) {
	t := p.space.Reduce(p.n, func(lo, hi int) (t vec.Totals) {
		for j := lo; j < hi; j++ {
			x := at.X[j]
			if p.Free[j] {
				x -= at.X[p.second[j]]
			}
			t.Sum[0] += math.Abs(x)
			t.Sum[1]++
			if p.squares != nil {
				p.squares[j] = x * x
			}
		}
		return t
	})
	typical := max(t.Sum[0]/t.Sum[1], leastShift*(1+p.primalSize))
	if p.squares != nil {
		p.a.NormalDiagonal(p.rowSquares, p.squares)
	}
	p.space.Each(p.n, func(lo, hi int) {
		for j := lo; j < hi; j++ {
			if k := p.second[j]; p.Free[j] {
				x := at.X[j] - at.X[k]
				room := freeRoom * max(math.Abs(x), p.withinRows(j, typical))
				at.X[j], at.X[k] = max(x, 0)+room, max(-x, 0)+room
				at.S[j], at.S[k] = mu/at.X[j], mu/at.X[k]
			}
		}
	})
}

// withinRows lowers a size for variable j to what its rows can bear.
func (p *program) withinRows(j int, size float64) float64 {
	if p.squares == nil {
		return size
	}
	rows, values := linop.Local(p.A).Column(j)
	for k, i := range rows {
		// The first test spares most of the roots.
		if entry := math.Abs(values[k]); entry*size > rowRoom {
			size = min(size, rowRoom*(1+math.Sqrt(p.rowSquares[i]))/entry)
		}
	}
	return size
}
