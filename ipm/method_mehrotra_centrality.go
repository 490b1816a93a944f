package ipm

import "math"

const (
	// A centrality corrector is tried for steps below longEnough. It aims at
	// stepFactor·step + stepGain, and is the last unless it gains leastGain.
	longEnough, stepFactor, stepGain, leastGain = 0.9, 1.5, 0.2, 0.02
	// It moves the products into [lowProduct, 1/lowProduct] times the target.
	lowProduct     = 0.15
	mostCorrectors = 8
	// blends is the number of equal parts in which a corrector's weight is searched.
	blends = 4
)

// correctors is the number of centrality correctors that are worth their cost.
func (m *mehrotra) correctors() int {
	if m.Correctors != 0 {
		return max(m.Correctors, 0)
	}
	ratio := m.SolvesPerUpdate()
	return min(int(math.Log2(1+2*ratio+ratio*ratio/2)), mostCorrectors)
}

// centre adds centrality correctors to the direction while they lengthen its steps.
func (m *mehrotra) centre(target, share float64, correctors int) error {
	if correctors == 0 {
		return nil
	}
	primal, dual := m.Cone().FullSteps(&m.d)
	// Blending takes passes over the pairs, which pay only if a direction is cheap beside an iteration.
	blending := m.SeparateSteps() && correctors > 1
	for range correctors {
		if min(primal, dual) > longEnough {
			break
		}
		aimPrimal, aimDual := min(stepFactor*primal+stepGain, 1), min(stepFactor*dual+stepGain, 1)
		m.Cone().AddCentrality(m.f, &m.d, aimPrimal, aimDual, lowProduct*target, target/lowProduct)
		if err := m.Direction(&m.trial, Request{Name: "centrality", F: m.f, Share: share, Corrector: true, Guess: &m.d}); err != nil {
			return err
		}
		newPrimal, newDual := m.Cone().FullSteps(&m.trial)
		if blending {
			newPrimal, newDual = m.blendTrial(primal, dual, newPrimal, newDual)
		}
		gain := newPrimal + newDual - primal - dual
		if gain <= 0 || min(newPrimal, newDual) < 0.9*min(primal, dual) {
			break
		}
		m.d, m.trial, primal, dual = m.trial, m.d, newPrimal, newDual
		if gain < leastGain {
			break
		}
	}
	return nil
}

// blendTrial moves the primal and the dual half of the trial direction back towards
// the last one, each to where its step is longest, and sets f to match. It returns the steps.
func (m *mehrotra) blendTrial(primal, dual, newPrimal, newDual float64) (float64, float64) {
	if m.blended.U == nil {
		m.blended.U, m.blended.V = m.NewVector(), m.NewVector()
	}
	onPrimal, onDual := blend{weight: 1, step: newPrimal}, blend{weight: 1, step: newDual}
	mix := func(dst, last, trial []float64, weight float64) { m.Combine(dst, 1-weight, last, weight, trial) }
	for k := blends - 1.0; k > 0 && (!onPrimal.passed || !onDual.passed); k-- {
		mix(m.blended.U, m.d.U, m.trial.U, k/blends)
		mix(m.blended.V, m.d.V, m.trial.V, k/blends)
		primal, dual := m.Cone().FullSteps(&m.blended)
		onPrimal.try(k/blends, primal)
		onDual.try(k/blends, dual)
	}
	onPrimal.try(0, primal)
	onDual.try(0, dual)
	mix(m.trial.U, m.d.U, m.trial.U, onPrimal.weight)
	mix(m.trial.V, m.d.V, m.trial.V, onDual.weight)
	mix(m.trial.Y, m.d.Y, m.trial.Y, onDual.weight)
	m.Cone().Linearise(m.f, &m.trial)
	return onPrimal.step, onDual.step
}

// blend is the best weight of the trial direction so far, and the step that it allows.
type blend struct {
	weight, step float64
	// passed is set once a lower weight has done no better. The cone is convex, so none below that can.
	passed bool
}

// try takes the next lower weight if its step is longer. Of equal steps it prefers the trial direction itself, and else the least change.
func (b *blend) try(weight, step float64) {
	if b.passed = b.passed || !(step > b.step || step == b.step && b.weight < 1); !b.passed {
		b.weight, b.step = weight, step
	}
}
