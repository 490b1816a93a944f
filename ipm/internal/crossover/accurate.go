package crossover

import (
	"github.com/kipm-go/kipm/internal/accurate"
	"github.com/kipm-go/kipm/internal/sparse"
)

// accurateDot is start plus the product of column j with x, as if summed in twice the precision.
// Refinement with such residuals gives a basic solution to its last digits, so that whole numbers come out whole.
func accurateDot(a *sparse.Matrix, j int, x []float64, start float64) float64 {
	var sum accurate.Sum
	sum.Add(start, 1)
	sum.AddColumn(1, a, j, x)
	return sum.Value()
}
