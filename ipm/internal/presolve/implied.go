package presolve

import "math"

// derived holds the tightest bounds that single rows imply for a column, and those rows, or none for its own bounds.
type derived struct {
	interval
	lowerRow, upperRow int32
}

// dropImpliedRows removes the inequalities that cannot be violated within the bounds that other rows imply.
// The columns do not take those bounds, which would only add pairs to the barrier.
func (p *reducer) dropImpliedRows() {
	inequalities := p.rowsWhere(func(r *row) bool { return !r.isPoint() })
	if len(inequalities) == 0 {
		return
	}
	bounds := p.derivedBounds()
	if bounds == nil {
		return
	}
	p.sift(inequalities, func(scout *reducer, i int32) bool { return scout.impliedByOthers(i, bounds) }, func(i int32) {
		if p.impliedByOthers(i, bounds) {
			p.removeRow(i)
		}
	})
}

// derivedBounds returns nil if no row implies more than a column's own bounds.
func (p *reducer) derivedBounds() (bounds []derived) {
	p.sift(p.rowsWhere(func(r *row) bool { return !r.stale && r.mayConfine() }), (*reducer).tightens, func(i int32) {
		r, entries := &p.rows[i], p.row(i)
		for k, j := range entries.index {
			own := p.cols[j].interval
			implied := r.leaves(entries.value[k], own)
			if implied.contains(own) {
				continue
			}
			if bounds == nil {
				bounds = make([]derived, len(p.cols))
				for j := range bounds {
					bounds[j] = derived{p.cols[j].interval, none, none}
				}
			}
			b := &bounds[j]
			if implied.lower > b.lower {
				b.lower, b.lowerRow = implied.lower, i
			}
			if implied.upper < b.upper {
				b.upper, b.upperRow = implied.upper, i
			}
		}
	})
	return bounds
}

// tightens reports whether row i implies more than the own bounds of any of its columns.
func (p *reducer) tightens(i int32) bool {
	r, entries := &p.rows[i], p.row(i)
	for k, j := range entries.index {
		if own := p.cols[j].interval; !r.leaves(entries.value[k], own).contains(own) {
			return true
		}
	}
	return false
}

// leaves returns the values that the row leaves to a column whose entry is a, as far as they can be trusted.
func (r *row) leaves(a float64, bounds interval) interval {
	unit, term, left := math.Abs(a), bounds.times(a), everything
	// A small entry would magnify the row's residual, and huge terms leave too much rounding error.
	if unit < pivotThreshold*r.largest {
		return everything
	}
	if others, ok := r.most.without(term.upper); ok && rounding*r.most.size <= harmless*unit {
		left.lower = r.lower - others
	}
	if others, ok := r.least.without(term.lower); ok && rounding*r.least.size <= harmless*unit {
		left.upper = r.upper - others
	}
	return left.over(a)
}

// impliedByOthers reports whether row i holds within the bounds that come from other remaining rows.
func (p *reducer) impliedByOthers(i int32, bounds []derived) bool {
	usable := func(source int32) bool { return source == none || source != i && !p.rows[source].removed }
	trial, entries := p.rows[i], p.row(i)
	trial.activity = activity{}
	for k, j := range entries.index {
		b := bounds[j]
		if !usable(b.lowerRow) {
			b.lower = p.cols[j].lower
		}
		if !usable(b.upperRow) {
			b.upper = p.cols[j].upper
		}
		trial.add(entries.value[k], b.interval)
	}
	return trial.needed() == everything
}
