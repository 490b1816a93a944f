package chol

import (
	"slices"

	"github.com/kipm-go/kipm/internal/par"
)

// A factorisation is a graph of stages. The panels of the trunk wait for each other, so the threads share the rows of each
// large one. But a panel's updates from the subtrees, and from all but its children, are stages of their own. They
// keep the other threads busy while one eliminates a diagonal block. The order of the operations on an element is fixed.

const (
	// spanRows is the fewest rows for each span, on average, that repay a thread for packing the updates' other operand again.
	spanRows = 48
	// spanCost is the most work on one span, in nanoseconds, so that a cancellation is seen soon.
	spanCost = 2e7
	// spansPerThread lets the threads finish together.
	spansPerThread = 6
)

type stageKind int

const (
	// clearStage and loadStage set the values to the matrix's.
	clearStage stageKind = iota
	loadStage
	// lightStage eliminates the light columns from lo to hi, whose products start at product.
	lightStage
	// joinStage adds up the halves of the light columns.
	joinStage
	// wholeStage factorises panels, each with all of its updates.
	wholeStage
	// gatherStage applies updates to the spans of one panel.
	gatherStage
	// finishStage applies the last updates, and factorises the panel.
	finishStage
	// blockStage eliminates the diagonal block, and divideStage divides the spans below it.
	blockStage
	divideStage
)

type stage struct {
	kind            stageKind
	lo, hi, product int
	panels          []int32
	updates         []update
	pieces          int
	// tops holds the first row of each piece of a gatherStage, and the end of the last.
	tops []int
}

// planner turns a layout into stages.
type planner struct {
	*layout
	graph   *par.Graph
	threads int
	stages  []stage
	// finisher is the stage after which each panel is complete, and allLight that after which the light columns are.
	finisher []int32
	allLight int32
	// piece is the cost from which a stage that is in no hurry is cut into spans.
	piece float64
	// lineOf maps each row of the panel that is being cut to its cache line there.
	lineOf []int32
}

// planStages adds the stages to an empty graph, which numbers them as the result does. Only the spans depend on the threads.
func (l *layout) planStages(graph *par.Graph, threads int) []stage {
	p := &planner{layout: l, graph: graph, threads: threads, finisher: make([]int32, len(l.panels)), piece: spanCost}
	if threads > 1 {
		p.piece = min(spanCost, max(l.total/float64(spansPerThread*threads), parallelCost))
	}
	cleared := p.add(stage{kind: clearStage, pieces: (l.size + loadPiece - 1) / loadPiece}, 0)
	p.addSubtrees(p.add(stage{kind: loadStage, pieces: (len(l.places) + loadPiece - 1) / loadPiece}, 0, cleared))
	for rest := l.trunk; len(rest) > 0; {
		count, cost := 0, 0.0
		for ; count < len(rest) && cost+l.cost[rest[count]] < parallelCost; count++ {
			cost += l.cost[rest[count]]
		}
		if count > 0 {
			p.addWhole(rest[:count], cost)
		} else {
			p.addPanel(rest[:1])
		}
		rest = rest[max(count, 1):]
	}
	return p.stages
}

func (p *planner) add(s stage, cost float64, after ...int32) int32 {
	s.pieces = max(s.pieces, 1)
	p.stages = append(p.stages, s)
	return p.graph.Add(s.pieces, cost, after...)
}

// addSubtrees cuts each half of the light columns where a subtree has had all of its updates from them.
func (p *planner) addSubtrees(loaded int32) {
	ends := []int32{int32(p.middle), int32(p.light)}
	for _, s := range p.subtrees {
		ends = append(ends, s.light)
	}
	slices.Sort(ends)
	ends = slices.Compact(ends)
	s, last, firstHalf := stage{kind: lightStage}, loaded, loaded
	for _, end := range ends {
		s.lo, s.hi, s.product = s.hi, int(end), s.product+p.productsIn(s.lo, s.hi)
		if s.lo == p.middle {
			firstHalf, last = last, loaded
		}
		// No other thread can help with a half, so it counts as urgent.
		last = p.add(s, p.total, last)
	}
	p.allLight = p.add(stage{kind: joinStage}, p.total, firstHalf, last)
	for _, s := range p.subtrees {
		cost, after := 0.0, p.allLight
		for _, index := range s.panels {
			cost += p.cost[index]
		}
		if middle := int32(p.middle); s.light <= middle || s.firstLight >= middle {
			light, _ := slices.BinarySearch(ends, s.light)
			after = loaded + 1 + int32(light)
		}
		p.complete(p.add(stage{kind: wholeStage, panels: s.panels}, cost, after), s.panels)
	}
}

func (p *planner) complete(stage int32, panels []int32) {
	for _, index := range panels {
		p.finisher[index] = stage
	}
}

// sources appends the stages that complete the sources of some updates, but for the stage that is yet to be added.
func (p *planner) sources(after []int32, updates []update) []int32 {
	for _, u := range updates {
		if stage := p.finisher[u.source]; int(stage) < len(p.stages) && stage != after[len(after)-1] {
			after = append(after, stage)
		}
	}
	return after
}

// addWhole takes some panels of the trunk that are too small to share.
func (p *planner) addWhole(panels []int32, cost float64) {
	after := []int32{p.allLight}
	p.complete(int32(len(p.stages)), panels)
	for _, index := range panels {
		after = p.sources(after, p.updatesOf(index))
	}
	p.add(stage{kind: wholeStage, panels: panels}, cost, after...)
}

// addPanel takes one larger panel of the trunk.
func (p *planner) addPanel(one []int32) {
	target, last, rest := &p.panels[one[0]], p.allLight, p.cost[one[0]]
	gather := func(updates []update, cost float64, pieces int) {
		tops := p.cutSpans(target, updates, min(pieces, len(target.rows)/spanRows))
		s := stage{kind: gatherStage, panels: one, updates: updates, pieces: len(tops) - 1, tops: tops}
		last, rest = p.add(s, cost, p.sources([]int32{last}, updates)...), rest-cost
	}
	urgent := func(cost float64) int {
		if cost < parallelCost {
			return 1
		}
		return roundUp(int(cost/spanCost)+1, p.threads)
	}
	early, older, latest := p.phases(one[0])
	if cost := p.gatherCost(target, early); len(early) > 0 {
		gather(early, cost, int(cost/p.piece)+1)
	}
	if cost := p.gatherCost(target, older); cost >= parallelCost {
		gather(older, cost, urgent(cost))
	} else {
		latest = older[:len(older)+len(latest)]
	}
	if rest < parallelCost {
		last = p.add(stage{kind: finishStage, panels: one, updates: latest}, rest, p.sources([]int32{last}, latest)...)
		p.complete(last, one)
		return
	}
	if cost := p.gatherCost(target, latest); len(latest) > 0 {
		gather(latest, cost, urgent(cost))
	}
	last = p.add(stage{kind: blockStage, panels: one}, eliminationCost(float64(target.eliminated()), float64(target.width)), last)
	if below := len(target.rows) - target.eliminated(); below > 0 {
		last = p.add(stage{kind: divideStage, panels: one, pieces: (below + 2*spanRows - 1) / (2 * spanRows)}, rest, last)
	}
	p.complete(last, one)
}

func (l *layout) gatherCost(target *panel, updates []update) (sum float64) {
	for _, u := range updates {
		_, cost := chooseMethod(target, &l.panels[u.source], u)
		sum += cost
	}
	return sum
}
