package chol

import (
	"slices"
	"sort"
)

const (
	// parallelCost is the work, in nanoseconds, below which threads do not pay.
	parallelCost = 40e3
	// A subtree takes at most 1/subtreeShares of all the work, so that threads finish together.
	subtreeShares = 12
	// sharedValues is the size of the panels, beyond one core's cache, from which threads speed a solve.
	sharedValues = 100_000
)

// update says that the rows from first to end of a panel are columns of a later one.
type update struct{ source, first, end int32 }

// schedule is the order of work on the panels. It does not depend on the threads.
type schedule struct {
	// Panel p takes the updates updatePtr[p] to updatePtr[p+1], which cost[p] includes. total is the sum of the costs.
	updatePtr []int
	updates   []update
	cost      []float64
	total     float64
	// subtrees are independent lists of panels, in the order of storage. The trunk comes after them all.
	subtrees []subtree
	trunk    []int32
	inTrunk  []bool
	// parent is the first panel that each updates.
	parent []int32
	// sharedSolve says whether a solve follows this order too. If so, spills
	// holds the row for which each slot from firstSpill on stands.
	sharedSolve bool
	spills      []int32
	// tallest is the most rows of a panel.
	tallest int
}

// subtree is a list of panels, which only the light columns from firstLight up to light may update.
type subtree struct {
	panels            []int32
	firstLight, light int32
}

// plan returns the panel of each column after the light ones.
func (l *layout) plan() (owner []int32) {
	owner = make([]int32, len(l.order)-l.light)
	for index, p := range l.panels {
		for k := range p.width {
			owner[int(p.first+k)-l.light] = int32(index)
		}
		l.tallest = max(l.tallest, len(p.rows))
	}
	count := len(l.panels)
	ptr, parent := make([]int, count+2), make([]int32, count)
	l.eachUpdate(owner, func(target int32, _ update) { ptr[target+2]++ })
	l.cost = make([]float64, count)
	for index, p := range l.panels {
		ptr[index+2] += ptr[index+1]
		parent[index], l.cost[index] = none, eliminationCost(float64(len(p.rows)), float64(p.width))
	}
	l.updates = make([]update, ptr[count+1])
	l.eachUpdate(owner, func(target int32, u update) {
		l.updates[ptr[target+1]] = u
		ptr[target+1]++
		if parent[u.source] == none {
			parent[u.source] = target
		}
		_, cost := chooseMethod(&l.panels[target], &l.panels[u.source], u)
		l.cost[target] += cost
	})
	l.updatePtr = ptr[:count+1]
	l.cutTree(parent)
	l.inTrunk, l.parent = make([]bool, count), parent
	for _, index := range l.trunk {
		l.inTrunk[index] = true
	}
	l.planLight(owner)
	l.sortUpdates()
	return owner
}

// updatesOf returns those that a panel takes.
func (s *schedule) updatesOf(index int32) []update {
	return s.updates[s.updatePtr[index]:s.updatePtr[index+1]]
}

// planLight finds the light columns that each subtree must wait for.
func (l *layout) planLight(owner []int32) {
	listOf := make([]*subtree, len(l.panels))
	for k := range l.subtrees {
		for _, index := range l.subtrees[k].panels {
			listOf[index] = &l.subtrees[k]
		}
	}
	for _, e := range l.lightEntries {
		if int(e.row) < l.light {
			continue
		}
		if s := listOf[owner[int(e.row)-l.light]]; s != nil {
			if s.light == 0 {
				s.firstLight = e.column
			}
			s.light = e.column + 1
		}
	}
}

// phase is 0 for an update from a subtree, 2 for one from a child in the trunk, and 1 for the others.
func (s *schedule) phase(target int32, u update) int {
	switch {
	case !s.inTrunk[u.source]:
		return 0
	case s.parent[u.source] != target:
		return 1
	}
	return 2
}

