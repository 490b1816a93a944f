package precond_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/krylov"
	"github.com/kipm-go/kipm/precond"
)

func newBasic(t testing.TB, method precond.Method, a *sparse.Matrix) precond.Basic {
	t.Helper()
	p, err := method.New(precond.System{A: sparse.NewOperator(a, 1), Symmetric: true})
	if err != nil {
		t.Fatal(err)
	}
	return p.(precond.Basic)
}

// logUniform returns n numbers from 10^-decades to 10^decades.
func logUniform(rng *rand.Rand, n int, decades float64) []float64 {
	x := make([]float64, n)
	for j := range x {
		x[j] = math.Pow(10, decades*(2*rng.Float64()-1))
	}
	return x
}

// checkBasic updates p and checks its contract against dense algebra.
// It returns the largest entry of the scaled tableau.
func checkBasic(t *testing.T, p precond.Basic, a *sparse.Matrix, theta []float64) (largest float64) {
	t.Helper()
	if err := p.Update(t.Context(), theta); err != nil {
		t.Fatal(err)
	}
	m, columns, dense := a.Rows, p.Columns(), mat.DenseCopyOf(a.CSC())
	var svd mat.SVD
	svd.Factorize(dense, mat.SVDNone)
	if kept := slices.DeleteFunc(slices.Clone(columns), func(j int32) bool { return j < 0 }); len(kept) != svd.Rank(1e-11) {
		t.Fatalf("the basis has %d columns of a %d×%d matrix of rank %d", len(kept), m, a.Cols, svd.Rank(1e-11))
	}
	x, y := make([]float64, m), make([]float64, m)
	for j := range a.Cols {
		column := mat.Col(nil, j, dense)
		p.SolveBasis(x, column)
		size := 1 + floats.Norm(x, math.Inf(1))
		for k, basic := range columns {
			if basic >= 0 {
				floats.AddScaled(column, -x[k], mat.Col(y, int(basic), dense))
				if math.Abs(x[k]) > 1e-6*size {
					largest = max(largest, math.Abs(x[k])*math.Sqrt(theta[j]/theta[basic]))
				}
			}
		}
		if miss := floats.Norm(column, math.Inf(1)); !(miss <= 1e-9*size) {
			t.Fatalf("the basis misses column %d by %g", j, miss)
		}
	}
	checkBasicSolves(t, p, theta)
	d := precond.Describe(p)
	if d.Transformed != nil {
		checkTransformed(t, p, dense, theta)
	}
	if update, solve := d.UpdateWork, d.SolveWork; !(update > 0 && solve >= float64(m)) {
		t.Fatalf("the counted work is %g for Update and %g for Solve", update, solve)
	}
	return largest
}

// checkTransformed checks Description.Transformed against the sum over the columns t of B⁻¹A of θ·t·tᵀy.
func checkTransformed(t *testing.T, p precond.Basic, a *mat.Dense, theta []float64) {
	t.Helper()
	m := len(p.Columns())
	y, got, want, column := logUniform(rand.New(rand.NewPCG(2, 2)), m, 1), make([]float64, m), make([]float64, m), make([]float64, m)
	terms := 0.0
	for j, weight := range theta {
		p.SolveBasis(column, mat.Col(nil, j, a))
		floats.AddScaled(want, weight*floats.Dot(column, y), column)
		terms += weight * math.Pow(floats.Norm(column, 1), 2)
	}
	precond.Describe(p).Transformed(got, y)
	for k, j := range p.Columns() {
		if !(math.Abs(got[k]-want[k]) <= 1e-9*terms) || j < 0 && got[k] != 0 {
			t.Fatalf("position %d, of column %d, has the product %g and not %g", k, j, got[k], want[k])
		}
	}
}

// checkBasicSolves checks SolveBasisTrans and Solve against SolveBasis.
func checkBasicSolves(t *testing.T, p precond.Basic, theta []float64) {
	t.Helper()
	m, rng := len(p.Columns()), rand.New(rand.NewPCG(1, 1))
	r, g := logUniform(rng, m, 1), logUniform(rng, m, 1)
	x, y, z := make([]float64, m), make([]float64, m), make([]float64, m)
	p.SolveBasis(x, r)
	p.SolveBasisTrans(y, g)
	if left, right := floats.Dot(g, x), floats.Dot(y, r); !(math.Abs(left-right) <= 1e-9*floats.Norm(x, 1)) {
		t.Fatalf("gᵀ(B⁻¹r) = %g, but (B⁻ᵀg)ᵀr = %g", left, right)
	}
	for k, j := range p.Columns() {
		if g[k] = 0; j >= 0 {
			g[k] = x[k] / theta[j]
		}
	}
	p.SolveBasisTrans(y, g)
	allocations := testing.AllocsPerRun(10, func() { p.Solve(z, r) })
	if miss := floats.Distance(y, z, 1); !(miss <= 1e-9*floats.Norm(y, 1)) || allocations > 0 {
		t.Fatalf("Solve is off by %g, with %v allocations", miss, allocations)
	}
}

