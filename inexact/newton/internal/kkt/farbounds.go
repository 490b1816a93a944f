package kkt

import "math"

// FarBound is newton.FarBound.
type FarBound struct {
	Variable      int
	Offset, Slope float64
}

// indexFarBounds numbers the pairs of the far bounds, after all others.
func (p *program) indexFarBounds() error {
	if p.firstFar = p.pairs; len(p.FarBounds) == 0 {
		return nil
	}
	p.pairs += len(p.FarBounds)
	p.farStart = make([]int32, p.n+1)
	for g, bound := range p.FarBounds {
		if bound.Variable < 0 || bound.Variable >= p.n || g > 0 && bound.Variable < p.FarBounds[g-1].Variable {
			return refuse("far bound %d is on variable %d, which is out of range or out of order", g, bound.Variable)
		}
		p.farStart[bound.Variable+1]++
	}
	for j := range p.n {
		p.farStart[j+1] += p.farStart[j]
	}
	return nil
}

// farBounds returns those of the variables in [lo, hi), and the pair of the first.
func (p *program) farBounds(lo, hi int) (bounds []FarBound, pair int) {
	if p.farStart == nil {
		return nil, 0
	}
	return p.FarBounds[p.farStart[lo]:p.farStart[hi]], p.firstFar + int(p.farStart[lo])
}

// farResiduals adds the far bounds' duals to rd, and sets their part of ru. It returns
// their term of the dual objective, negated, and their largest relative residual.
func (p *program) farResiduals(at *Point, lo, hi int) (objective, primal float64) {
	bounds, first := p.farBounds(lo, hi)
	for g, bound := range bounds {
		j, k := bound.Variable, first+g
		x, size := at.X[j], at.X[j]
		if p.Free[j] {
			x, size = x-at.X[p.second[j]], size+at.X[p.second[j]]
		}
		miss := bound.Offset + bound.Slope*x - at.X[k]
		// Rounding noise would swamp a slack that is close to zero.
		if math.Abs(miss) <= 2*epsilon*(bound.Offset+math.Abs(bound.Slope)*size) {
			miss = 0
		}
		p.rd[j] += bound.Slope * at.S[k]
		p.ru[k-p.n] = miss
		objective, primal = objective+bound.Offset*at.S[k], max(primal, math.Abs(miss)/(1+bound.Offset))
	}
	return objective, primal
}

// farWeight is what variable j's far bounds add to D.
func (p *program) farWeight(j int) (d float64) {
	bounds, first := p.farBounds(j, j+1)
	for g, bound := range bounds {
		d += bound.Slope * bound.Slope * p.scaling.Weight(first+g)
	}
	return d
}

// reduceFar adds the far bounds' terms to h.
func (p *program) reduceFar(lo, hi int) {
	bounds, first := p.farBounds(lo, hi)
	for g, bound := range bounds {
		k := first + g
		p.h[bound.Variable] += bound.Slope * p.scaling.Dual(k, p.f[k], p.share*p.ru[k-p.n])
	}
}

// recoverFar is recover for the far bounds' pairs.
func (p *program) recoverFar(d *Direction, from step, lo, hi int) {
	bounds, first := p.farBounds(lo, hi)
	for g, bound := range bounds {
		j, k := bound.Variable, first+g
		d.U[k] = bound.Slope*from.dx[j] + p.share*p.ru[k-p.n]
		d.V[k] = p.scaling.Dual(k, p.f[k], d.U[k]-bound.Slope*from.e[j]/p.d[j])
	}
}

// addFarDuals adds sign times the far bounds' steps in the dual equation to work.
func (p *program) addFarDuals(d *Direction, sign float64, lo, hi int) {
	bounds, first := p.farBounds(lo, hi)
	for g, bound := range bounds {
		p.work[bound.Variable] += sign * bound.Slope * d.V[first+g]
	}
}
