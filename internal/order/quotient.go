package order

import (
	"math"
	"slices"
)

// node is a variable until it is a pivot, and then an element: the clique that
// its elimination made. It fills half a cache line.
type node struct {
	// start and length place the node's list in the pool. A variable lists first
	// its elements and then its variables. An element lists its variables.
	start, length, elements int32
	// weight counts the nodes merged into a variable. It is negated while the
	// variable is in the pivot's element, and zero for all but live variables.
	weight int32
	// degree bounds a variable's external degree, and is an element's exact size.
	degree int32
	// mark is zero for an element that the pivot lay in. For another, its excess over
	// the current stamp is the element's size outside the pivot's element.
	mark int32
	// next and previous link a variable into its bucket, whose head has ^key as
	// previous. During an update they hold a hash chain and the hash.
	next, previous int32
}

// quotient is a graph under elimination, in no more room than the graph took.
type quotient struct {
	nodes []node
	pool  []int32
	bits  bitmap
	// ring links each variable with those merged into it, in a circle.
	ring []int32
	// buckets holds the variables that wait, by score. None is below lowest.
	buckets, hashed []int32
	lowest, waiting int32
	// Variables from free on are never pivots. left is the weight of all variables.
	free, left     int32
	stamp, largest int32

	rule        Rule
	threads     int
	order       []int32
	flops, work float64
}

func (q *quotient) reset(n, free, ends int) {
	*q = quotient{
		nodes:   slices.Grow(q.nodes[:0], n)[:n],
		pool:    slices.Grow(q.pool[:0], ends+ends/4+2*n),
		ring:    slices.Grow(q.ring[:0], n)[:n],
		buckets: slices.Grow(q.buckets[:0], n+1)[:n+1],
		hashed:  slices.Grow(q.hashed[:0], 4*n),
		order:   slices.Grow(q.order[:0], n),
		free:    int32(free),
		stamp:   2,
		work:    q.work,
		rule:    q.rule,
		threads: q.threads,
	}
	q.bits.reset(n, ends)
	for key := range q.buckets {
		q.buckets[key] = none
	}
}

func (q *quotient) entries(x *node) []int32 { return q.pool[x.start : x.start+x.length] }

// listed returns the entries of a variable that the bitmap does not hold.
func (q *quotient) listed(x *node) []int32 {
	if q.bits.words > 0 {
		return q.entries(x)[:x.elements]
	}
	return q.entries(x)
}

func (q *quotient) push(v, key int32) {
	head := q.buckets[key]
	q.nodes[v].next, q.nodes[v].previous = head, ^key
	if head != none {
		q.nodes[head].previous = v
	}
	q.buckets[key], q.lowest = v, min(q.lowest, key)
	q.waiting++
}

func (q *quotient) unlink(x *node) {
	if x.next != none {
		q.nodes[x.next].previous = x.previous
	}
	if x.previous < 0 {
		q.buckets[^x.previous] = x.next
	} else {
		q.nodes[x.previous].next = x.next
	}
	q.waiting--
}

func (q *quotient) pop() int32 {
	for q.buckets[q.lowest] == none {
		q.lowest++
	}
	v := q.buckets[q.lowest]
	q.unlink(&q.nodes[v])
	return v
}

// emit appends v and the variables merged into it to the order.
func (q *quotient) emit(v int32) {
	q.order = append(q.order, v)
	for u := q.ring[v]; u != v; u = q.ring[u] {
		q.order = append(q.order, u)
	}
}

// eliminate turns p into an element and returns its size.
func (q *quotient) eliminate(p int32) int32 {
	before := len(q.order)
	q.emit(p)
	q.left -= q.nodes[p].weight
	q.formElement(p)
	members := q.entries(&q.nodes[p])
	q.updateVariables(p, members)
	q.largest = max(q.largest, q.nodes[p].degree)
	q.stamp += q.largest + 1
	q.mergeTwins(members)
	q.requeue(p, members)

	size := q.nodes[p].degree
	for k := range len(q.order) - before {
		count := float64(size) + float64(k+1)
		q.flops += count * count
	}
	return size
}

// formElement replaces p's list by the variables that p reaches, and absorbs p's elements.
func (q *quotient) formElement(p int32) {
	if cap(q.pool)-len(q.pool) < int(q.left) {
		q.compact()
	}
	if int(q.stamp)+2*len(q.nodes) >= math.MaxInt32 {
		for v := range q.nodes {
			q.nodes[v].mark = min(q.nodes[v].mark, 1)
		}
		q.stamp = 2
	}
	pivot := &q.nodes[p]
	list, start := q.entries(pivot), int32(len(q.pool))
	if pivot.weight = 0; q.bits.words > 0 {
		q.bits.list(p, list[pivot.elements:])
	}
	size := q.collect(list[pivot.elements:])
	for _, e := range list[:pivot.elements] {
		if element := &q.nodes[e]; element.mark != 0 {
			size += q.collect(q.entries(element))
			element.mark, element.length = 0, 0
		}
	}
	pivot.start, pivot.length, pivot.degree, pivot.mark = start, int32(len(q.pool))-start, size, 1
}

// collect adds the variables not yet in it to the element at the end of the pool, and returns their weight.
func (q *quotient) collect(variables []int32) (weight int32) {
	for _, v := range variables {
		if x := &q.nodes[v]; x.weight > 0 {
			weight += x.weight
			x.weight = -x.weight
			q.pool = append(q.pool, v)
			if v < q.free {
				q.unlink(x)
			}
		}
	}
	return weight
}

// compact moves the live lists to a new pool with room for more elements.
func (q *quotient) compact() {
	live := 0
	for v := range q.nodes {
		live += int(q.nodes[v].length)
	}
	pool := make([]int32, 0, min(live+live/2+4*len(q.nodes), math.MaxInt32))
	for v := range q.nodes {
		x := &q.nodes[v]
		list := q.entries(x)
		x.start = int32(len(pool))
		pool = append(pool, list...)
	}
	q.pool = pool
}
