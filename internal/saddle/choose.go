package saddle

import (
	"context"
	"errors"
	"slices"

	"github.com/kipm-go/kipm/internal/chol"
	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/par"
	"github.com/kipm-go/kipm/internal/sparse"
)

const (
	// mixedShare is the most that a mixed factor may cost, over that of the normal equations. Its directions take more refinement.
	mixedShare = 0.6
	// mixedGain is the share of the price that trying a mixed order saves, on average.
	mixedGain = 0.2
	// The normal equations are not even ordered if they have hopeless times the edges of the
	// mixed graph, nor that graph if it has more than promising times theirs.
	hopeless, promising = 4, 0.9
	// smallGraph is the number of edges up to which the normal equations are ordered in any case.
	smallGraph = 2e5
	// trivialPrice, about two milliseconds, is too little to save at any risk to accuracy.
	trivialPrice = 2e6
)

// AnalyzeMixed is Analyze for all columns and no H, but may take a Mixed layout. Where
// a model has both long rows and long columns, that can cost a hundredth of the normal equations.
func AnalyzeMixed(ctx context.Context, a *sparse.Matrix, options chol.Options) (*Layout, error) {
	normal, free := partitions(a, options.Threads)
	same := normal.last == 0 && slices.Equal(normal.nodes, free.nodes)
	if same || len(normal.nodes) == 0 && free.edges > promising*normal.edges || len(free.nodes) == 0 || isFull(a) {
		return analyze(ctx, a, nil, normal, options)
	}
	if normal.edges > max(hopeless*free.edges, smallGraph) {
		return analyze(ctx, a, nil, free, options)
	}
	first := options
	first.Draft = true
	second := par.Speculate(ctx, options.Threads, func(ctx context.Context) (*Layout, error) { return analyze(ctx, a, nil, free, first) })
	best, err := analyze(ctx, a, nil, normal, first)
	switch {
	case errors.Is(err, chol.ErrTooCostly):
		best, err = second.Result()
	case err == nil && best.price() > trivialPrice && mixedGain*float64(options.Uses)*best.price() > best.Work():
		if other, failure := second.Result(); failure == nil && other.price() < mixedShare*best.price() {
			best = other
		} else if !errors.Is(failure, chol.ErrTooCostly) {
			err = failure
		}
	default:
		second.Abandon()
	}
	if err != nil {
		return nil, err
	}
	if options.Draft {
		return best, nil
	}
	return best, best.Improve(ctx, options)
}

// partitions returns the two that AnalyzeMixed chooses from.
func partitions(a *sparse.Matrix, threads int) (normal, free partition) {
	par.Beside(par.For(threads, a.Entries()), func() { free = mixed(a) }, func() { normal = columnsFirst(a, nil, linop.Padded(a.Cols, 0).Index) })
	return normal, free
}

// Improve finishes the ordering of a layout that was analysed as a Draft.
func (l *Layout) Improve(ctx context.Context, options chol.Options) error {
	options.Last, options.Held = l.last, l.held
	return l.symbolic.Improve(ctx, options)
}

// ImprovementWork guesses the work of Improve, where it has most to gain.
func (l *Layout) ImprovementWork() float64 { return l.symbolic.ImprovementWork() }

// price is the cost of one factorisation with its solves.
func (l *Layout) price() float64 { return l.symbolic.Price() + l.assemblyCost() }
