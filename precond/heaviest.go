package precond

import (
	"context"
	"errors"

	"github.com/kipm-go/kipm/internal/chol"
	"github.com/kipm-go/kipm/internal/memory"
	"github.com/kipm-go/kipm/internal/saddle"
)

// The threshold for keeping a column starts at firstThreshold and moves by factors
// of thresholdStep. It is of the order of the condition number that CG is left with.
const firstThreshold, thresholdStep, mostThreshold = 10, 3, 1000

// heaviestPay reports whether a factor of the heaviest columns would do better than the given Krylov
// work without one. The factor may take half, since its solves are dearer than those of a diagonal.
func (p *sparsified) heaviestPay(ctx context.Context, theta []float64, spent float64) (_ bool, err error) {
	p.ranking.weigh(theta)
	p.pending, err = p.analyze(ctx, firstThreshold, spent/2)
	if errors.Is(err, chol.ErrTooCostly) {
		return false, nil
	}
	return p.pending != nil, err
}

// analyze returns the layout for a threshold, or chol.ErrTooCostly if its factor would take more than the given work or the memory.
func (p *sparsified) analyze(ctx context.Context, threshold, work float64) (*saddle.Layout, error) {
	return saddle.Analyze(ctx, p.a, nil, p.ranking.choose(threshold), chol.Options{Uses: 1, MaxFlops: work / flopWork, Threads: p.threads})
}

// overfull reports whether factorising takes longer than ordering did. Keeping K then saves less than fewer columns may.
func (p *sparsified) overfull() bool {
	cost, _ := p.factor.Cost()
	return cost > p.factor.Work()
}

// moveThreshold moves it towards the balance of factorising against iterating, and reports whether that asks for fewer columns.
func (p *sparsified) moveThreshold(spent float64) (fewer bool) {
	switch ratio := spent / p.updateWork; {
	case p.threshold == 0:
		p.threshold = firstThreshold
		p.notes = append(p.notes, "the factor takes the heaviest columns, since a complete one is costly")
	case p.impatient || ratio > 9:
		p.threshold /= thresholdStep * thresholdStep
	case ratio > 2.25:
		p.threshold /= thresholdStep
	case ratio < 0.6:
		p.threshold = min(p.threshold*thresholdStep, mostThreshold)
		return true
	}
	return false
}

// factoriseHeaviest chooses K for a new threshold, and factorises.
func (p *sparsified) factoriseHeaviest(ctx context.Context, theta []float64, spent float64) error {
	fewer := p.moveThreshold(spent)
	// Fill-in can soar with a few more columns, while a step of the threshold saves at most half of the Krylov work.
	limit, layout := max(p.updateWork+spent/2, p.cheap()/4), p.pending
	if layout == nil {
		p.ranking.weigh(theta)
		// Near the solution K settles, and its ordering need not be found again.
		if p.factor != nil && !p.impatient && (!fewer || !p.overfull()) && p.ranking.nearlyAbove(p.threshold, p.support) {
			return p.factor.Factorise(ctx, theta, p.restDiagonal(theta))
		}
	}
	for layout == nil {
		switch found, err := p.analyze(ctx, p.threshold, limit); {
		case err == nil:
			layout = found
		case !errors.Is(err, chol.ErrTooCostly) || memory.ShortageIn(err) != nil && p.threshold > mostThreshold:
			return explainCost(err)
		default:
			p.threshold *= thresholdStep
			limit *= 1.1 // ends the search even if no threshold meets the cap
		}
	}
	const rankingProducts = 4
	cost, solve := layout.Cost()
	p.updateWork = cost + layout.Work() + rankingProducts*p.product
	if p.factor != nil {
		// A larger K tends to hold the iterations where they were, and makes each dearer.
		expected := p.updateWork + float64(p.iterations)*(p.product+solve)
		if ok, err := p.complete.within(ctx, factorShare*expected, spent); err != nil {
			return err
		} else if ok {
			return p.takeAll(ctx, theta)
		}
	}
	p.adopt(layout)
	return p.factor.Factorise(ctx, theta, p.restDiagonal(theta))
}

// restDiagonal returns the diagonal of AΘAᵀ for the columns outside K.
func (p *sparsified) restDiagonal(theta []float64) []float64 {
	rest, diagonal := p.ranking.score, make([]float64, p.a.Rows)
	copy(rest, theta)
	for _, j := range p.support {
		rest[j] = 0
	}
	p.op.NormalDiagonal(diagonal, rest)
	return diagonal
}
