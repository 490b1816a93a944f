package order

import (
	"context"
	"math"
)

const (
	// cliqueShare ends the search once the best pivot touches this share of what
	// is left. The rest fills in whatever the order, and is the dearest part to update.
	cliqueShare = 0.8
	// A node is dense if its degree exceeds denseFactor·√n and denseRatio times the
	// mean. Nearly every pivot would rescan its list, so it is set aside and ordered late.
	denseFactor = 5
	denseRatio  = 4

	// The work for each node, each member of a new element, and each list entry scanned.
	nodeWork   = 90
	memberWork = 30
	scanWork   = 2.5
)

// Rule ranks the candidate pivots by an estimate of their fill (Rothberg and Eisenstat, 1998).
type Rule int

const (
	// Balanced divides the fill by the root of the number of nodes eliminated together. It is the best on average.
	Balanced Rule = iota
	// MeanFill divides by that number itself. It is erratic, but sometimes far better.
	MeanFill
)

// MinimumDegree orders g greedily on a quotient graph with the approximate degrees
// of Amestoy, Davis and Duff (1996). The final last nodes stay at the end.
//
// It returns ErrTooCostly once the squared column counts must sum to more than
// maxFlops, unless that is zero. The work is valid even after an error.
func MinimumDegree(ctx context.Context, g *Graph, last int, rule Rule, maxFlops float64, threads int) (order []int32, work float64, err error) {
	q := quotient{rule: rule, threads: threads}
	err = q.run(ctx, g, g.Nodes()-last, maxFlops)
	return q.order, q.work, err
}

// run leaves an order of g in q.order. Only the first free nodes are chosen as pivots.
// It reuses the storage of an earlier run.
func (q *quotient) run(ctx context.Context, g *Graph, free int, maxFlops float64) error {
	dense := q.load(g, free)
	nextPoll := q.work
	for q.waiting > 0 {
		if q.work >= nextPoll {
			if err := ctx.Err(); err != nil {
				return err
			}
			nextPoll = q.work + pollWork
		}
		size := float64(q.eliminate(q.pop()))
		if maxFlops > 0 && q.flops+size*size*size/3 > maxFlops {
			return ErrTooCostly
		}
		if size >= cliqueShare*float64(q.left) {
			break
		}
	}
	for q.waiting > 0 {
		q.emit(q.pop())
	}
	q.order = append(q.order, dense...)
	for v := free; v < g.Nodes(); v++ {
		q.order = append(q.order, int32(v))
	}
	return nil
}

// load builds the quotient graph of what remains of g without its hanging trees,
// which it orders at once, and its dense nodes, which it returns.
func (q *quotient) load(g *Graph, free int) (dense []int32) {
	n := g.Nodes()
	q.reset(n, free, len(g.Adjacent))
	for v := range q.nodes {
		neighbours, all := g.neighbours(int32(v)), int32(0)
		for _, u := range neighbours {
			all ^= u
		}
		q.nodes[v] = node{weight: 1, degree: int32(len(neighbours)), mark: 1, next: all}
		q.ring[v] = int32(v)
	}
	q.peel()
	limit := int32(denseLimit(g))
	for v := range q.nodes {
		if x := &q.nodes[v]; x.weight > 0 && x.degree > limit {
			x.weight = 0
			if v < free {
				dense = append(dense, int32(v))
			}
		}
	}
	intact := len(dense) == 0 && len(q.order) == 0 && free == n
	for v := range int32(n) {
		if q.nodes[v].weight > 0 {
			q.list(v, g.neighbours(v), intact)
		}
	}
	q.work += nodeWork*float64(q.left+int32(n))/2 + float64(len(g.Adjacent))
	return dense
}

func denseLimit(g *Graph) float64 {
	n := float64(max(g.Nodes(), 1))
	return min(n, max(denseFactor*math.Sqrt(n), denseRatio*float64(len(g.Adjacent))/n))
}

// peel orders nodes with at most one neighbour until none is left. They cause no fill.
// Each node's next holds the exclusive or of its neighbours, which names the last without a search.
func (q *quotient) peel() {
	for start := range q.free {
		for v := start; v <= start && q.nodes[v].weight > 0 && q.nodes[v].degree <= 1; {
			x := &q.nodes[v]
			x.weight = 0
			q.order = append(q.order, v)
			q.flops += float64((1 + x.degree) * (1 + x.degree))
			if x.degree == 1 {
				q.nodes[x.next].degree--
				q.nodes[x.next].next ^= v
				v = x.next
			}
		}
	}
}

// list enters variable v with those of its neighbours that remain. If intact, all do.
func (q *quotient) list(v int32, neighbours []int32, intact bool) {
	x := &q.nodes[v]
	x.start = int32(len(q.pool))
	if intact {
		q.pool = append(q.pool, neighbours...)
	} else {
		for _, u := range neighbours {
			if q.nodes[u].weight > 0 {
				q.pool = append(q.pool, u)
			}
		}
	}
	x.length = int32(len(q.pool)) - x.start
	if x.degree = x.length; q.bits.words > 0 {
		q.bits.fill(v, q.entries(x))
	}
	q.left++
	if v < q.free {
		q.push(v, x.degree)
	}
}
