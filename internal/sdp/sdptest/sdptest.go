// Package sdptest makes SDPs with known solutions, and restates them in gonum's dense matrices as an independent check.
package sdptest

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/krylov"
	"github.com/kipm-go/kipm/problems"
)

// Shape is a list of blocks.
type Shape []problems.Block

// Blocks reads orders as an SDPA file does: a negative one is a diagonal block.
func Blocks(orders ...int) (s Shape) {
	for _, order := range orders {
		s = append(s, problems.Block{Order: max(order, -order), Diagonal: order < 0})
	}
	return s
}

// Order is that of the whole matrix.
func (s Shape) Order() (n int) {
	for _, b := range s {
		n += b.Order
	}
	return n
}

// Each visits the elements in their flattened order. The block's first row is corner.
func (s Shape) Each(visit func(block, corner, row, col int)) {
	corner := 0
	for k, b := range s {
		for row := range b.Order {
			for col := range b.Order {
				if row == col || !b.Diagonal {
					visit(k, corner, row, col)
				}
			}
		}
		corner += b.Order
	}
}

// Flatten returns the blocks of a matrix.
func (s Shape) Flatten(a mat.Matrix) (flat []float64) {
	s.Each(func(_, corner, row, col int) { flat = append(flat, a.At(corner+row, corner+col)) })
	return flat
}

// Whole undoes Flatten.
func (s Shape) Whole(flat []float64) *mat.Dense {
	a := mat.NewDense(s.Order(), s.Order(), nil)
	s.Each(func(_, corner, row, col int) {
		a.Set(corner+row, corner+col, flat[0])
		flat = flat[1:]
	})
	return a
}

// Identity returns I.
func (s Shape) Identity() *mat.Dense {
	a := mat.NewDense(s.Order(), s.Order(), nil)
	for i := range s.Order() {
		a.Set(i, i, 1)
	}
	return a
}

// Random returns a symmetric matrix with about the given share of nonzeros in its blocks.
func (s Shape) Random(rng *rand.Rand, density float64) *mat.Dense {
	a := mat.NewDense(s.Order(), s.Order(), nil)
	s.Each(func(_, corner, row, col int) {
		if row <= col && rng.Float64() < density {
			a.Set(corner+row, corner+col, rng.NormFloat64())
			a.Set(corner+col, corner+row, a.At(corner+row, corner+col))
		}
	})
	return a
}

// Definite returns a random matrix with eigenvalues between 1/e and e.
func (s Shape) Definite(rng *rand.Rand) *mat.Dense {
	return s.Map(s.Random(rng, 1), func(value float64) float64 { return math.Exp(math.Sin(value)) })
}

// Map applies f to the eigenvalues of a symmetric matrix.
func (s Shape) Map(a mat.Matrix, f func(float64) float64) *mat.Dense {
	values, vectors := Eigen(a)
	for i, value := range values {
		values[i] = f(value)
	}
	return s.Whole(s.Flatten(Symmetric(Product(vectors, mat.NewDiagDense(len(values), values), vectors.T()))))
}

// Eigen returns the rising eigenvalues and the eigenvectors of a symmetric matrix.
func Eigen(a mat.Matrix) ([]float64, *mat.Dense) {
	var eigen mat.EigenSym
	var vectors mat.Dense
	n, _ := a.Dims()
	eigen.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(a).RawMatrix().Data), true)
	eigen.VectorsTo(&vectors)
	return eigen.Values(nil), &vectors
}

// Product multiplies its factors.
func Product(factors ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(factors...)
	return &product
}

// Sum returns a + beta·b.
func Sum(a mat.Matrix, beta float64, b mat.Matrix) *mat.Dense {
	var sum mat.Dense
	sum.Scale(beta, b)
	sum.Add(a, &sum)
	return &sum
}

// Symmetric returns the symmetric part of a.
func Symmetric(a mat.Matrix) *mat.Dense {
	sum := Sum(a, 1, a.T())
	sum.Scale(0.5, sum)
	return sum
}

// Inner returns A•B.
func Inner(a, b mat.Matrix) float64 {
	var product mat.Dense
	product.MulElem(a, b)
	return mat.Sum(&product)
}

// Data is an SDP with F₀ to Fₘ as whole matrices.
type Data struct {
	Shape
	F    []*mat.Dense
	Cost []float64
}

// Combine returns Σ Fᵢxᵢ, from F₁ on.
func (d *Data) Combine(x []float64) *mat.Dense {
	sum := mat.NewDense(d.Order(), d.Order(), nil)
	for i, value := range x {
		sum = Sum(sum, value, d.F[1+i])
	}
	return sum
}

// Problem returns the data as entries.
func (d *Data) Problem() *problems.SDP {
	p := &problems.SDP{Blocks: d.Shape, Cost: d.Cost}
	for matrix, f := range d.F {
		d.Each(func(block, corner, row, col int) {
			if value := f.At(corner+row, corner+col); row <= col && value != 0 {
				p.Entries = append(p.Entries, problems.BlockEntry{Matrix: matrix, Block: block, Row: row, Col: col, Value: value})
			}
		})
	}
	return p
}

// Bare returns the data with F₁ to Fₘ behind an operator.
func (d *Data) Bare() *problems.SDP {
	p := (&Data{d.Shape, d.F[:1], d.Cost}).Problem()
	rows := mat.NewDense(len(d.Cost), p.FlatLen(), nil)
	for i, f := range d.F[1:] {
		rows.SetRow(i, d.Flatten(f))
	}
	p.Operator = krylov.Funcs(len(d.Cost), p.FlatLen(), multiplier(rows), multiplier(rows.T()))
	return p
}

func multiplier(a mat.Matrix) func(dst, x []float64) {
	return func(dst, x []float64) { mat.NewVecDense(len(dst), dst).MulVec(a, mat.NewVecDense(len(x), x)) }
}

// Planted returns a problem with m random constraints and its optimal value. The first is
// the identity, which gives the problem an interior and bounds the dual.
func Planted(rng *rand.Rand, shape Shape, m int, density float64) (d *Data, optimum float64) {
	d = &Data{Shape: shape, F: []*mat.Dense{nil, shape.Identity()}}
	for len(d.F) <= m {
		if f := shape.Random(rng, density); mat.Norm(f, 1) > 0 {
			d.F = append(d.F, f)
		}
	}
	both := shape.Random(rng, 1)
	y := shape.Map(both, func(value float64) float64 { return max(value, 0) })
	x := make([]float64, m)
	for i := range x {
		x[i], d.Cost = rng.NormFloat64(), append(d.Cost, Inner(d.F[1+i], y))
		optimum += x[i] * d.Cost[i]
	}
	d.F[0] = Sum(d.Combine(x), -1, Sum(y, -1, both))
	return d, optimum
}
