package basis

import (
	"context"
	"math"

	"github.com/kipm-go/kipm/internal/lu"
)

const (
	// crashShare is the least ratio of a crash pivot to the largest entry of its column.
	crashShare = 0.1
	// triangularBonus is how much lighter a column may be and still go first
	// because it keeps the basis triangular, and so regular and free of fill.
	triangularBonus = 16
	// slackBonus is the same for a column of one entry, in a rough basis.
	// Every other column lengthens the triangle, along which B⁻¹ magnifies a residual.
	slackBonus = 1000
	// crashGrowth bounds the estimate of B⁻¹, which can grow exponentially along a triangle.
	crashGrowth = 1e5
	// crashSingular is strict, since a column given up now is cheap to replace.
	crashSingular = 1e-3
)

// start builds and factorises the first basis. A rough one is to serve as a right inverse.
func (b *Basis) start(ctx context.Context, rough bool) error {
	if b.rows == nil {
		b.rows = b.a.Transpose()
	}
	for j := range b.slotOf {
		b.slotOf[j] = none
	}
	clear(b.dependent)
	b.started, b.settled = true, false
	b.crash(rough)
	b.factor.Work += float64(20*b.a.Entries() + 50*b.n)
	if err := b.factorise(ctx, crashSingular); err != nil {
		return err
	}
	if err := b.condition(ctx, crashGrowth*math.Sqrt(float64(b.m))); err != nil {
		return err
	}
	return b.evictArtificials(ctx)
}

// crash matches rows with columns by falling weight. It prefers a column with
// one entry left in the unmatched rows, which a slack has from the start. On a
// network that rule alone is Prim's algorithm.
func (b *Basis) crash(rough bool) {
	b.columnAt = b.columnAt[:0]
	for i := range b.m {
		b.columnAt = append(b.columnAt, int32(b.n+i))
	}
	queue := &b.search.queue
	queue.reset(b.n)
	open, size := make([]int32, b.n), make([]float64, b.n)
	offer := func(j int32) {
		weight := b.scale[j] * size[j]
		if open[j] == 1 {
			weight *= triangularBonus
		}
		if rough && b.a.Ptr[j+1]-b.a.Ptr[j] == 1 {
			weight *= slackBonus
		}
		queue.file(j, weight)
	}
	for j := range int32(b.n) {
		column := b.entries(j)
		_, size[j] = lu.Largest(column.Value)
		open[j] = int32(len(column.Index))
		offer(j)
	}
	// growth solves Bᵀy = ±1 over the matched rows, with the signs that make it large.
	growth := b.y
	clear(growth)
	for j, _ := queue.pop(); j != none; j, _ = queue.pop() {
		if open[j] == 0 {
			continue
		}
		i, pivot, sum := b.bestOpenRow(j, growth)
		y := -(sum + math.Copysign(size[j], sum)) / pivot
		if math.Abs(pivot) < crashShare*size[j] || !(math.Abs(y) <= crashGrowth) {
			open[j] = 0
			continue
		}
		b.columnAt[i], growth[i], open[j] = j, y, 0
		cols, _ := b.rows.Column(int(i))
		for _, other := range cols {
			if open[other] > 0 {
				if open[other]--; open[other] == 1 {
					offer(other)
				}
			}
		}
	}
}

// bestOpenRow returns the largest entry of column j in an unmatched row, and the column's product with y.
func (b *Basis) bestOpenRow(j int32, y []float64) (row int32, pivot, sum float64) {
	column := b.entries(j)
	for p, i := range column.Index {
		value := column.Value[p]
		sum += value * y[i]
		if b.artificial(b.columnAt[i]) && math.Abs(value) > math.Abs(pivot) {
			row, pivot = i, value
		}
	}
	return row, pivot, sum
}
