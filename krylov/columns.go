package krylov

import (
	"github.com/kipm-go/kipm/internal/dense"
	"github.com/kipm-go/kipm/internal/par"
	"github.com/kipm-go/kipm/internal/vec"
)

// passRows is the fixed length of a partial sum, which makes results the same for any thread count.
const passRows = 2048

// columnPass multiplies by a few long columns, or by their transpose. Each thread keeps to its own rows, which so stay in its cache.
type columnPass struct {
	columns dense.Matrix
	v       []float64
	// With weights, v gains alpha times the product. Without, partial gets each piece's products with v.
	weights, partial []float64
	alpha            float64
}

func (p *columnPass) pieces() int { return (len(p.v) + passRows - 1) / passRows }

func (p *columnPass) Do(_, piece int) {
	lo, count := piece*passRows, p.columns.Cols
	v := p.v[lo:min(lo+passRows, len(p.v))]
	if part := p.columns.Slice(lo, 0, len(v), count); p.weights != nil {
		dense.Gemv(v, p.alpha, part, p.weights)
	} else {
		dense.GemvTrans(p.partial[piece*count:][:count], 1, part, v)
	}
}

// whole reports whether this process is known to hold the vectors whole, so that sums need not go through the Space.
func (s *run) whole() bool {
	space, ok := s.Space.(*vec.Space)
	return ok && space.Group == nil
}

func (s *run) makePass() {
	threads := 1
	if space, ok := s.Space.(*vec.Space); ok {
		threads = par.For(space.Threads, len(s.pass.v)*s.pass.columns.Cols)
	}
	par.Divide(threads, s.pass.pieces(), &s.pass)
	s.pass = columnPass{partial: s.pass.partial}
}

// addColumns adds alpha times the weighted columns to v.
func (s *run) addColumns(v []float64, alpha float64, columns dense.Matrix, weights []float64) {
	s.pass = columnPass{columns, v, weights, s.pass.partial, alpha}
	s.makePass()
}

// dots overwrites dst with the products of v and the columns.
func (s *run) dots(dst []float64, columns dense.Matrix, v []float64) {
	if !s.whole() {
		for k := range dst {
			dst[k] = s.Space.Dot(columns.Column(k), v)
		}
		return
	}
	s.pass = columnPass{columns: columns, v: v, partial: s.pass.partial}
	vec.Resize(s.pass.pieces()*len(dst), &s.pass.partial)
	clear(s.pass.partial)
	s.makePass()
	clear(dst)
	for k, product := range s.pass.partial {
		dst[k%len(dst)] += product
	}
}
