package precond

import (
	"context"
	"errors"
	"math"

	"github.com/kipm-go/kipm/internal/chol"
	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/memory"
	"github.com/kipm-go/kipm/internal/saddle"
	"github.com/kipm-go/kipm/internal/sparse"
)

const (
	// expectedUpdates is the number of factorisations over which an ordering pays for itself.
	expectedUpdates = 20
	// flopWork is the work of one flop in a large factorisation.
	flopWork = 0.015
	// Looking lookAhead times beyond the budget saves ordering again each time the budget rises.
	lookAhead = 8
	// improvable is the most by which further orderings are likely to cut the work of the first.
	improvable = 3
	// An ordering of trivialOrdering, some 20 ms, is made without a second thought.
	trivialOrdering = 2e7
	// The guess of a factor's cost is often far too high. So the ordering is made in any case once the regret is this share of its work.
	curiosity = 0.55
)

// ordering is the symbolic part of a complete factor, and tells what that costs. Finding it
// takes a few hundred products, so it is put off for as long as it is likely to be wasted.
type ordering struct {
	a, h *sparse.Matrix
	// mixed allows a factor of the augmented system.
	mixed   bool
	threads int
	// layout is nil until an ordering has been found, and final once no better one will be sought.
	layout *saddle.Layout
	final  bool
	// ruledOut is work that the factor is known to exceed.
	ruledOut float64
	// refusal is the chol.ErrTooCostly that ruled it out.
	refusal error
	// analysis and guess estimate the work of the ordering and of the factor. They are zero until needed.
	analysis, guess float64
}

// within reports whether the factor takes at most the budget. regret is what it could at best have saved so far.
// Unless trustGuess is set, only that leads to an ordering that is not trivial.
func (c *ordering) within(ctx context.Context, budget, regret float64, trustGuess bool) (bool, error) {
	options := chol.Options{Uses: expectedUpdates, Draft: true, Threads: c.threads}
	if c.layout == nil && budget > c.ruledOut && c.worthOrdering(budget, regret, trustGuess) {
		first := options
		if budget < math.Inf(1) {
			first.MaxFlops = lookAhead * budget / flopWork
		}
		layout, err := analyzeAll(ctx, c.a, c.h, c.mixed, first)
		if errors.Is(err, chol.ErrTooCostly) {
			c.ruledOut, c.refusal = lookAhead*budget, err
			if memory.ShortageIn(err) != nil {
				c.ruledOut = math.Inf(1)
			}
		} else if c.layout = layout; err != nil {
			return false, err
		}
	}
	if c.layout != nil && !c.final && c.worthImproving(budget, regret) {
		if err := c.layout.Improve(ctx, options); errors.Is(err, chol.ErrTooCostly) {
			c.layout, c.ruledOut, c.refusal = nil, math.Inf(1), err
		} else if c.final = true; err != nil {
			return false, err
		}
	}
	return c.layout != nil && c.work() <= budget, nil
}

// work is that of one factorisation, or +∞ if that is not known.
func (c *ordering) work() float64 {
	if c.layout == nil {
		return math.Inf(1)
	}
	work, _ := c.layout.Cost()
	return work
}

// analyzeAll lays out a complete factor. h must have no entries if the layout may be mixed.
func analyzeAll(ctx context.Context, a, h *sparse.Matrix, mixed bool, options chol.Options) (*saddle.Layout, error) {
	if mixed {
		return saddle.AnalyzeMixed(ctx, a, options)
	}
	return saddle.Analyze(ctx, a, h, linop.Padded(a.Cols, 0).Index, options)
}

// worthImproving reports whether further orderings are due. If the draft is beyond the budget, they can at best bring
// it just within. So once iterations have been made without the factor, one of them must take half of their work.
func (c *ordering) worthImproving(budget, regret float64) bool {
	return c.work() <= budget || c.work() <= improvable*budget && (regret == 0 || 2*regret >= c.layout.ImprovementWork())
}

func (c *ordering) worthOrdering(budget, regret float64, trustGuess bool) bool {
	if c.h != nil { // the guesses are for AΘAᵀ
		return true
	}
	if c.analysis == 0 {
		c.analysis = 1 + saddle.AnalysisWork(c.a, c.threads)
	}
	if c.analysis <= trivialOrdering || math.IsInf(budget, 1) {
		return true
	}
	if c.guess == 0 {
		c.guess = 1 + flopWork*saddle.GuessFlops(c.a, c.threads)
	}
	return trustGuess && c.guess <= improvable*budget || regret >= curiosity*c.analysis
}
