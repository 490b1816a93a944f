package order

import (
	"math"
	"math/bits"

	"github.com/kipm-go/kipm/internal/par"
)

// Threads share the pruning once the lists have sharedScan entries, some 10 µs of work, and sharedLength on average.
// With shorter ones the time goes to passing the nodes between the cores.
const sharedScan, sharedLength = 8000, 60

// wordScans is the work of pruning one word of a bitmap, in list entries.
const wordScans = 2

// measureElements marks each element that meets the new one with its size outside it, and absorbs
// those that have none. It returns the number of list entries that this and the pruning scan.
func (q *quotient) measureElements(members []int32) (scanned int) {
	nodes, stamp, words := q.nodes, q.stamp, len(q.bits.touched)
	for _, v := range members {
		x := &nodes[v]
		if scanned += int(x.length + x.elements); words > 0 {
			scanned += wordScans*words - int(x.length-x.elements)
		}
		lowerMarks(nodes, q.pool[x.start:x.start+x.elements], x.weight, stamp)
	}
	return scanned
}

// updateVariables prunes the list of each member of element p, bounds its degree
// outside p and hashes it. A member with nothing outside p is eliminated with p.
func (q *quotient) updateVariables(p int32, members []int32) {
	if q.bits.words > 0 {
		q.bits.cover(p, members, q.ring)
	}
	scanned := q.measureElements(members)
	q.work += memberWork*float64(len(members)) + scanWork*float64(scanned)
	if q.threads > 1 && scanned > max(sharedScan, sharedLength*len(members)) {
		q.pruneTogether(p, members)
	} else {
		for _, v := range members {
			q.prune(v, p)
		}
	}
	q.hashed = q.hashed[:1<<bits.Len(uint(len(members)))]
	for h := range q.hashed {
		q.hashed[h] = none
	}
	for _, v := range members {
		switch x := &q.nodes[v]; {
		case v >= q.free:
		case x.next == 0:
			q.emit(v)
			q.nodes[p].degree += x.weight
			q.left += x.weight
			x.weight, x.length = 0, 0
		default:
			head := &q.hashed[int(x.previous)&(len(q.hashed)-1)]
			x.degree, x.next, *head = min(x.degree, x.next), *head, v
		}
	}
}

// pruneTogether gives a variable to the same thread each time, so that its list stays in one cache.
func (q *quotient) pruneTogether(p int32, members []int32) {
	const neighbours = 16
	par.Divide(q.threads, q.threads, par.Func(func(_, piece int) {
		for _, v := range members {
			if int(v/neighbours)%q.threads == piece {
				q.prune(v, p)
			}
		}
	}))
}

// prune drops from the list of a member x what element p covers, and adds p. There is room, since x was reached through p
// itself or through an element that p absorbed. It leaves x's degree outside p in x.next, and its hash in x.previous.
func (q *quotient) prune(member, p int32) {
	x := &q.nodes[member]
	list := q.entries(x)
	elements, outside, hash := keepElements(q.nodes, list[:x.elements], q.stamp)
	kept, variables := elements, int(x.length-x.elements)
	if q.bits.words > 0 && variables > 0 {
		dropped, sum := q.bits.prune(member)
		kept, outside, hash = kept+variables-dropped, outside+variables-dropped, hash+sum
	} else {
		end, weight, sum := keepVariables(q.nodes, list, elements, int(x.elements))
		kept, outside, hash = end, outside+int(weight), hash+sum
	}
	list[kept] = list[elements]
	list[elements] = list[0]
	list[0] = p
	x.elements, x.length = int32(elements+1), int32(kept+1)
	x.next, x.previous = int32(min(outside, math.MaxInt32)), hash
}

// The next three loops take most of an ordering's time. Inlined, they would keep their sums in memory for want of registers.

// keepElements moves those of the listed elements that reach outside the new one to the front. It returns their count, size outside it, and hash.
//
//go:noinline
func keepElements(nodes []node, list []int32, stamp int32) (kept, outside int, hash int32) {
	for _, e := range list {
		if size := nodes[e].mark - stamp; size > 0 {
			list[kept] = e
			kept, outside, hash = kept+1, outside+int(size), hash+e
		}
	}
	return kept, outside, hash
}

// keepVariables moves those from list[from] on that are live and outside the new element to list[to] on. It returns their end, weight and hash.
//
//go:noinline
func keepVariables(nodes []node, list []int32, to, from int) (end int, weight, hash int32) {
	for _, v := range list[from:] {
		if own := nodes[v].weight; own > 0 {
			list[to] = v
			to, weight, hash = to+1, weight+own, hash+v
		}
	}
	return to, weight, hash
}

// lowerMarks takes a member's weight, which is negative, off the size of each of its elements.
//
//go:noinline
func lowerMarks(nodes []node, elements []int32, weight, stamp int32) {
	for _, e := range elements {
		element := &nodes[e]
		mark, fresh := element.mark, element.degree+stamp
		if mark >= stamp {
			fresh = mark
		}
		if mark != 0 {
			if element.mark = fresh + weight; element.mark <= stamp {
				element.length = 0
			}
		}
	}
}

// mergeTwins merges the members of the new element that have equal lists.
func (q *quotient) mergeTwins(members []int32) {
	for _, v := range members {
		x := &q.nodes[v]
		if v >= q.free || x.weight == 0 {
			continue
		}
		marked := false
		for link := &x.next; *link != none; {
			u := *link
			y := &q.nodes[u]
			if y.weight != 0 && y.previous == x.previous && y.length == x.length && y.elements == x.elements {
				if !marked {
					q.markList(x)
					marked = true
				}
				if q.allMarked(y) && q.bits.same(u, v) {
					x.weight += y.weight
					y.weight, y.length = 0, 0
					q.ring[v], q.ring[u] = q.ring[u], q.ring[v]
				}
			}
			if y.weight == 0 {
				*link = y.next
			} else {
				link = &y.next
			}
		}
	}
	q.stamp++
}

func (q *quotient) markList(x *node) {
	q.stamp++
	for _, v := range q.listed(x)[1:] {
		q.nodes[v].mark = q.stamp
	}
}

func (q *quotient) allMarked(x *node) bool {
	for _, v := range q.listed(x)[1:] {
		if q.nodes[v].mark != q.stamp {
			return false
		}
	}
	return true
}

// requeue completes the degrees of p's members, and drops those that were merged or eliminated.
func (q *quotient) requeue(p int32, members []int32) {
	pivot := &q.nodes[p]
	kept := 0
	for _, v := range members {
		x := &q.nodes[v]
		if x.weight == 0 {
			continue
		}
		x.weight = -x.weight
		members[kept] = v
		kept++
		if v < q.free {
			inside := pivot.degree - x.weight
			x.degree = inside + min(x.degree, q.left-pivot.degree)
			q.push(v, q.score(x.degree, inside, x.weight))
		}
	}
	pivot.length = int32(kept)
	q.pool = q.pool[:int(pivot.start)+kept]
}

// score ranks a variable, given that some of its neighbours form a clique.
// The root keeps it on the scale of a degree.
func (q *quotient) score(degree, clique, weight int32) int32 {
	fill := float64(degree-clique) * (float64(degree) + float64(clique))
	if weight == 1 {
		return int32(math.Sqrt(fill))
	}
	if q.rule == MeanFill {
		return int32(math.Sqrt(fill / float64(weight)))
	}
	// A neighbour whose score is stale may have no other neighbours, and so no fill.
	// It must go first, or a complete bipartite graph would fill entirely.
	return max(int32(math.Sqrt(fill/math.Sqrt(float64(weight)))), min(weight+1, 4*(degree-clique)))
}
