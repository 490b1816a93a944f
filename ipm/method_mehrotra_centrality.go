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
	for k := range correctors {
		if min(primal, dual) > longEnough {
			break
		}
		if blending && k > 0 {
			m.Cone().Linearise(m.f, &m.d) // a blend has a right-hand side of its own
		}
		aimPrimal, aimDual := min(stepFactor*primal+stepGain, 1), min(stepFactor*dual+stepGain, 1)
		m.Cone().AddCentrality(m.f, &m.d, aimPrimal, aimDual, lowProduct*target, target/lowProduct)
		if err := m.Direction(&m.trial, Request{Name: "centrality", F: m.f, Share: share, Corrector: true, Guess: &m.d}); err != nil {
			return err
		}
		newPrimal, newDual := m.Cone().FullSteps(&m.trial)
		onPrimal, onDual := wholeTrial(newPrimal), wholeTrial(newDual)
		if blending {
			m.searchBlends(&onPrimal, &onDual, primal, dual)
		}
		gain := onPrimal.step + onDual.step - primal - dual
		if gain <= 0 || min(onPrimal.step, onDual.step) < 0.9*min(primal, dual) {
			break
		}
		m.adopt(&m.d.U, &m.trial.U, onPrimal.weight)
		m.adopt(&m.d.V, &m.trial.V, onDual.weight)
		m.adopt(&m.d.Y, &m.trial.Y, onDual.weight)
		if primal, dual = onPrimal.step, onDual.step; gain < leastGain {
			break
		}
	}
	return nil
}

// searchBlends finds the weights of the trial direction's primal and dual halves that give the longest steps.
// The last direction has the given steps.
func (m *mehrotra) searchBlends(onPrimal, onDual *blend, primal, dual float64) {
	for k := blends - 1.0; k > 0 && (!onPrimal.passed || !onDual.passed); k-- {
		weight := k / blends
		primal, dual := m.Cone().FullStepsBetween(&m.d, &m.trial, weight)
		onPrimal.try(weight, primal)
		onDual.try(weight, dual)
	}
	onPrimal.try(0, primal)
	onDual.try(0, dual)
}

// adopt sets last to (1 - weight)·last + weight·trial, and may overwrite trial.
func (m *mehrotra) adopt(last, trial *[]float64, weight float64) {
	if weight == 1 {
		*last, *trial = *trial, *last
	} else if weight > 0 {
		m.Combine(*last, 1-weight, *last, weight, *trial)
	}
}

// blend is the best weight of the trial direction so far, and the step that it allows.
type blend struct {
	weight, step float64
	// passed is set once a lower weight has done no better. The cone is convex, so none below that can.
	passed bool
}

// wholeTrial is the blend that is all the trial direction. No other can improve on a full step.
func wholeTrial(step float64) blend { return blend{weight: 1, step: step, passed: step == 1} }

// try takes the next lower weight if its step is longer. Of equal steps it prefers the trial direction itself, and else the least change.
func (b *blend) try(weight, step float64) {
	if b.passed = b.passed || !(step > b.step || step == b.step && b.weight < 1); !b.passed {
		b.weight, b.step = weight, step
	}
}
