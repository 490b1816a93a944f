package krylov

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kipm-go/kipm/internal/dense"
	"github.com/kipm-go/kipm/internal/vec"
)

func TestColumnPassesAreRightAndTheSameOnAnyThreads(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, passRows, passRows + 1, 5*passRows - 3} {
		columns, v := dense.New(n, strip), make([]float64, n)
		for _, values := range [][]float64{columns.Data, v} {
			for i := range values {
				values[i] = rng.NormFloat64()
			}
		}
		wantDots, wantSum := make([]float64, strip), slices.Clone(v)
		for k := range wantDots {
			wantDots[k] = floats.Dot(columns.Column(k), v)
			floats.AddScaled(wantSum, -2*wantDots[k], columns.Column(k))
		}
		var results [][]float64
		for _, threads := range []int{1, 3} {
			s := run{Settings: Settings{Space: &vec.Space{Threads: threads}}}
			dots, sum := make([]float64, strip), slices.Clone(v)
			s.dots(dots, columns, v)
			s.addColumns(sum, -2, columns, dots)
			results = append(results, slices.Concat(dots, sum))
		}
		if !floats.EqualApprox(results[0], slices.Concat(wantDots, wantSum), 1e-10) || !slices.Equal(results[0], results[1]) {
			t.Errorf("length %d: the passes are wrong, or depend on the threads", n)
		}
	}
}
