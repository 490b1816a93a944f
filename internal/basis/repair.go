package basis

import (
	"cmp"
	"context"
	"math"

	"github.com/kipm-go/kipm/internal/lu"
	"github.com/kipm-go/kipm/internal/vec"
)

const (
	// A row is dependent if its tableau row stays below rankFloor, or below
	// rankNoise times the row of B⁻¹ that it was summed from.
	rankFloor, rankNoise = 1e-9, 1e-12
	// evictShare is the least ratio of a pivot that evicts an artificial column to the largest of its row.
	evictShare = 0.01
	// roughAgreement, between a pivot's values from its row and its column, shows
	// that it is more than rounding error, though too inexact for an update.
	roughAgreement = 1e-3
	// illConditioned is the size of B⁻¹ at which solves keep hardly a digit.
	illConditioned = 1e13
	// unstable is the backward error of a solve beyond which the factors are made again.
	unstable = 1e-12
	// maxSetbacks ends the repairs of one Update. Rows that keep making the
	// basis singular are dependent to working precision.
	maxSetbacks = 8
	// maxRepairs bounds the columns given up at once for the sake of the condition number.
	maxRepairs = 200
)

// finish leaves fresh, stable factors of a sound basis in compact form.
func (b *Basis) finish(ctx context.Context) error {
	for stale := false; !b.current; {
		if err := b.evictArtificials(ctx); err != nil {
			return err
		}
		if stale || b.factor.Updates() > 0 {
			if err := b.refactorise(ctx); err != nil {
				return err
			}
		}
		hopeful := b.setbacks < maxSetbacks
		if stale = false; !b.settled && hopeful {
			continue
		}
		b.compact.Load(&b.factor)
		size, backwardError := b.probe()
		switch {
		case !(backwardError <= unstable) && b.tighten():
			stale = true
		case !(size <= illConditioned) && hopeful:
			b.setback()
			if err := b.condition(ctx, illConditioned/1000); err != nil {
				return err
			}
		default:
			b.current = true
		}
	}
	return nil
}

// probe solves one system with the compact factors. The solution's size estimates that of B⁻¹.
func (b *Basis) probe() (size, backwardError float64) {
	residual, x := b.y, b.x
	for i := range residual {
		residual[i] = b.search.jitter()
	}
	b.compact.Solve(x, residual)
	terms := 1.0
	for slot, j := range b.columnAt {
		column := b.entries(j)
		for p, i := range column.Index {
			term := column.Value[p] * x[slot]
			residual[i] -= term
			terms = max(terms, math.Abs(term))
		}
	}
	b.factor.Work += b.compact.Work() + float64(8*b.m+2*b.matrix.Entries())
	return vec.MaxAbs(x), vec.MaxAbs(residual) / terms
}

// condition swaps in artificial columns at the largest entries of B⁻¹ until none exceeds limit.
// Each swap multiplies the determinant by that entry.
func (b *Basis) condition(ctx context.Context, limit float64) (err error) {
	for repairs := 0; repairs < maxRepairs && err == nil; repairs++ {
		b.rhs.Reset()
		for slot, j := range b.columnAt {
			if j != none {
				b.rhs.Push(int32(slot), b.search.jitter())
			}
		}
		b.factor.SolveTrans(&b.row, b.rhs)
		p, size := lu.Largest(b.row.Value)
		if size <= limit {
			break
		}
		j := int32(b.n) + b.row.Index[p]
		b.factor.Solve(&b.column, b.entries(j))
		if p, size = lu.Largest(b.column.Value); size <= 1 {
			break
		}
		// Factors this ill-conditioned cannot be trusted with an update.
		b.overwrite(b.column.Index[p], j)
		b.settled = false
		err = cmp.Or(b.factorise(ctx, singular), b.interruption(ctx))
	}
	return err
}

// evictArtificials pivots out every artificial column that has a sound pivot.
func (b *Basis) evictArtificials(ctx context.Context) error {
	for !b.settled && b.setbacks < maxSetbacks {
		b.settled = true
		for i := range b.m {
			for b.slotOf[b.n+i] != none && !b.dependent[i] && b.setbacks < maxSetbacks {
				if err := b.evict(ctx, i); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// evict replaces the artificial column of row i, marks the row as dependent, or improves the factors.
func (b *Basis) evict(ctx context.Context, i int) error {
	if err := b.interruption(ctx); err != nil {
		return err
	}
	slot := b.slotOf[b.n+i]
	b.factor.InverseRow(&b.row, slot)
	j, fromRow := b.replacement()
	if j == none {
		b.dependent[i] = true
		return nil
	}
	b.factor.Solve(&b.column, b.entries(j))
	pivot := element(b.column, slot)
	if result, err := b.exchange(ctx, j, slot, pivot); result != refused {
		return err
	}
	if !(math.Abs(pivot-fromRow) < roughAgreement*math.Abs(pivot)) {
		b.dependent[i] = true
		return nil
	}
	b.overwrite(slot, j)
	return b.refactorise(ctx)
}

// replacement returns the heaviest column with a sound pivot in the tableau row of b.row, and
// that pivot, or none. Each setback narrows the choice towards the largest pivot.
func (b *Basis) replacement() (best int32, pivot float64) {
	tableau := b.search.tableauRow(b)
	_, largest := lu.Largest(tableau.Value)
	_, terms := lu.Largest(b.row.Value)
	noise := max(rankFloor, rankNoise*terms)
	least := max(noise, largest*min(1, evictShare*float64(int(1)<<b.setbacks)))
	best, volume := none, 0.0
	for p, j := range tableau.Index {
		if size := math.Abs(tableau.Value[p]); size >= least && size*b.scale[j] > volume {
			best, pivot, volume = j, tableau.Value[p], size*b.scale[j]
		}
	}
	return best, pivot
}
