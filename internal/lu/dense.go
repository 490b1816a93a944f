package lu

import (
	"context"
	"math"

	"github.com/kipm-go/kipm/internal/dense"
)

// panel is the number of pivots applied together, so that their columns stay in cache.
const panel = 32

// block is a dense matrix, stored by columns, under elimination with partial pivoting.
type block struct {
	rows, cols []int32 // their numbers in the sparse matrix
	value      []float64
	engine     *dense.Engine
}

func (b *block) column(j int) []float64 { return b.value[j*len(b.rows):][:len(b.rows)] }

// view returns the rows from i on of columns from to to-1.
func (b *block) view(i, from, to int) dense.Matrix {
	height := len(b.rows)
	return dense.Matrix{Rows: height, Cols: len(b.cols), Stride: height, Data: b.value}.Slice(i, from, height-i, to-from)
}

// applyPanel eliminates with pivots from to to-1 in all later columns.
func (b *block) applyPanel(from, to int) {
	width, rest := to-from, len(b.cols)-to
	if rest == 0 {
		return
	}
	corner := b.view(from, from, to).Slice(0, 0, width, width)
	u := b.view(from, to, len(b.cols)).Slice(0, 0, width, rest)
	for j := range rest {
		dense.Forward(corner, u.Column(j))
	}
	if b.engine == nil {
		b.engine = dense.NewEngine(1)
	}
	b.engine.Gemm(b.view(to, to, len(b.cols)), -1, b.view(to, from, to), dense.NoTrans, u, dense.NoTrans, 1)
}

// finishDense eliminates the rest of the kernel as a dense matrix.
func (k *kernel) finishDense(ctx context.Context) error {
	f, b := k.f, &k.block
	if err := k.checkMemory(0, f.m-len(f.pivot)); err != nil {
		return err
	}
	k.gather()
	for from := 0; from < len(b.cols); from += panel {
		if err := ctx.Err(); err != nil {
			return err
		}
		to := from
		for to < min(from+panel, len(b.cols)) {
			dense.Forward(b.view(from, from, to), b.column(to)[from:])
			if b.choosePivot(to, k.Dependent) {
				to++
				continue
			}
			last := len(b.cols) - 1
			f.colRank[b.cols[to]] = discarded
			copy(b.column(to), b.column(last))
			b.cols[to], b.cols = b.cols[last], b.cols[:last]
		}
		b.applyPanel(from, to)
	}
	size := float64(len(b.cols))
	f.Work += denseWork(size)
	b.store(f)
	return nil
}

// gather copies the kernel into the block, shortest columns first.
func (k *kernel) gather() {
	b := &k.block
	b.rows, b.cols = b.rows[:0], b.cols[:0]
	for i, rank := range k.f.rowRank {
		if rank == unpivoted {
			k.place[i], b.rows = int32(len(b.rows)), append(b.rows, int32(i))
		}
	}
	b.value = filled(b.value, len(b.rows)*len(b.rows), 0)
	for count := int32(0); len(b.cols) < k.columns; count++ {
		for j := k.byCol.First(count); j >= 0; j = k.byCol.Next(j) {
			column := b.column(len(b.cols))
			b.cols = append(b.cols, j)
			rows, values := k.cols.line(j)
			for p, i := range rows {
				column[k.place[i]] = values[p]
			}
		}
	}
}

// choosePivot turns column j into a column of L, or reports false if it is dependent.
func (b *block) choosePivot(j int, dependent float64) bool {
	column, height := b.column(j), len(b.rows)
	p, size := Largest(column[j:])
	p += j
	terms := 0.0
	for k, u := range column[:j] {
		terms += math.Abs(u * b.value[k*height+p])
	}
	if !(size > max(dependent, cancellation*terms)) || math.IsInf(size, 1) {
		return false
	}
	if p != j {
		b.rows[j], b.rows[p] = b.rows[p], b.rows[j]
		for k := range b.cols {
			other := b.column(k)
			other[j], other[p] = other[p], other[j]
		}
	}
	for i := j + 1; i < height; i++ {
		column[i] /= column[j]
	}
	return true
}

// store adds the pivots to f, and makes the block its tail.
func (b *block) store(f *Factor) {
	size := len(b.rows)
	clear(b.value[len(b.cols)*size:])
	lower := dense.Matrix{Rows: size, Cols: size, Stride: size, Data: b.value}
	upper := dense.Matrix{Rows: size, Cols: size, Stride: size, Data: filled(f.tail.upper.Data, size*size, 0)}
	f.tail = tail{len(f.pivot), lower, upper}
	f.rank = len(f.pivot) + len(b.cols)
	for i, row := range b.rows {
		if i >= len(b.cols) {
			f.addUnitPivot(row)
			continue
		}
		f.addPivot(row, b.cols[i], lower.At(i, i))
		column, inverse := upper.Column(i), 1/lower.At(i, i)
		for j := i + 1; j < len(b.cols); j++ {
			column[j] = b.value[j*size+i] * inverse
		}
	}
}

// tail holds the last rows and columns of the factors as a dense product L·D·U,
// where D holds the pivots. Only the entries below each diagonal count.
type tail struct {
	from         int          // the first slot
	lower, upper dense.Matrix // L and Uᵀ
}

// erase cuts a slot out of U.
func (t *tail) erase(slot int32) {
	if k := int(slot) - t.from; k >= 0 && k < t.upper.Rows {
		clear(t.upper.Column(k))
		for j := range k {
			t.upper.Set(k, j, 0)
		}
	}
}

// work returns the work of a solve with one triangle.
func (t *tail) work() float64 { return float64(t.lower.Rows) * (6 + 0.06*float64(t.lower.Rows)) }

func denseWork(size float64) float64 { return size * size * (6 + size/40) }
