package sparse

import (
	"errors"
	"fmt"
	"math"

	bowman "github.com/james-bowman/sparse"
	"github.com/james-bowman/sparse/blas"
	"gonum.org/v1/gonum/mat"
)

// From validates a gonum or james-bowman/sparse matrix and copies it, with its
// entries sorted, duplicates summed and zeros dropped.
func From(m mat.Matrix) (a *Matrix, err error) {
	// Both libraries panic on inconsistent storage, and neither checks it when a matrix is made.
	defer func() {
		if cause := recover(); cause != nil {
			a, err = nil, fmt.Errorf("the matrix's storage is inconsistent: %v", cause)
		}
	}()
	rows, cols := m.Dims()
	if rows < 0 || cols < 0 || rows > MaxIndex || cols > MaxIndex {
		return nil, fmt.Errorf("a %d×%d matrix is outside the limit of %d rows and columns", rows, cols, MaxIndex)
	}
	switch m := m.(type) {
	case *bowman.CSC:
		return fromCompressed(m.RawMatrix(), rows, cols, false)
	case *bowman.CSR:
		if a, err = fromCompressed(m.RawMatrix(), cols, rows, true); err != nil {
			return nil, err
		}
		return a.Transpose(), nil
	case mat.Untransposer:
		if a, err = From(m.Untranspose()); err != nil {
			return nil, err
		}
		return a.Transpose(), nil
	}
	var t Triplets
	eachEntry(m, func(i, j int, value float64) {
		if err == nil && value != 0 {
			err = checkEntry(rows, cols, i, j, value)
			t.Add(i, j, value)
		}
	})
	if err != nil {
		return nil, err
	}
	return t.Matrix(rows, cols), nil
}

// Borrow is From for a caller that changes no value. It shares those of compressed columns that need no tidying.
func Borrow(m mat.Matrix) (*Matrix, error) {
	if csc, ok := m.(*bowman.CSC); ok && csc != nil {
		rows, cols := csc.Dims()
		if a := tidyColumns(csc.RawMatrix(), rows, cols); a != nil {
			return a, nil
		}
	}
	return From(m)
}

// tidyColumns returns nil unless raw is valid and sorted, and has no duplicates or zeros.
func tidyColumns(raw *blas.SparseMatrix, rows, cols int) *Matrix {
	n := len(raw.Ind)
	if min(rows, cols) < 0 || max(rows, cols, n) > MaxIndex || len(raw.Indptr) != cols+1 || len(raw.Data) != n || raw.Indptr[0] != 0 || raw.Indptr[cols] != n {
		return nil
	}
	a := &Matrix{rows, cols, make([]int32, cols+1), make([]int32, n), raw.Data[:n:n]}
	for j, hi := range raw.Indptr[1:] {
		lo, last := raw.Indptr[j], -1
		if lo > hi || hi > n {
			return nil
		}
		for k := lo; k < hi; k++ {
			i, size := raw.Ind[k], math.Abs(raw.Data[k])
			if i <= last || i >= rows || !(size > 0 && size <= math.MaxFloat64) {
				return nil
			}
			a.Index[k], last = int32(i), i
		}
		a.Ptr[j+1] = int32(hi)
	}
	return a
}

func eachEntry(m mat.Matrix, visit func(i, j int, value float64)) {
	if stored, ok := m.(mat.NonZeroDoer); ok {
		stored.DoNonZero(visit)
		return
	}
	rows, cols := m.Dims()
	below, above := rows, cols
	if band, ok := m.(mat.Banded); ok {
		below, above = band.Bandwidth()
	}
	for i := range rows {
		for j := max(0, i-below); j < min(cols, i+above+1); j++ {
			visit(i, j, m.At(i, j))
		}
	}
}

// fromCompressed reads raw as compressed columns. If it really holds rows, errors say so.
func fromCompressed(raw *blas.SparseMatrix, rows, cols int, transposed bool) (*Matrix, error) {
	if len(raw.Indptr) == 0 && len(raw.Data) == 0 {
		return new(Triplets).Matrix(rows, cols), nil
	}
	if len(raw.Indptr) != cols+1 || len(raw.Ind) != len(raw.Data) || raw.Indptr[0] != 0 || raw.Indptr[cols] != len(raw.Ind) {
		return nil, errors.New("the matrix's pointer, index and value arrays do not fit each other or its size")
	}
	if len(raw.Ind) > MaxIndex {
		return nil, fmt.Errorf("%d entries exceed the limit of %d", len(raw.Ind), MaxIndex)
	}
	a, sorted := New(rows, cols, len(raw.Ind)), true
	for j := range cols {
		lo, hi := raw.Indptr[j], raw.Indptr[j+1]
		if lo > hi || hi > len(raw.Ind) {
			return nil, fmt.Errorf("the matrix's pointers are out of order at position %d", j+1)
		}
		for k := lo; k < hi; k++ {
			i, value := raw.Ind[k], raw.Data[k]
			if err := checkEntry(rows, cols, i, j, value); err != nil {
				if transposed {
					err = checkEntry(cols, rows, j, i, value)
				}
				return nil, err
			}
			sorted = sorted && (k == lo || raw.Ind[k-1] <= i)
			a.Push(int32(i), value)
		}
		a.EndColumn()
	}
	if !sorted {
		return a.Sorted(), nil
	}
	a.Merge()
	return a, nil
}

// CSC returns a as the type that users get back. It shares a's values.
func (a *Matrix) CSC() *bowman.CSC {
	widen := func(narrow []int32) []int {
		wide := make([]int, len(narrow))
		for k, value := range narrow {
			wide[k] = int(value)
		}
		return wide
	}
	return bowman.NewCSC(a.Rows, a.Cols, widen(a.Ptr), widen(a.Index), a.Value)
}
