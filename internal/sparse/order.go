package sparse

import "slices"

const (
	// Columns of longColumn entries or more count as equally long.
	longColumn = 31
	// Up to cachedRows, the two row vectors of a product fit a second-level cache of 512 KB.
	cachedRows = 1 << 15
	// More rows are cut into blocks of blockRows, two of which fill three quarters of that cache.
	blockRows = 3 << 12
	// The blocks grow rather than exceed mostBlocks, which bounds the table of groups.
	mostBlocks = 128
)

// ProductOrder returns the columns in an order that makes the products fast. They come in groups that have one length,
// so that no loop is mispredicted, and their first and last entries in the same two blocks of rows, which stay in the cache.
func (a *Matrix) ProductOrder() []int32 {
	height := cachedRows
	if a.Rows > cachedRows {
		height = max(blockRows, a.Rows/mostBlocks+1)
	}
	blocks := max(a.Rows-1, 0)/height + 1
	// The first entry's block changes fastest. Columns tend to come in the order of their
	// rows, so a group then starts by walking through its new block, which the processor foresees.
	group := func(j int) int {
		rows, _ := a.Column(j)
		if len(rows) == 0 {
			return 0
		}
		return (min(len(rows), longColumn)*blocks+int(rows[len(rows)-1])/height)*blocks + int(rows[0])/height
	}
	order, next := make([]int32, a.Cols), make([]int32, (longColumn+1)*blocks*blocks)
	for j := range order {
		next[group(j)]++
	}
	first := int32(0)
	for g, count := range next {
		next[g], first = first, first+count
	}
	for j := range order {
		g := group(j)
		order[next[g]] = int32(j)
		next[g]++
	}
	first = 0
	for _, end := range next {
		if columns := order[first:end]; a.chained(columns) {
			interleave(columns)
		}
		first = end
	}
	return order
}

// chained reports whether the columns are many, and often share a row with their neighbour.
// Each addition to that row would wait for the one before.
func (a *Matrix) chained(columns []int32) bool {
	const many, oneIn, stride = 4096, 4, 17
	if len(columns) < many {
		return false
	}
	shared := 0
	for k := 1; k < len(columns); k += stride {
		before, _ := a.Column(int(columns[k-1]))
		rows, _ := a.Column(int(columns[k]))
		if slices.ContainsFunc(rows, func(i int32) bool { _, found := slices.BinarySearch(before, i); return found }) {
			shared++
		}
	}
	return oneIn*stride*shared >= len(columns)
}

// interleave deals out the columns from a few places in turn.
func interleave(columns []int32) {
	const ways = 4
	given, part := slices.Clone(columns), len(columns)/ways
	for k := range ways * part {
		columns[k] = given[k%ways*part+k/ways]
	}
}
