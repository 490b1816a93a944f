package chol

// The cost model, in nanoseconds on one core with AVX-512.
const (
	// multiplyCost is for one multiply-add in a dense product, and moveCost for packing one value.
	multiplyCost = 0.02
	moveCost     = 0.3
	// scatterCost is for adding one value through an index.
	scatterCost = 0.4
	// callCost is for setting up a dense product, and pivotCost for one column of a panel.
	callCost  = 60
	pivotCost = 30
	// panelCost is for a supernode's updates, of which it has several, apart from their arithmetic.
	panelCost = 400
	// lightCost is for a light column, and tableCost for one of its products.
	lightCost = 3
	tableCost = 0.9

	// A solve takes these for each column, light entry, panel, column of a panel, row of a panel and value.
	solveColumnCost = 2.5
	solveEntryCost  = 1.1
	solvePanelCost  = 25
	solvePivotCost  = 4
	solveRowCost    = 0.9
	solveValueCost  = 0.2
	// Each value beyond the first cachedValues comes from memory, and costs memoryCost more in a solve.
	cachedValues = 1_500_000
	memoryCost   = 0.5
	// factorPasses is how many times a factorisation pays that, to clear, load, update and read a value.
	factorPasses = 4
)

// method is a way to apply an update.
type method int

const (
	// direct is a dense product into consecutive rows and columns of the target.
	direct method = iota
	// single scatters multiples of a source that is one column.
	single
	// buffered is a dense product into scratch space, which is then scattered.
	buffered
	// batched spreads the source over the target's rows, with zeros between,
	// and shares one dense product with other sources.
	batched
)

// chooseMethod returns the cheapest method for an update, and its cost.
func chooseMethod(target, source *panel, u update) (method, float64) {
	rows, cols, depth := float64(len(source.rows)-int(u.first)), float64(u.end-u.first), float64(source.width)
	area := cols * (rows - cols/2)
	product := callCost + depth*(multiplyCost*area+moveCost*rows)
	best, cost := buffered, product+scatterCost*area+rows
	if source.width == 1 {
		best, cost = single, cost-product
	}
	if skipped := source.rows[u.first] - target.first; len(source.rows)-int(u.first) == len(target.rows)-int(skipped) {
		// A shallow product spends its time on reading and writing the target.
		if c := product + moveCost*area/2; c < cost {
			best, cost = direct, c
		}
	}
	height, width := float64(len(target.rows)), float64(target.width)
	if c := depth*(multiplyCost*width*(height-width/2)+moveCost*height+scatterCost*rows) + rows; source.width <= batchDepth/2 && c < cost {
		best, cost = batched, c
	}
	return best, cost
}

// eliminationCost is for factorising a panel that has had its updates.
func eliminationCost(rows, width float64) float64 {
	return callCost + width*(pivotCost+rows*(2*moveCost+multiplyCost*width/2))
}

// panelSolveCost is for a solve with a panel that has so many rows below its diagonal block.
func panelSolveCost(below, width float64) float64 {
	return solvePanelCost + solvePivotCost*width + solveRowCost*below + solveValueCost*width*(below+width/2)
}

// cost predicts a factorisation and a solve from the counts, before any rows are listed.
func (s *supernodes) cost(entries int) (factor, solve float64) {
	memory := memoryCost * max(0, s.storage-cachedValues)
	factor = scatterCost*float64(entries) + moveCost*s.storage + factorPasses*memory
	solve = solveColumnCost*float64(len(s.top)) + memory
	for j, top := range s.top {
		below := float64(s.tree.Count[j] - 1)
		if top == none {
			factor += lightCost + tableCost*below*(below+1)/2
			solve += solveEntryCost * below
		} else if int(top) == j {
			width := float64(s.width[j])
			factor += panelCost + eliminationCost(below+width/2, width) + s.updateCost(top)
			solve += panelSolveCost(below, width)
		}
	}
	return factor, solve
}

// updateCost is for scattering a supernode's product, or for spreading it over the whole of its parent.
func (s *supernodes) updateCost(top int32) float64 {
	parent := s.tree.Parent[top]
	if parent == none {
		return 0
	}
	width, below := float64(s.width[top]), float64(s.tree.Count[top]-1)
	front := float64(s.width[s.top[parent]] + s.tree.Count[s.top[parent]] - 1)
	scattered := (multiplyCost*width + 2*scatterCost) * below * below / 2
	spread := width * front * front * (multiplyCost/2 + moveCost/panelWidth)
	return min(scattered, spread)
}
