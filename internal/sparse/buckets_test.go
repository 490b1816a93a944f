package sparse

import (
	"math/rand/v2"
	"reflect"
	"testing"
)

func TestTransposeIsTheSameOnAnyThreads(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, size := range [][3]int{{0, 0, 0}, {7, 3, 0}, {300, 2000, 60000}, {3000, 20, 60000}, {40000, 40000, 60000}} {
		a := randomMatrix(rng, size[0], size[1], size[2])
		var swapped Triplets
		for j := range a.Cols {
			rows, values := a.Column(j)
			for k, i := range rows {
				swapped.Add(j, int(i), values[k])
			}
		}
		for threads := 1; threads <= 3; threads++ {
			if got := a.TransposeOn(threads); !reflect.DeepEqual(got, swapped.Matrix(a.Cols, a.Rows)) {
				t.Errorf("the transpose of a %d×%d matrix is wrong on %d threads", a.Rows, a.Cols, threads)
			}
		}
	}
}
