package order

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/kipm-go/kipm/internal/par"
	"github.com/kipm-go/kipm/internal/sparse"
)

const (
	// Parts of up to leafNodes nodes, or 1/leafShares of the graph, go to minimum
	// degree. The flops lie in the top separators, so cutting further gains little.
	leafNodes  = 150
	leafShares = 64
	// The first separator's own clique is rarely more than 1/separatorShares of the
	// flops, which exposes a graph without good separators after one cut.
	separatorShares = 4
	// lopsided bounds the depth of the recursion: a cut must take off more than one node in this many.
	lopsided = 50
	// The work of a whole dissection for each node and each end of an edge.
	dissectNodeWork = 1500
	dissectEdgeWork = 200
)

// DissectionWork predicts the work of Dissect with one attempt at each separator.
func DissectionWork(g *Graph) float64 {
	return dissectNodeWork*float64(g.Nodes()) + dissectEdgeWork*float64(len(g.Adjacent))
}

// Dissect orders g by multilevel nested dissection (Karypis and Kumar, 1998), keeping
// the best of some attempts at each large separator. The final last nodes stay at the end.
//
// It returns ErrTooCostly if the first separator shows that the squared column counts
// will hardly sum to less than maxFlops, unless that is zero. The work is valid even after an error.
func Dissect(ctx context.Context, g *Graph, last, attempts int, maxFlops float64, threads int) (order []int32, work float64, err error) {
	n := g.Nodes()
	d := newDissector(ctx, &dissection{graph: g, attempts: max(attempts, 1), maxFlops: maxFlops})
	dense := d.leaves.load(g, n-last)
	order = append(make([]int32, 0, n), d.leaves.order...)
	peeled := len(order)
	for v, x := range d.leaves.nodes[:n-last] {
		if x.weight > 0 {
			order = append(order, int32(v))
		}
	}
	core := order[peeled:]
	d.core, d.outside = len(core), make([]bool, n)
	for _, v := range slices.Concat(order[:peeled], dense) {
		d.outside[v] = true
	}
	err = d.dissect(core, threads)
	order = append(order, dense...)
	for v := n - last; v < n; v++ {
		order = append(order, int32(v))
	}
	return order, d.spent(), err
}

// dissection is what the dissectors of all parts share.
type dissection struct {
	graph *Graph
	// outside marks the hanging trees and the dense nodes, and core counts the nodes to be ordered.
	outside  []bool
	core     int
	attempts int
	maxFlops float64
}

// dissector orders one part at a time.
type dissector struct {
	*dissection
	cutter
	leaves quotient
	// local numbers the nodes of the part in hand, and is none elsewhere.
	local []int32
}

func newDissector(ctx context.Context, shared *dissection) *dissector {
	return &dissector{dissection: shared, cutter: cutter{ctx: ctx}, local: filled(shared.graph.Nodes(), none)}
}

func (d *dissector) spent() float64 { return d.work + d.leaves.work }

// dissect reorders some nodes in place.
func (d *dissector) dissect(nodes []int32, threads int) error {
	if len(nodes) <= max(leafNodes, d.core/leafShares) {
		return d.orderLeaf(nodes)
	}
	// Each part has random numbers of its own, so it does not matter which is cut first.
	d.rng = rand.New(rand.NewPCG(1, uint64(1+d.core-len(nodes))))
	// The attempts halve with the part, as its share of the flops falls faster still.
	cut, err := d.separate(d.induce(nodes), 1+(d.attempts-1)*len(nodes)/d.core)
	if err != nil {
		return err
	}
	if size := float64(cut.weight[separator]); d.maxFlops > 0 && separatorShares*size*size*size/3 > d.maxFlops {
		return ErrTooCostly
	}
	first, second := int(cut.weight[0]), int(cut.weight[1])
	if min(first, second) <= len(nodes)/lopsided {
		return d.orderLeaf(nodes)
	}
	next := [3]int{0, first, first + second}
	for k, v := range slices.Clone(nodes) {
		nodes[next[cut.side[k]]] = v
		next[cut.side[k]]++
	}
	return d.dissectSides(nodes[:first], nodes[first:first+second], threads)
}

// dissectSides counts no work for the second side if the first fails, whether or not another thread had begun it.
func (d *dissector) dissectSides(first, second []int32, threads int) error {
	side := par.Speculate(d.ctx, threads, func(ctx context.Context) (float64, error) {
		if threads <= 1 {
			return 0, d.dissect(second, 1)
		}
		other := newDissector(ctx, d.dissection)
		err := other.dissect(second, threads/2)
		return other.spent(), err
	})
	if err := d.dissect(first, threads-threads/2); err != nil {
		side.Abandon()
		return err
	}
	work, err := side.Result()
	d.work += work
	return err
}

func (d *dissector) number(nodes []int32) (ends int) {
	for k, v := range nodes {
		d.local[v] = int32(k)
		ends += len(d.graph.neighbours(v))
	}
	d.work += 2 * scanWork * float64(ends)
	return ends
}

func (d *dissector) forget(nodes []int32) {
	for _, v := range nodes {
		d.local[v] = none
	}
}

// induce returns the graph among some nodes.
func (d *dissector) induce(nodes []int32) *level {
	defer d.forget(nodes)
	g := Graph{make([]int32, 1, len(nodes)+1), make([]int32, 0, d.number(nodes))}
	for _, v := range nodes {
		for _, u := range d.graph.neighbours(v) {
			if k := d.local[u]; k != none {
				g.Adjacent = append(g.Adjacent, k)
			}
		}
		g.Ptr = append(g.Ptr, int32(len(g.Adjacent)))
	}
	return &level{Graph: g, weight: filled(len(nodes), 1), strength: filled(len(g.Adjacent), 1)}
}

// orderLeaf runs minimum degree with the surrounding separators in view (Pellegrini, Roman and Amestoy, 2000).
func (d *dissector) orderLeaf(nodes []int32) error {
	all := slices.Clone(nodes)
	triangle := Graph{make([]int32, 1, 2*len(nodes)+1), make([]int32, 0, d.number(nodes))}
	for k, v := range nodes {
		for _, u := range d.graph.neighbours(v) {
			if d.local[u] == none && !d.outside[u] {
				d.local[u] = int32(len(all))
				all = append(all, u)
			}
			if int(d.local[u]) > k {
				triangle.Adjacent = append(triangle.Adjacent, d.local[u])
			}
		}
		triangle.Ptr = append(triangle.Ptr, int32(len(triangle.Adjacent)))
	}
	d.forget(all)
	graph := NewGraph(&sparse.Matrix{Rows: len(all), Cols: len(nodes), Ptr: triangle.Ptr, Index: triangle.Adjacent}, 1)
	if err := d.leaves.run(d.ctx, graph, len(nodes), 0); err != nil {
		return err
	}
	for k := range nodes {
		nodes[k] = all[d.leaves.order[k]]
	}
	return nil
}
