package linop

import (
	"slices"
	"sync/atomic"

	"github.com/kipm-go/kipm/internal/cpu"
	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/internal/vec"
)

// Map rearranges the rows or the columns of an operator. Element k of the
// result is Scale[k] times element Index[k] of the original, or zero if Index[k] is -1.
type Map struct {
	Index []int32
	Scale []float64
}

// Add appends one element to the map.
func (m *Map) Add(index int, scale float64) {
	m.Index, m.Scale = append(m.Index, int32(index)), append(m.Scale, scale)
}

// Padded returns the map that keeps n elements and appends zeros.
func Padded(n, zeros int) Map {
	m := Map{make([]int32, n+zeros), vec.Filled(n+zeros, 1)}
	for k := range m.Index {
		m.Index[k] = int32(k)
		if k >= n {
			m.Index[k] = -1
		}
	}
	return m
}

// Gather overwrites dst with the mapped x.
func (m Map) Gather(dst, x []float64) {
	for k, i := range m.Index {
		dst[k] = 0
		if i >= 0 {
			dst[k] = m.Scale[k] * x[i]
		}
	}
}

// Scatter is the transpose of Gather.
func (m Map) Scatter(dst, y []float64) {
	clear(dst)
	for k, i := range m.Index {
		if i >= 0 {
			dst[i] += m.Scale[k] * y[k]
		}
	}
}

// View returns a with its rows and columns mapped, plus extra, which may be nil.
// The row map must not repeat a row. The result has stored entries if a has.
func View(a Operator, rows, cols Map, extra *sparse.Matrix, threads int) Operator {
	if extra == nil {
		extra = new(sparse.Triplets).Matrix(len(rows.Index), len(cols.Index))
	}
	if stored := sparse.Stored(a); stored != nil {
		return sparse.NewOperator(storedView(stored, rows, cols, extra, threads), threads)
	}
	m, n := a.Dims()
	return &view{
		a: New(a, threads, nil), rows: rows, cols: cols, extra: sparse.NewOperator(extra, threads),
		innerRow: make([]float64, m), innerCol: make([]float64, n),
		outer: make([]float64, max(extra.Rows, extra.Cols)),
	}
}

func storedView(a *sparse.Matrix, rows, cols Map, extra *sparse.Matrix, threads int) *sparse.Matrix {
	place := slices.Repeat([]int32{-1}, a.Rows)
	ordered, last := true, int32(-1)
	for k, i := range rows.Index {
		if i >= 0 {
			place[i], ordered, last = int32(k), ordered && i > last, i
		}
	}
	// Each column gets room for all that it may hold. What it does not fill stays zero.
	b := &sparse.Matrix{Rows: extra.Rows, Cols: extra.Cols, Ptr: make([]int32, extra.Cols+1)}
	for k, j := range cols.Index {
		if b.Ptr[k+1] = b.Ptr[k] + extra.Ptr[k+1] - extra.Ptr[k]; j >= 0 {
			b.Ptr[k+1] += a.Ptr[j+1] - a.Ptr[j]
		}
	}
	b.Index, b.Value = make([]int32, b.Entries()), make([]float64, b.Entries())
	var unfilled atomic.Bool
	b.EachSlab(threads, func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			prefetchColumns(a, cols.Index[k:hi])
			var own, more column
			if j := cols.Index[k]; j >= 0 {
				own.index, own.value = a.Column(int(j))
			}
			more.index, more.value = extra.Column(k)
			index, value := b.Column(k)
			if (column{index, value}).fill(own, place, rows.Scale, cols.Scale[k], more) < len(index) && !unfilled.Load() {
				unfilled.Store(true)
			}
		}
	})
	if !ordered {
		return b.Sorted()
	} else if unfilled.Load() {
		b.Merge()
	}
	return b
}

// prefetchColumns asks for the entries of a column that is some way down the list, and for where those of a later one begin.
func prefetchColumns(a *sparse.Matrix, list []int32) {
	if len(list) <= 2*cpu.Ahead {
		return
	}
	if j := list[cpu.Ahead]; j >= 0 && a.Ptr[j] < a.Ptr[j+1] {
		cpu.Prefetch(&a.Index[a.Ptr[j]])
		cpu.Prefetch(&a.Value[a.Ptr[j]])
	}
	if j := list[2*cpu.Ahead]; j >= 0 {
		cpu.Prefetch(&a.Ptr[j])
	}
}