// deficientMatrix has some empty columns, and some rows that are empty or sums of others.
func deficientMatrix(rng *rand.Rand, m, n int) *sparse.Matrix {
	dense := mat.NewDense(m, n, nil)
	for j := range n {
		for range rng.IntN(6) {
			dense.Set(rng.IntN(m), j, []float64{1, -1, 0.1 + rng.Float64()}[rng.IntN(3)])
		}
	}
	for range rng.IntN(4) {
		row := make([]float64, n)
		for range rng.IntN(4) {
			floats.AddScaled(row, 0.3+rng.Float64(), dense.RawRowView(rng.IntN(m)))
		}
		dense.SetRow(rng.IntN(m), row)
	}
	a, _ := sparse.From(dense)
	return a
}

func TestBasisHasFullRankAndLargeVolume(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	var largest []float64
	for range 60 {
		m, n := 1+rng.IntN(50), 1+rng.IntN(120)
		a := deficientMatrix(rng, m, n)
		p := newBasic(t, precond.Basis(), a)
		for _, decades := range []float64{0, 2, 8, 30, 30} {
			largest = append(largest, checkBasic(t, p, a, logUniform(rng, n, decades)))
		}
	}
	// The search is a heuristic, so it may overlook a few entries above two.
	slices.Sort(largest)
	if median, worst := largest[len(largest)/2], slices.Max(largest); median > 2.5 || worst > 1e3 {
		t.Errorf("the largest scaled tableau entry has median %g and maximum %g", median, worst)
	}
}

// The heavy columns form a triangle whose inverse grows like 3^m.
func TestBasisAvoidsIllConditioning(t *testing.T) {
	const m = 400
	var entries sparse.Triplets
	theta := make([]float64, 2*m)
	for i := range m {
		entries.Add(i, i, 1.0/3)
		if i > 0 {
			entries.Add(i-1, i, -1)
		}
		entries.Add(i, m+i, 1)
		theta[i], theta[m+i] = 1e30, 1e-30
	}
	p := newBasic(t, precond.Basis(), entries.Matrix(m, 2*m))
	x := make([]float64, m)
	for range 3 {
		if err := p.Update(t.Context(), theta); err != nil {
			t.Fatal(err)
		}
		p.SolveBasis(x, slices.Repeat([]float64{1}, m))
		if size := floats.Norm(x, math.Inf(1)); !(size < 1e15) || slices.Contains(p.Columns(), -1) {
			t.Fatalf("B⁻¹ has size %g, with columns %v", size, p.Columns())
		}
	}
}

func TestBasicMethodsWithoutRowsOrColumns(t *testing.T) {
	for _, method := range []precond.Method{precond.Basis(), precond.Tree()} {
		for _, size := range [][2]int{{0, 0}, {0, 3}, {3, 0}, {2, 2}} {
			p := newBasic(t, method, new(sparse.Triplets).Matrix(size[0], size[1]))
			if err := p.Update(t.Context(), slices.Repeat([]float64{1}, size[1])); err != nil {
				t.Fatal(err)
			}
			z := slices.Repeat([]float64{1}, size[0])
			p.Solve(z, slices.Clone(z))
			if !slices.Equal(p.Columns(), slices.Repeat([]int32{-1}, size[0])) || floats.Norm(z, 1) != 0 {
				t.Errorf("%v on a zero matrix of size %v: columns %v, solution %v", method, size, p.Columns(), z)
			}
		}
	}
}

// countdown is a context that ends after some calls of Err.
type countdown struct {
	context.Context
	calls int
}

func (c *countdown) Err() error {
	if c.calls--; c.calls < 0 {
		return context.Canceled
	}
	return nil
}

func TestBasisRecoversFromCancellation(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	a := deficientMatrix(rng, 40, 120)
	p := newBasic(t, precond.Basis(), a)
	for calls := range 15 {
		theta := logUniform(rng, a.Cols, 10)
		if err := p.Update(&countdown{t.Context(), calls}, theta); !errors.Is(err, context.Canceled) {
			t.Fatalf("cancelling at call %d gives %v", calls, err)
		}
		checkBasic(t, p, a, theta)
	}
}

func TestBasicMethodsRefuseOtherSystems(t *testing.T) {
	a := sparse.NewOperator(sparse.Diagonal([]float64{1, 2}), 1)
	bare := struct{ krylov.Transposable }{a}
	for _, method := range []precond.Method{precond.Basis(), precond.Tree()} {
		for _, system := range []precond.System{{Form: precond.Shifted, A: a}, {A: bare}} {
			var unsuitable *precond.UnsuitableError
			if _, err := method.New(system); !errors.As(err, &unsuitable) || unsuitable.Method != method.String() {
				t.Errorf("%v gives %v", method, err)
			}
		}
	}
}
