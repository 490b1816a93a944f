package lu

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/kipm-go/kipm/internal/sparse"
)

// residual is the largest element of Σ x[slot]·columns[slot] - rhs.
func residual(m int, columns []Vector, x, rhs Vector) float64 {
	sum := make([]float64, m)
	for p, slot := range x.Index {
		for e, i := range columns[slot].Index {
			sum[i] += x.Value[p] * columns[slot].Value[e]
		}
	}
	for p, i := range rhs.Index {
		sum[i] -= rhs.Value[p]
	}
	_, size := Largest(sum)
	return size
}

// factoriseBySlot returns the columns of a regular matrix in the order of their slots.
func factoriseBySlot(t *testing.T, f *Factor, b *sparse.Matrix) (columns []Vector) {
	t.Helper()
	if err := f.Factorise(t.Context(), b, Options{Threshold: 0.1}); err != nil || f.Rank() < b.Rows {
		t.Fatalf("rank %d of %d: %v", f.Rank(), b.Rows, err)
	}
	for slot := range b.Rows {
		_, j := f.Pivot(slot)
		rows, values := b.Column(int(j))
		columns = append(columns, Vector{rows, values})
	}
	return columns
}

// Small whole numbers make entries of the border cancel, and the gaps in it fill.
func TestABorderTakesWorkInProportionToItsLength(t *testing.T) {
	var work [2]float64
	for k, m := range []int{1000, 10000} {
		const border = 3
		var entries sparse.Triplets
		rng := rand.New(rand.NewPCG(1, 2))
		for i := range m - border {
			entries.Add(i, i, 2)
			if i%2 == 1 {
				entries.Add(i, i-1, 2)
				entries.Add(i-1, i, -2)
			}
			for j := m - border; j < m; j++ {
				if rng.IntN(4) > 0 {
					entries.Add(i, j, 1)
					entries.Add(j, i, rng.Float64())
				}
			}
		}
		var f Factor
		var x Vector
		columns, rhs := factoriseBySlot(t, &f, entries.Matrix(m, m)), Vector{[]int32{0, 7, int32(m - 1)}, []float64{1, -1, 1}}
		work[k] = f.Work
		if f.Solve(&x, rhs); !(residual(m, columns, x, rhs) < 1e-10) {
			t.Errorf("order %d: the residual is %g", m, residual(m, columns, x, rhs))
		}
	}
	if work[1] > 11*work[0] {
		t.Errorf("ten times the order takes %.0f times the work", work[1]/work[0])
	}
}

func TestSparseSolvesFollowManyUpdates(t *testing.T) {
	const m = 3000
	rng := rand.New(rand.NewPCG(3, 4))
	var f Factor
	var x, row Vector
	var identity sparse.Triplets
	for i := range m {
		identity.Add(i, i, 1)
	}
	columns := factoriseBySlot(t, &f, identity.Matrix(m, m))
	for f.Updates() < Slots(m)-m {
		// The columns cluster, so that later updates build on earlier ones.
		i := int32(20*rng.IntN(m/100) + rng.IntN(8))
		column := Vector{[]int32{i, i + 1 + rng.Int32N(4)}, []float64{1, rng.NormFloat64()}}
		if f.Solve(&x, column); !(residual(m, columns, x, column) < 1e-9) {
			t.Fatalf("after %d updates the residual is %g", f.Updates(), residual(m, columns, x, column))
		}
		p, _ := Largest(x.Value)
		if leaving := x.Index[p]; f.Updates()%2 == 0 {
			f.Leave(leaving)
		} else if f.InverseRow(&row, leaving); !(math.Abs(f.dot(row, column)-x.Value[p]) < 1e-9) {
			t.Fatalf("after %d updates a row of the inverse gives the pivot %g for %g", f.Updates(), f.dot(row, column), x.Value[p])
		}
		if _, ok := f.Replace(x.Value[p]); !ok {
			t.Fatalf("update %d is refused", f.Updates())
		}
		columns = append(columns, column)
	}
	if f.readers.listed == 0 {
		t.Error("no solve was sparse enough to look up its transformations")
	}
}