type column struct {
	index []int32
	value []float64
}

// fill writes the sum of more and of own, with its rows moved and scaled, to the start of c. It returns the number of entries.
func (c column) fill(own column, place []int32, rowScale []float64, scale float64, more column) (count int) {
	next := 0
	for e, i := range own.index {
		if i = place[i]; i < 0 {
			continue
		}
		entry := own.value[e] * rowScale[i] * scale
		for ; next < len(more.index) && more.index[next] <= i; next++ {
			if more.index[next] == i {
				entry += more.value[next]
			} else {
				c.index[count], c.value[count], count = more.index[next], more.value[next], count+1
			}
		}
		c.index[count], c.value[count], count = i, entry, count+1
	}
	for ; next < len(more.index); next++ {
		c.index[count], c.value[count], count = more.index[next], more.value[next], count+1
	}
	return count
}

// view is the View of a bare operator. It passes on what that operator offers.
type view struct {
	a                         *Op
	rows, cols                Map
	extra                     *sparse.Operator
	innerRow, innerCol, outer []float64
}

func (v *view) Dims() (rows, cols int) { return v.extra.Dims() }

func (v *view) Apply(dst, x []float64) {
	v.cols.Scatter(v.innerCol, x)
	v.a.Apply(v.innerRow, v.innerCol)
	v.rows.Gather(dst, v.innerRow)
	if v.extra.Entries() > 0 {
		v.extra.Apply(v.outer, x)
		vec.Combine(dst, 1, dst, 1, v.outer)
	}
}

func (v *view) ApplyTrans(dst, y []float64) {
	v.rows.Scatter(v.innerRow, y)
	v.a.ApplyTrans(v.innerCol, v.innerRow)
	v.cols.Gather(dst, v.innerCol)
	if v.extra.Entries() > 0 {
		v.extra.ApplyTrans(v.outer, y)
		vec.Combine(dst, 1, dst, 1, v.outer)
	}
}

// NormalDiagonal is exact where no entry of extra falls on one of the operator's.
func (v *view) NormalDiagonal(dst, theta []float64) {
	weights := v.outer[:len(theta)]
	vec.Multiply(weights, theta, v.cols.Scale)
	v.cols.Scatter(v.innerCol, weights)
	v.a.NormalDiagonal(v.innerRow, v.innerCol)
	v.rows.Gather(dst, v.innerRow)
	v.extra.NormalDiagonal(v.outer, theta)
	for i := range dst {
		dst[i] = dst[i]*v.rows.Scale[i] + v.outer[i]
	}
}

func (v *view) Diagonal(dst []float64) {
	v.a.Diagonal(v.innerRow)
	v.extra.Diagonal(dst)
	for k, i := range v.rows.Index {
		if i >= 0 && i == v.cols.Index[k] {
			dst[k] += v.innerRow[i] * v.rows.Scale[k] * v.cols.Scale[k]
		}
	}
}

// rightInverse adapts the operator's own. That needs each of its columns to
// appear once, and no added row.
func (v *view) rightInverse() func(dst, r []float64) {
	inner := v.a.RightInverse()
	if inner == nil || slices.Contains(v.rows.Index, -1) {
		return nil
	}
	rows, cols := v.rows.inverted(), v.cols.inverted()
	uses := make([]float64, v.a.Cols)
	Map{cols.Index, vec.Filled(len(cols.Index), 1)}.Scatter(uses, vec.Filled(len(cols.Index), 1))
	if slices.ContainsFunc(uses, func(count float64) bool { return count != 1 }) {
		return nil
	}
	return func(dst, r []float64) {
		rows.Scatter(v.innerRow, r)
		inner(v.innerCol, v.innerRow)
		cols.Gather(dst, v.innerCol)
	}
}

func (m Map) inverted() Map {
	scale := make([]float64, len(m.Scale))
	for k, value := range m.Scale {
		scale[k] = 1 / value
	}
	return Map{m.Index, scale}
}
