package chol

// rowSample: one row in so many of an update stands for its neighbours when the spans are cut.
const rowSample = 4

// cutSpans returns the first rows of spans of a panel that take equal parts of some updates, and the panel's height.
// The updates of small subtrees can crowd into a few rows, so equal areas would not do.
func (p *planner) cutSpans(target *panel, updates []update, pieces int) []int {
	height := len(target.rows)
	if pieces <= 1 {
		return []int{0, height}
	}
	if p.lineOf == nil {
		p.lineOf = make([]int32, len(p.order))
	}
	for k, row := range target.rows {
		p.lineOf[row] = int32(k / line)
	}
	costs, spread := make([]float64, (height+line-1)/line), 0.0
	for _, u := range updates {
		source := &p.panels[u.source]
		if how, cost := chooseMethod(target, source, u); how == batched {
			spread += cost
		} else {
			p.chargeRows(costs, source.rows[u.first:], int(u.end-u.first), cost)
		}
	}
	p.chargeRows(costs, target.rows, int(target.width), spread)

	total := 0.0
	for _, cost := range costs {
		total += cost
	}
	tops, before := []int{0}, 0.0
	for k, cost := range costs {
		if k > 0 && len(tops) < pieces && before+cost/2 > total*float64(len(tops))/float64(pieces) {
			tops = append(tops, k*line)
		}
		before += cost
	}
	return append(tops, height)
}

// chargeRows spreads the cost of a lower trapezoid with the given rows over the cache lines of the target that hold them.
func (p *planner) chargeRows(costs []float64, rows []int32, columns int, cost float64) {
	each := cost * rowSample / (float64(columns) * (float64(len(rows)) - float64(columns-1)/2))
	for k := rowSample / 2; k < len(rows); k += rowSample {
		costs[p.lineOf[rows[k]]] += each * float64(min(k+1, columns))
	}
}
