package model

import (
	"math"
	"testing"

	"github.com/kipm-go/kipm/internal/sparse"
)

// In each case x = ½ is optimal for min x subject to x = ½, with y = 1 and z = 0. The point has y = 1 + miss.
func TestRepriceMovesOnlyWhatABoundAdmitsAndTheGapBears(t *testing.T) {
	const tolerance = 1e-8
	for _, c := range []struct {
		name        string
		miss, upper float64
		mended      bool
	}{
		{"the lower bound admits it", -2.5e-8, math.Inf(1), true},
		{"the upper bound admits it", 2.5e-8, 1, true},
		{"no bound admits it", 2.5e-8, math.Inf(1), false},
		{"the bound is too far for the gap", 2.5e-8, 1e3, false},
	} {
		m := &Model{
			A: sparse.NewOperator(sparse.Diagonal([]float64{1}), 1), Cost: []float64{1},
			RowLower: []float64{0.5}, RowUpper: []float64{0.5}, Lower: []float64{0}, Upper: []float64{c.upper},
		}
		given := m.Assess([]float64{0.5}, []float64{1 + c.miss}, []float64{0})
		if given.Dual <= tolerance || given.Gap > tolerance {
			t.Fatalf("%s: the point has the dual residual %g and the gap %g", c.name, given.Dual, given.Gap)
		}
		got, want := m.Reprice(given, tolerance), 0.0
		if c.mended {
			want = -c.miss
		}
		if math.Abs(got.Z[0]-want) > 1e-15 || got.Error() <= tolerance != c.mended || given.Z[0] != 0 {
			t.Errorf("%s: z is %g with the error %g, want %g", c.name, got.Z[0], got.Error(), want)
		}
	}
}

// The second column passes, and its residual would pair with a bound too far for the gap.
func TestRepriceLeavesAColumnThatPasses(t *testing.T) {
	const tolerance = 1e-8
	x := []float64{0.5, 1}
	m := &Model{
		A: sparse.NewOperator(sparse.Diagonal([]float64{1, 1}), 1), Cost: []float64{1, 1000},
		RowLower: x, RowUpper: x, Lower: []float64{0, 0}, Upper: []float64{math.Inf(1), 1e6},
	}
	given := m.Assess(x, []float64{1 - 5e-6, 1000 + 1e-6}, []float64{0, 0})
	if got := m.Reprice(given, tolerance); given.Error() <= tolerance || got.Error() > tolerance || got.Z[1] != 0 {
		t.Errorf("the error goes from %g to %g, with z = %v", given.Error(), got.Error(), got.Z)
	}
}