// sortUpdates puts those of each panel of the trunk in the order of their phases.
func (s *schedule) sortUpdates() {
	var later [3][]update
	for _, index := range s.trunk {
		kept := s.updatesOf(index)[:0]
		later[1], later[2] = later[1][:0], later[2][:0]
		for _, u := range s.updatesOf(index) {
			if phase := s.phase(index, u); phase > 0 {
				later[phase] = append(later[phase], u)
			} else {
				kept = append(kept, u)
			}
		}
		rest := s.updatesOf(index)[len(kept):]
		copy(rest[copy(rest, later[1]):], later[2])
	}
}

// phases cuts up the updates of a panel of the trunk.
func (s *schedule) phases(index int32) (early, older, latest []update) {
	updates := s.updatesOf(index)
	start := func(phase int) int {
		return sort.Search(len(updates), func(k int) bool { return s.phase(index, updates[k]) >= phase })
	}
	return updates[:start(1)], updates[start(1):start(2)], updates[start(2):]
}

func (l *layout) eachUpdate(owner []int32, visit func(target int32, u update)) {
	for source := range l.panels {
		p := &l.panels[source]
		for first := p.width; int(first) < len(p.rows); {
			target := owner[int(p.rows[first])-l.light]
			end, limit := first+1, l.panels[target].first+l.panels[target].width
			for int(end) < len(p.rows) && p.rows[end] < limit {
				end++
			}
			visit(target, update{int32(source), first, end})
			first = end
		}
	}
}

// cutTree divides the panels into subtrees and a trunk. Small subtrees share a list. The solves count
// beside the factorisation, since the small panels take a far larger share of them.
func (l *layout) cutTree(parent []int32) {
	below, all := make([]float64, len(parent)), 0.0
	for p, up := range parent {
		width := float64(l.panels[p].width)
		price := l.cost[p] + solvesPerUse*panelSolveCost(float64(len(l.panels[p].rows))-width, width)
		l.total, all, below[p] = l.total+l.cost[p], all+price, below[p]+price
		if up != none {
			below[up] += below[p]
		}
	}
	limit := all / subtreeShares
	if l.total < 2*parallelCost {
		limit = 0
	}
	type list struct {
		panels []int32
		cost   float64
	}
	var lists []list
	listOf := make([]int32, len(parent))
	for p := len(parent) - 1; p >= 0; p-- {
		switch up := parent[p]; {
		case below[p] > limit:
			listOf[p] = none
		case up != none && listOf[up] != none:
			listOf[p] = listOf[up]
		default:
			if len(lists) == 0 || lists[len(lists)-1].cost+below[p] > limit {
				lists = append(lists, list{})
			}
			listOf[p] = int32(len(lists) - 1)
			lists[listOf[p]].cost += below[p]
		}
	}
	for p, index := range listOf {
		if index == none {
			l.trunk = append(l.trunk, int32(p))
		} else {
			lists[index].panels = append(lists[index].panels, int32(p))
		}
	}
	for _, each := range slices.Backward(lists) {
		l.subtrees = append(l.subtrees, subtree{panels: each.panels})
	}
}

func (l *layout) firstSpill() int { return len(l.order) + len(l.sharedRows) }

// planSolve lets the subtrees of a large factor run together in a forward solve.
// Each adds to slots of its own in place of the trunk's rows.
func (l *layout) planSolve(owner []int32) {
	if l.sharedSolve = l.size-l.light-len(l.lightEntries) >= sharedValues; !l.sharedSolve {
		return
	}
	slot := make([]int32, len(l.order))
	for _, list := range l.subtrees {
		first := int32(l.firstSpill() + len(l.spills))
		for _, index := range list.panels {
			p := &l.panels[index]
			// The trunk's rows are the last of a panel.
			for k := len(p.rows) - 1; l.inTrunk[owner[int(p.rows[k])-l.light]]; k-- {
				if k == len(p.rows)-1 {
					p.slots = slices.Clone(p.rows)
				}
				row := p.rows[k]
				if slot[row] < first {
					slot[row] = int32(l.firstSpill() + len(l.spills))
					l.spills = append(l.spills, row)
				}
				p.slots[k] = slot[row]
			}
		}
	}
	l.planPipeline()
}
