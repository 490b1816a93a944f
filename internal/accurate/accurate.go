// Package accurate sums products as if in twice the working precision (Ogita, Rump and Oishi, 2005).
// It serves residuals whose terms cancel to far below their own rounding errors.
package accurate

import (
	"math"

	"github.com/kipm-go/kipm/internal/sparse"
)

// Sum is a running sum. The zero value is zero.
type Sum struct {
	sum, lost float64
	// Terms is the sum of the magnitudes of what was added.
	Terms float64
}

// Add adds a·b, which must be finite.
func (s *Sum) Add(a, b float64) {
	product := float64(a * b) // the conversion forbids fusing it with the sum
	next := s.sum + product
	share := next - s.sum
	s.lost += math.FMA(a, b, -product) + (s.sum - (next - share)) + (product - share)
	s.sum, s.Terms = next, s.Terms+math.Abs(product)
}

// AddSum adds a times another sum.
func (s *Sum) AddSum(a float64, other Sum) {
	s.Add(a, other.sum)
	s.Add(a, other.lost)
}

// AddColumn adds the product of column j with x, times a sign.
func (s *Sum) AddColumn(sign float64, a *sparse.Matrix, j int, x []float64) {
	rows, values := a.Column(j)
	for k, i := range rows {
		s.Add(sign*values[k], x[i])
	}
}

// Value returns the sum, rounded.
func (s Sum) Value() float64 { return s.sum + s.lost }

// Exact reports whether plain arithmetic would have made no error in the sum.
func (s Sum) Exact() bool { return s.lost == 0 }

// Product returns the elements of Ax.
func Product(a *sparse.Matrix, x []float64) []Sum {
	sums := make([]Sum, a.Rows)
	for j, value := range x {
		rows, values := a.Column(j)
		for k, i := range rows {
			sums[i].Add(values[k], value)
		}
	}
	return sums
}

// TransposedProduct returns the elements of Aᵀy.
func TransposedProduct(a *sparse.Matrix, y []float64) []Sum {
	sums := make([]Sum, a.Cols)
	for j := range sums {
		sums[j].AddColumn(1, a, j, y)
	}
	return sums
}
