package precond

import "github.com/kipm-go/kipm/internal/saddle"

// cappedIterations is the work of a direction with both factors, in iterations with the first alone: two passes, each of two solves and a further product.
const cappedIterations = 5

// mayCap reports whether a capped factor can join the complete one.
func (p *sparsified) mayCap() bool {
	return p.cappable && p.capped == nil && p.Complete() && p.factor.FitsTwice()
}

// suitsCap reports whether a capped factor could serve for the weights. It is there to certify directions, and takes the augmented system.
func (p *sparsified) suitsCap(theta []float64) bool {
	return p.certify && !p.alone && p.complete.mixed && saddle.WithinReach(theta)
}

// reviewCap adds the capped factor if a solve has run out of patience, or the last outer iteration would have
// cost less with it: the counts only grow from there. The primal equations are then its concern, and the dual ones the first's.
func (p *sparsified) reviewCap() {
	further := float64(p.iterations-cappedIterations*p.directions) * p.iterationWork()
	if !p.mayCap() || !p.impatient && further <= p.updateWork {
		return
	}
	p.capped, p.factor.Feasible = saddle.NewCapped(p.factor.Layout, p.threads), false
	p.notes = append(p.notes, "a second factor with capped weights joins the first, which has become too inaccurate")
}
