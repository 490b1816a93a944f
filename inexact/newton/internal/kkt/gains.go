package kkt

import (
	"github.com/kipm-go/kipm/internal/cone"
	"github.com/kipm-go/kipm/internal/vec"
)

// gains holds, for each basic variable, the sums of the complementarity residual that a unit change of its Δx leaves.
// That residual is linear in the change, so the test of a Krylov iterate is one pass over
// contiguous vectors, without a division or a look at the kind of variable.
type gains struct {
	xi2, rXi, wXi, plain, most []float64
	// Only rXi depends on the right-hand side f. It is the sum of these terms.
	terms []gainTerm
	// ofPoint is set while they are those of the present point and basis, and ofRequest while rXi is that of the present f.
	ofPoint, ofRequest bool
}

// gainTerm adds factor·f[pair] to rXi[position].
type gainTerm struct {
	position, pair int32
	factor         float64
}

// update brings them up to date for a basis.
func (g *gains) update(p *program, columns []int32) {
	if !g.ofPoint {
		g.setPoint(p, columns)
	}
	if !g.ofPoint || !g.ofRequest {
		clear(g.rXi)
		for _, t := range g.terms {
			g.rXi[t.position] += t.factor * p.f[t.pair]
		}
	}
	g.ofPoint, g.ofRequest = true, true
}

func (g *gains) setPoint(p *program, columns []int32) {
	vec.Resize(len(columns), &g.xi2, &g.rXi, &g.wXi, &g.plain, &g.most)
	g.terms = g.terms[:0]
	for k, j := range columns {
		var unit cone.Residual
		if j >= 0 {
			p.eachError(int(j), 1/p.theta[j], func(pair int, xi0 float64) {
				product := p.scaling.Product(pair)
				unit.Add(xi0, 0, product)
				g.terms = append(g.terms, gainTerm{int32(k), int32(pair), xi0 / product})
			})
		}
		g.xi2[k], g.wXi[k], g.plain[k], g.most[k] = unit.Xi2, unit.WXi, unit.Plain, unit.Most
	}
}

// sum returns the totals of a cone.Residual for positions lo to hi-1 of a change.
func (g *gains) sum(change []float64, lo, hi int) vec.Totals {
	return vec.Moments(change[lo:hi], g.xi2[lo:hi], g.rXi[lo:hi], g.wXi[lo:hi], g.plain[lo:hi], g.most[lo:hi])
}
