package presolve

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/internal/sparse"
)

// The matrix fills and empties many times over, so its storage is both compacted and enlarged.
func TestMatrixFollowsADenseOne(t *testing.T) {
	const n = 12
	all := make([]int32, n)
	for seed := range trials {
		random, want := rand.New(rand.NewPCG(seed, 7)), mat.NewDense(n, n, nil)
		var start sparse.Triplets
		for k := range n {
			all[k] = int32(k)
			start.Add(k, k, 1)
			want.Set(k, k, 1)
		}
		a := newMatrix(start.Matrix(n, n), 1)
		for range 2000 {
			switch i, j := random.IntN(n), random.IntN(n); random.IntN(30) {
			case 0:
				a.emptyRow(int32(i))
				want.SetRow(i, make(vector, n))
			case 1:
				a.emptyColumn(int32(j))
				want.SetCol(j, make(vector, n))
			default:
				amount := float64(1 - 2*random.IntN(2))
				a.subtract(int32(i), int32(j), amount)
				want.Set(i, j, want.At(i, j)-amount)
			}
		}
		if got := a.extract(all, all).CSC(); !mat.Equal(got, want) {
			t.Fatalf("seed %d: got\n%v, want\n%v", seed, mat.Formatted(got), mat.Formatted(want))
		}
	}
}
