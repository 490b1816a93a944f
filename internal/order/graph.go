// Package order finds elimination orders that keep a Cholesky factor sparse,
// and counts the factor that an order gives. Every result is deterministic.
//
// Work is counted in units of about a nanosecond, so that callers can weigh
// ordering against factorising without reading a clock.
package order

import (
	"errors"
	"iter"
	"slices"

	"github.com/kipm-go/kipm/internal/sparse"
)

// ErrTooCostly reports that an ordering was abandoned because its factor would exceed the limit.
var ErrTooCostly = errors.New("the Cholesky factor would cost more than the limit")

const (
	// none stands for a missing node.
	none = -1
	// pollWork is the work between two looks at the context, a few milliseconds.
	pollWork = 4e6
)

// Graph is undirected and has no loops. Each edge is listed at both of its ends.
type Graph struct {
	Ptr, Adjacent []int32
}

// NewGraph returns the graph of a symmetric matrix, given the pattern of one triangle in any order.
// That must hold at most sparse.MaxIndex/2 entries, and may lack its last columns.
func NewGraph(triangle *sparse.Matrix, threads int) *Graph {
	half, adjacent := Graph{triangle.Ptr, triangle.Index}, make([]int32, 2*triangle.Entries())
	ptr := triangle.Bucket(threads, triangle.Rows, func(lo, hi int, degrees []int32) {
		for j := int32(lo); int(j) < hi; j++ {
			own := int32(0)
			for _, i := range half.neighbours(j) {
				if i != j {
					degrees[i]++
					own++
				}
			}
			degrees[j] += own
		}
	}, func(lo, hi int, next []int32) {
		for j := int32(lo); int(j) < hi; j++ {
			own := next[j]
			for _, i := range half.neighbours(j) {
				if i != j {
					adjacent[own], adjacent[next[i]] = i, j
					own++
					next[i]++
				}
			}
			next[j] = own
		}
	})
	return &Graph{ptr, adjacent[:ptr[triangle.Rows]]}
}

// Nodes returns the number of nodes.
func (g *Graph) Nodes() int { return len(g.Ptr) - 1 }

func (g *Graph) neighbours(v int32) []int32 { return g.Adjacent[g.Ptr[v]:g.Ptr[v+1]] }

// inOrder yields each position of an order, with the positions of its node's neighbours. It looks them up for a batch
// of nodes at a time, in loops that do not branch on what they find. Their cache misses can then overlap.
func (g *Graph) inOrder(order, position []int32) iter.Seq2[int32, []int32] {
	const batch = 64
	return func(yield func(int32, []int32) bool) {
		var spans [batch]struct{ lo, hi int32 }
		var found []int32
		next := int32(0)
		for nodes := range slices.Chunk(order, batch) {
			for k, v := range nodes {
				spans[k].lo, spans[k].hi = g.Ptr[v], g.Ptr[v+1]
			}
			found = found[:0]
			for _, s := range spans[:len(nodes)] {
				found = append(found, g.Adjacent[s.lo:s.hi]...)
			}
			for k, u := range found {
				found[k] = position[u]
			}
			rest := found
			for _, s := range spans[:len(nodes)] {
				if !yield(next, rest[:s.hi-s.lo]) {
					return
				}
				next, rest = next+1, rest[s.hi-s.lo:]
			}
		}
	}
}

// Inverse returns the position of each node in an order.
func Inverse(order []int32) []int32 {
	position := make([]int32, len(order))
	for k, v := range order {
		position[v] = int32(k)
	}
	return position
}

func filled(n int, value int32) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = value
	}
	return s
}
