package sparse

import (
	"fmt"
	"math"
	"slices"
)

// Triplets collects entries in any order. The zero value is empty.
type Triplets struct {
	Row, Col []int32
	Value    []float64
}

// Add records one entry. Both indices must fit in 32 bits.
func (t *Triplets) Add(i, j int, value float64) {
	t.Row = append(t.Row, int32(i))
	t.Col = append(t.Col, int32(j))
	t.Value = append(t.Value, value)
}

// Matrix sorts the entries, sums those at one position, and drops zeros.
// It panics on an index outside the matrix.
func (t *Triplets) Matrix(rows, cols int) *Matrix {
	byRow := &Matrix{cols, rows, starts(rows, t.Row), make([]int32, len(t.Row)), make([]float64, len(t.Row))}
	next := slices.Clone(byRow.Ptr)
	for k, i := range t.Row {
		byRow.Index[next[i]], byRow.Value[next[i]] = t.Col[k], t.Value[k]
		next[i]++
	}
	a := byRow.Transpose()
	a.Merge()
	return a
}

// starts returns the offset of each of n buckets when keys are sorted into them.
func starts(n int, keys []int32) []int32 {
	ptr := make([]int32, n+1)
	for _, key := range keys {
		ptr[key+1]++
	}
	for i := range n {
		ptr[i+1] += ptr[i]
	}
	return ptr
}

// Sorted returns a copy of a matrix whose columns may be unsorted, with entries at one position summed.
func (a *Matrix) Sorted() *Matrix {
	b := a.Transpose().Transpose()
	b.Merge()
	return b
}

// Merge sums neighbouring entries of one row and drops zeros.
func (a *Matrix) Merge() {
	var from, to int32
	for j := range a.Cols {
		for end := a.Ptr[j+1]; from < end; {
			row, sum := a.Index[from], 0.0
			for ; from < end && a.Index[from] == row; from++ {
				sum += a.Value[from]
			}
			if sum != 0 {
				a.Index[to], a.Value[to] = row, sum
				to++
			}
		}
		a.Ptr[j+1] = to
	}
	a.Index, a.Value = a.Index[:to], a.Value[:to]
}

// checkEntry reports why an entry cannot belong to a matrix of the given size.
func checkEntry(rows, cols, i, j int, value float64) error {
	switch {
	case i < 0 || i >= rows || j < 0 || j >= cols:
		return fmt.Errorf("entry (%d, %d) lies outside the %d×%d matrix", i, j, rows, cols)
	case math.IsInf(value, 0) || math.IsNaN(value):
		return fmt.Errorf("entry (%d, %d) is %v", i, j, value)
	}
	return nil
}
