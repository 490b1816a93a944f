package sparse

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	bowman "github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/internal/vec"
)

func randomMatrix(rng *rand.Rand, rows, cols, entries int) *Matrix {
	var t Triplets
	for range entries {
		t.Add(rng.IntN(rows), rng.IntN(cols), rng.NormFloat64())
	}
	return t.Matrix(rows, cols)
}

func randomVector(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.Float64()
	}
	return x
}

func TestFromSortsAndSums(t *testing.T) {
	for seed := range uint64(50) {
		rng := rand.New(rand.NewPCG(seed, 0))
		m, n := 1+rng.IntN(6), 1+rng.IntN(6)
		want := mat.NewDense(m, n, nil)
		ptr, rows, cols, values := []int{0}, []int{}, []int{}, []float64{}
		for j := range n {
			for range rng.IntN(8) {
				i, value := rng.IntN(m), float64(rng.IntN(5)-2)
				rows, cols, values = append(rows, i), append(cols, j), append(values, value)
				want.Set(i, j, want.At(i, j)+value)
			}
			ptr = append(ptr, len(rows))
		}
		for _, input := range []mat.Matrix{
			want, mat.DenseCopyOf(want.T()).T(), bowman.NewCOO(m, n, rows, cols, values),
			bowman.NewCSC(m, n, ptr, rows, values), mat.Transpose{Matrix: bowman.NewCSR(n, m, ptr, rows, values)},
		} {
			a, err := From(input)
			if err != nil || !mat.Equal(a.CSC(), want) || slices.Contains(a.Value, 0) {
				t.Fatalf("seed %d, %T: %+v, %v", seed, input, a, err)
			}
			for _, given := range []mat.Matrix{input, a.CSC()} {
				if b, err := Borrow(given); err != nil || !slices.Equal(b.Ptr, a.Ptr) || !slices.Equal(b.Index, a.Index) || !slices.Equal(b.Value, a.Value) {
					t.Fatalf("seed %d, %T: borrowed %+v, %v", seed, given, b, err)
				}
			}
		}
	}
}

func TestProductsMatchTheGoTwinsOnAnyThreads(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, size := range [][3]int{{1, 1, 0}, {5, 9, 12}, {40, 30, 300}, {700, 30000, 90000}} {
		m, n := size[0], size[1]
		a, x, y := randomMatrix(rng, m, n, size[2]), randomVector(rng, n), randomVector(rng, m)
		want := make([]float64, 2*m+n)
		scatterGo(a.Ptr, a.Index, a.Value, want[:m], x)
		normalGo(a.Ptr, a.Index, a.Value, want[m:2*m], x, y)
		gatherGo(a.Ptr, a.Index, a.Value, want[2*m:], y)
		composed := make([]float64, m)
		a.CSC().MulVecTo(composed, false, floats.MulTo(make([]float64, n), x, want[2*m:]))
		if !floats.EqualApprox(composed, want[m:2*m], 1e-11) {
			t.Errorf("%v: the fused product differs from the composed one", size)
		}
		var got [2][]float64
		for k := range got {
			o := NewOperator(a, k+1)
			got[k] = vec.Filled(2*m+n, 7)
			o.Apply(got[k][:m], x)
			o.ApplyNormal(got[k][m:2*m], x, y)
			o.ApplyTrans(got[k][2*m:], y)
		}
		if !floats.EqualApprox(got[0], want, 1e-11) || !slices.Equal(got[0], got[1]) {
			t.Errorf("%v: the products differ", size)
		}
	}
}

// BenchmarkNormalProduct sets AΘAᵀy beside the same product composed from
// james-bowman/sparse, and beside a plain sweep over as many bytes.
func BenchmarkNormalProduct(b *testing.B) {
	for _, entries := range []int{2 * slabEntries, 2_000_000, 40_000_000} {
		b.Run(fmt.Sprintf("entries=%d", entries), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 0))
			m, n := min(entries/40, 50_000), entries/5
			a, theta, y, dst := randomMatrix(rng, m, n, entries), randomVector(rng, n), randomVector(rng, m), make([]float64, m)
			bytes := 12*a.Entries() + 12*n
			run := func(name string, product func()) {
				b.Run(name, func(b *testing.B) {
					b.SetBytes(int64(bytes))
					for b.Loop() {
						product()
					}
				})
			}
			csr, t := a.CSC().ToCSR(), make([]float64, n)
			run("code=james-bowman/threads=1", func() {
				clear(t)
				clear(dst)
				csr.MulVecTo(t, true, y)
				floats.Mul(t, theta)
				csr.MulVecTo(dst, false, t)
			})
			grouped := a.Select(a.ProductOrder())
			stream := vec.Filled(bytes/8, 1)
			for threads := 1; threads <= 2; threads++ {
				o, space := NewOperator(a, threads), &vec.Space{Threads: threads}
				run(fmt.Sprintf("code=kipm/threads=%d", threads), func() { o.ApplyNormal(dst, theta, y) })
				g := NewOperator(grouped, threads)
				run(fmt.Sprintf("code=kipm-grouped/threads=%d", threads), func() { g.ApplyNormal(dst, theta, y) })
				run(fmt.Sprintf("code=memory-sweep/threads=%d", threads), func() { space.Dot(stream, stream) })
			}
		})
	}
}

// countedBand counts the elements that are read.
type countedBand struct {
	mat.Banded
	reads *int
}

func (c countedBand) At(i, j int) float64 { *c.reads++; return c.Banded.At(i, j) }

func TestFromReadsOnlyTheBand(t *testing.T) {
	const n = 40
	rng := rand.New(rand.NewPCG(3, 3))
	band, triangle := mat.NewBandDense(n, n-5, 2, 1, randomVector(rng, 4*(n-3))), mat.NewTriBandDense(n, 3, mat.Lower, randomVector(rng, 4*n))
	for _, m := range []mat.Banded{
		mat.NewDiagDense(n, randomVector(rng, n)), band, band.TBand(), triangle, triangle.TTriBand(),
		mat.NewSymBandDense(n, 1, randomVector(rng, 2*n)), mat.NewTridiag(n, randomVector(rng, n-1), randomVector(rng, n), randomVector(rng, n-1)),
	} {
		reads := 0
		for _, given := range []mat.Matrix{m, countedBand{m, &reads}} {
			if a, err := From(given); err != nil || !mat.Equal(a.CSC(), m) || reads > 4*n {
				t.Errorf("%T: a wrong copy, or %d reads, or the error %v", m, reads, err)
			}
		}
	}
}
