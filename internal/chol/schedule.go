package chol

import "slices"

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
	// Panel p takes the updates updatePtr[p] to updatePtr[p+1], which cost[p] includes unless they are early.
	updatePtr []int
	updates   []update
	cost      []float64
	// subtrees are independent lists of panels, in the order of storage. The trunk comes after them all.
	subtrees []subtree
	trunk    []int32
	// The early updates of trunk[k] come first in its list.
	early []early
	// sharedSolve says whether a solve follows this order too. If so, spills
	// holds the row for which each slot beyond the solution stands.
	sharedSolve bool
	spills      []int32
	// tallest is the most rows of a panel.
	tallest int
}

// subtree is a list of panels, which the light columns from light on do not update.
type subtree struct {
	panels []int32
	light  int32
}

// early counts the updates that a panel of the trunk takes from the subtrees, and their cost.
type early struct {
	count int
	cost  float64
}

func (l *layout) plan() {
	owner := make([]int32, len(l.order)-l.light)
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
	inTrunk := make([]bool, count)
	for _, index := range l.trunk {
		inTrunk[index] = true
	}
	l.planLight(owner)
	l.planEarly(inTrunk)
	l.planSolve(owner, inTrunk)
}

// updatesOf returns those that a panel takes.
func (s *schedule) updatesOf(index int32) []update {
	return s.updates[s.updatePtr[index]:s.updatePtr[index+1]]
}

// planLight finds the last light column that each subtree must wait for.
func (l *layout) planLight(owner []int32) {
	needs := make([]int32, len(l.panels))
	for _, e := range l.lightEntries {
		if int(e.row) >= l.light {
			needs[owner[int(e.row)-l.light]] = e.column + 1
		}
	}
	for k := range l.subtrees {
		s := &l.subtrees[k]
		for _, index := range s.panels {
			s.light = max(s.light, needs[index])
		}
	}
}

// planEarly puts first the updates that need not wait for the trunk.
func (l *layout) planEarly(inTrunk []bool) {
	l.early = make([]early, len(l.trunk))
	var late []update
	for k, index := range l.trunk {
		updates, e := l.updatesOf(index), &l.early[k]
		late = late[:0]
		for _, u := range updates {
			if inTrunk[u.source] {
				late = append(late, u)
				continue
			}
			_, cost := chooseMethod(&l.panels[index], &l.panels[u.source], u)
			updates[e.count], e.count, e.cost = u, e.count+1, e.cost+cost
		}
		copy(updates[e.count:], late)
		l.cost[index] -= e.cost
	}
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

// cutTree divides the panels into subtrees and a trunk. Small subtrees share a list.
func (s *schedule) cutTree(parent []int32) {
	below, total := slices.Clone(s.cost), 0.0
	for p, up := range parent {
		total += s.cost[p]
		if up != none {
			below[up] += below[p]
		}
	}
	limit := total / subtreeShares
	if total < 2*parallelCost {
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
			s.trunk = append(s.trunk, int32(p))
		} else {
			lists[index].panels = append(lists[index].panels, int32(p))
		}
	}
	for _, l := range slices.Backward(lists) {
		s.subtrees = append(s.subtrees, subtree{panels: l.panels})
	}
}

// planSolve lets the subtrees of a large factor run together in a forward solve.
// Each adds to slots of its own in place of the trunk's rows.
func (l *layout) planSolve(owner []int32, inTrunk []bool) {
	if l.sharedSolve = l.size-l.light-len(l.lightEntries) >= sharedValues; !l.sharedSolve {
		return
	}
	slot := make([]int32, len(l.order))
	for _, list := range l.subtrees {
		first := int32(len(l.order) + len(l.spills))
		for _, index := range list.panels {
			p := &l.panels[index]
			// The trunk's rows are the last of a panel.
			for k := len(p.rows) - 1; inTrunk[owner[int(p.rows[k])-l.light]]; k-- {
				if k == len(p.rows)-1 {
					p.slots = slices.Clone(p.rows)
				}
				row := p.rows[k]
				if slot[row] < first {
					slot[row] = int32(len(l.order) + len(l.spills))
					l.spills = append(l.spills, row)
				}
				p.slots[k] = slot[row]
			}
		}
	}
}
