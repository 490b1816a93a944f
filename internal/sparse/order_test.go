package sparse

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestProductOrderListsEachColumnOnceByLength(t *testing.T) {
	for seed, rows := range []int{0, 1, 50, cachedRows, cachedRows + 1, 4 * blockRows, mostBlocks*blockRows + 5} {
		rng := rand.New(rand.NewPCG(uint64(seed), 0))
		cols := 1 + rng.IntN(30_000)
		a := randomMatrix(rng, rows, cols, min(rows, 3)*cols)
		order := a.ProductOrder()
		if !slices.IsSortedFunc(order, func(i, j int32) int { return int(a.Ptr[i+1] - a.Ptr[i] - a.Ptr[j+1] + a.Ptr[j]) }) {
			t.Errorf("%d rows: a longer column precedes a shorter one", rows)
		}
		if slices.Sort(order); len(slices.Compact(order)) != cols || int(order[cols-1]) != cols-1 {
			t.Errorf("%d rows: the order is no permutation", rows)
		}
	}
}

// arcs returns the incidence matrix of the given number of arcs.
func arcs(nodes, count int, ends func(k int) (tail, head int)) *Matrix {
	var t Triplets
	for k := range count {
		tail, head := ends(k)
		t.Add(tail, k, 1)
		t.Add(head, k, -1)
	}
	return t.Matrix(nodes, count)
}

// cacheMisses counts those of one row vector in a product, with a direct-mapped cache of 256 KB.
func cacheMisses(a *Matrix) (misses int) {
	const line, lines = 8, 4096
	held := slices.Repeat([]int32{-1}, lines)
	for _, i := range a.Index {
		if slot := &held[i/line%lines]; *slot != i/line {
			*slot = i / line
			misses++
		}
	}
	return misses
}

func TestProductOrderKeepsANetworksRowsInTheCache(t *testing.T) {
	const nodes = 200_000
	rng := rand.New(rand.NewPCG(1, 0))
	a := arcs(nodes, 8*nodes, func(int) (tail, head int) { return rng.IntN(nodes), rng.IntN(nodes) })
	if given, ordered := cacheMisses(a), cacheMisses(a.Select(a.ProductOrder())); 3*ordered > given {
		t.Errorf("%d misses in the given order, and still %d in the product's", given, ordered)
	}
}

func TestProductOrderSeparatesNeighboursThatShareARow(t *testing.T) {
	const side = 101
	a := arcs(2*side, side*side, func(k int) (tail, head int) { return k / side, side + k%side })
	ordered, shared := a.Select(a.ProductOrder()), 0
	for j := 1; j < a.Cols; j++ {
		if ordered.Index[2*j] == ordered.Index[2*j-2] {
			shared++
		}
	}
	if shared > 1 {
		t.Errorf("%d of %d columns of a transport problem have the source of the one before", shared, a.Cols)
	}
}
