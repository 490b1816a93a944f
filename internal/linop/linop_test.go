package linop

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/internal/vec"
)

// products hides all of an operator but its products.
type products struct{ op *sparse.Operator }

func (p products) Dims() (int, int)            { return p.op.Dims() }
func (p products) Apply(dst, x []float64)      { p.op.Apply(dst, x) }
func (p products) ApplyTrans(dst, y []float64) { p.op.ApplyTrans(dst, y) }

func random(rng *rand.Rand, rows, cols, entries int) *sparse.Matrix {
	var t sparse.Triplets
	for range entries {
		t.Add(rng.IntN(rows), rng.IntN(cols), rng.NormFloat64())
	}
	return t.Matrix(rows, cols)
}

func TestViewsMatchTheirDefinition(t *testing.T) {
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 0))
		a := random(rng, 5, 6, 20)
		var rows, cols Map
		order := rng.Perm(6)
		if seed%2 == 0 { // the rows keep their order, and one is left out
			order = []int{1, 0, 2, 4, 0, 5}
		}
		for _, i := range order {
			rows.Add(i-1, rng.NormFloat64())
		}
		for range 8 {
			cols.Add(rng.IntN(7)-1, rng.NormFloat64())
		}
		extra := random(rng, 6, 8, 10)
		want := extra.CSC().ToDense()
		for k, i := range rows.Index {
			for c, j := range cols.Index {
				if i >= 0 && j >= 0 {
					want.Set(k, c, want.At(k, c)+rows.Scale[k]*cols.Scale[c]*a.At(int(i), int(j)))
				}
			}
		}
		stored := sparse.Stored(View(sparse.NewOperator(a, 1), rows, cols, extra, 1))
		bare := New(View(products{sparse.NewOperator(a, 1)}, rows, cols, extra, 1), 1, nil)
		for i := range 6 {
			unit, row := make([]float64, 6), make([]float64, 8)
			unit[i] = 1
			bare.ApplyTrans(row, unit)
			bare.Apply(unit, row)
			for j := range row {
				row[j] += stored.At(i, j)
			}
			var image mat.VecDense
			image.MulVec(want, want.RowView(i))
			if floats.Scale(0.5, row); !floats.EqualApprox(row, want.RawRowView(i), 1e-13) || !floats.EqualApprox(unit, image.RawVector().Data, 1e-12) {
				t.Fatalf("seed %d: row %d differs", seed, i)
			}
		}
	}
}

func TestEstimatedNormalDiagonalIsCloseAndCheap(t *testing.T) {
	a := sparse.NewOperator(random(rand.New(rand.NewPCG(1, 0)), 200, 1000, 4000), 1)
	bare, theta := New(products{a}, 1, nil), vec.Filled(1000, 3)
	got, want := make([]float64, 200), make([]float64, 200)
	bare.NormalDiagonal(got, theta)
	a.NormalDiagonal(want, theta)
	floats.Div(got, want)
	if floats.Min(got) < 0.15 || floats.Max(got) > 3 || *bare.Products != normalProbes {
		t.Errorf("ratios from %g to %g, for %d products", floats.Min(got), floats.Max(got), *bare.Products)
	}
}
