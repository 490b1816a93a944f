package tree

import "slices"

// sets partitions the nodes. It holds each node's parent, or minus the size of the set that it leads.
type sets []int32

func newSets(n int) sets {
	s := make(sets, n)
	s.reset()
	return s
}

func (s sets) reset() {
	for i := range s {
		s[i] = -1
	}
}

// find returns the leader of i's set.
func (s sets) find(i int32) int32 {
	for s[i] >= 0 {
		parent := s[i]
		if s[parent] < 0 {
			return parent
		}
		s[i], i = s[parent], s[parent]
	}
	return i
}

// join merges the sets of two different leaders, and returns the new leader.
func (s sets) join(u, v int32) int32 {
	if s[u] > s[v] {
		u, v = v, u
	}
	s[u], s[v] = s[u]+s[v], u
	return u
}

// connect merges the sets of two nodes, and reports whether they were apart.
func (s sets) connect(i, k int32) bool {
	u, v := s.find(i), s.find(k)
	if u != v {
		s.join(u, v)
	}
	return u != v
}

// Components tells which arcs close a cycle. The zero value has no nodes.
type Components struct{ sets sets }

// Reset starts again with so many nodes, and no arcs.
func (c *Components) Reset(nodes int) {
	c.sets = slices.Grow(c.sets[:0], nodes)[:nodes]
	c.sets.reset()
}

// Join adds an arc, and reports whether its ends were apart.
func (c *Components) Join(tail, head int32) bool { return c.sets.connect(tail, head) }
