package order

// The work of NewTree for each node and each end of an edge.
const (
	treeNodeWork = 45
	treeEdgeWork = 4
)

// Tree is an elimination tree in postorder, with the column counts of its factor.
type Tree struct {
	// Order lists the nodes as they are eliminated. The other slices are indexed by position in it.
	Order []int32
	// Parent is -1 at a root.
	Parent []int32
	// Count includes the diagonal.
	Count []int32
	// Flops is the sum of the squared counts, and Entries their sum.
	Flops   float64
	Entries int
	// Work is what building the tree took.
	Work float64
}

// NewTree analyses the elimination of g in the given order, in nearly linear time.
// The tree's own order is an equivalent one: it has the same fill and the same pivots.
func NewTree(g *Graph, order []int32) *Tree {
	n := len(order)
	position := Inverse(order)
	parent := parents(g, order, position)
	rank, first := postorder(parent)
	t := &Tree{Order: make([]int32, n), Parent: make([]int32, n)}
	for k, v := range order {
		r := rank[k]
		t.Order[r], position[v], t.Parent[r] = v, r, none
		if p := parent[k]; p != none {
			t.Parent[r] = rank[p]
		}
	}
	t.count(g, position, first)
	for _, c := range t.Count {
		t.Flops += float64(c) * float64(c)
		t.Entries += int(c)
	}
	t.Work = treeNodeWork*float64(n) + treeEdgeWork*float64(len(g.Adjacent))
	return t
}

// parents finds the elimination tree by path compression (Liu, 1986).
func parents(g *Graph, order, position []int32) []int32 {
	parent, ancestor := filled(len(order), none), filled(len(order), none)
	for k, neighbours := range g.inOrder(order, position) {
		for _, j := range neighbours {
			for j < k {
				next := ancestor[j]
				ancestor[j] = k
				if next == none {
					parent[j] = k
					break
				}
				j = next
			}
		}
	}
	return parent
}

// postorder returns the rank of each node of a tree whose parents follow their
// children and, indexed by rank, the rank of the node's first descendant.
func postorder(parent []int32) (rank, first []int32) {
	n := len(parent)
	size := filled(n, 1)
	for k, p := range parent {
		if p != none {
			size[p] += size[k]
		}
	}
	rank, first = make([]int32, n), make([]int32, n)
	// Once a node is placed, its size gives way to the end of the room left for its children.
	roots := int32(n)
	for k := n - 1; k >= 0; k-- {
		end := &roots
		if p := parent[k]; p != none {
			end = &size[p]
		}
		rank[k] = *end - 1
		*end -= size[k]
		first[rank[k]], size[k] = *end, rank[k]
	}
	return rank, first
}

// count finds the column counts from the leaves of the row subtrees (Gilbert, Ng and Peyton, 1994).
func (t *Tree) count(g *Graph, position, first []int32) {
	n := len(t.Order)
	count, set := make([]int32, n), make([]int32, n)
	rows := make([]struct{ lastSeen, lastLeaf int32 }, n)
	for k := range set {
		set[k], rows[k].lastSeen, rows[k].lastLeaf = int32(k), none, none
	}
	for j, neighbours := range g.inOrder(t.Order, position) {
		firstBelow := first[j]
		if firstBelow == j {
			count[j]++
		}
		for _, i := range neighbours {
			if i < j {
				continue
			}
			row := &rows[i]
			if row.lastSeen < firstBelow {
				count[j]++
				if row.lastLeaf != none {
					count[find(set, row.lastLeaf)]--
				}
				row.lastLeaf = j
			}
			row.lastSeen = j
		}
		if p := t.Parent[j]; p != none {
			count[p] += count[j] - 1
			set[j] = p
		}
	}
	t.Count = count
}

// find returns the representative of v's set, halving the path to it.
func find(set []int32, v int32) int32 {
	for set[v] != v {
		set[v] = set[set[v]]
		v = set[v]
	}
	return v
}
