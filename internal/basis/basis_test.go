package basis

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/internal/vec"
)

// The contract of Update is tested in package precond. These tests force the repairs.

func matrixOf(rows int, columns ...[]float64) *sparse.Matrix {
	var entries sparse.Triplets
	for j, column := range columns {
		for i, value := range column {
			entries.Add(i, j, value)
		}
	}
	return entries.Matrix(rows, len(columns))
}

func updated(t *testing.T, b *Basis, theta []float64) *Basis {
	t.Helper()
	if err := b.Update(t.Context(), theta); err != nil {
		t.Fatal(err)
	}
	return b
}

func TestSingularBasisIsMended(t *testing.T) {
	theta := []float64{1e6, 1e5, 1, 1e-6}
	b := updated(t, New(matrixOf(2, []float64{1, 1}, []float64{0.5, 0.5}, []float64{1, -1}, []float64{0, 1}), 1), theta)
	b.overwrite(b.slotOf[2], 1)
	if err := b.refactorise(t.Context()); err != nil || b.setbacks != 1 {
		t.Fatalf("%d setbacks, error %v", b.setbacks, err)
	}
	if got := slices.Sorted(slices.Values(updated(t, b, theta).Columns())); !slices.Equal(got, []int32{0, 2}) {
		t.Errorf("the mended basis is %v", got)
	}
}

func TestNearlyDependentRowIsKept(t *testing.T) {
	for gap, dependent := range map[float64]bool{1e-5: false, 1e-8: false, 1e-13: true} {
		a := matrixOf(3, []float64{0.7, 0.3, 1}, []float64{0.1, 0.6, 0.7}, []float64{0.3, 0.6, 0.9 + gap})
		columns := updated(t, New(a, 1), []float64{1e20, 1, 1e-20}).Columns()
		if slices.Contains(columns, none) != dependent {
			t.Errorf("a row within %g of the others gives the basis %v", gap, columns)
		}
	}
}

// The sparsest pivot of this matrix is tiny, and a low threshold accepts it.
func TestUnstableFactorsAreMadeAgain(t *testing.T) {
	const m, threshold = 4, 1e-11
	a := matrixOf(m, []float64{1e-10, 0.7}, []float64{0.9, 0.3, 0.6, 0.2}, []float64{0, 0.4, 0.9, 0.1}, []float64{0, 0.3, 0.2, 0.8})
	b := updated(t, New(a, 1), vec.Filled(m, 1))
	b.threshold = threshold
	if err := b.refactorise(t.Context()); err != nil {
		t.Fatal(err)
	}
	if updated(t, b, vec.Filled(m, 1)).threshold == threshold {
		t.Error("the threshold did not rise")
	}
	x, product := make([]float64, m), make([]float64, m)
	b.SolveBasis(x, vec.Filled(m, 1))
	sparse.NewOperator(a.Select(b.Columns()), 1).Apply(product, x)
	for i, value := range product {
		if !(math.Abs(value-1) < 1e-10) {
			t.Errorf("row %d misses by %g", i, value-1)
		}
	}
}

// Exchanges would refuse these columns one by one: the inverse of their triangle grows like 3^m.
func TestIllConditionedBasisIsMended(t *testing.T) {
	for _, m := range []int{40, 1000} {
		var entries sparse.Triplets
		for i := range m {
			entries.Add(i, i, 1.0/3)
			entries.Add(i, min(i+1, m), -1)
			entries.Add(i, m+1+i, 1)
		}
		b := updated(t, New(entries.Matrix(m, 2*m+1), 1), vec.Filled(2*m+1, 1))
		for slot := range int32(m) {
			b.overwrite(slot, slot)
		}
		if err := errors.Join(b.refactorise(t.Context()), b.finish(t.Context())); err != nil {
			t.Fatal(err)
		}
		x := make([]float64, m)
		b.SolveBasis(x, vec.Filled(m, 1))
		if size := vec.MaxAbs(x); !(size < 10*illConditioned) || slices.ContainsFunc(b.columnAt, b.artificial) {
			t.Errorf("with %d rows, B⁻¹ has size %g after %d setbacks", m, size, b.setbacks)
		}
	}
}

func TestQueueYieldsByFallingPriority(t *testing.T) {
	var q queue
	priorities := []float64{3, 1e300, 0, 1e-9, 7}
	q.reset(len(priorities))
	for j, priority := range priorities {
		q.file(int32(j), priority)
	}
	q.file(3, 100)
	var order []int32
	for j, _ := q.pop(); j != none; j, _ = q.pop() {
		order = append(order, j)
	}
	if !slices.Equal(order, []int32{1, 3, 4, 0, 2}) {
		t.Errorf("the order is %v", order)
	}
}

func TestARoughBasisPrefersSlacksToHeavierColumns(t *testing.T) {
	var entries sparse.Triplets
	for i := range 3 {
		entries.Add(i, i, 1)
		entries.Add(i, 3+i, 1)
		entries.Add((i+1)%3, 3+i, 0.5)
	}
	theta, b := []float64{1, 1, 1, 1e4, 1e4, 1e4}, New(entries.Matrix(3, 6), 1)
	if err := b.Crash(t.Context(), theta); err != nil || slices.Max(b.Columns()) != 2 {
		t.Errorf("the rough basis is %v, %v", b.Columns(), err)
	}
	if err := b.Update(t.Context(), theta); err != nil || slices.Min(b.Columns()) != 3 {
		t.Errorf("the final basis is %v, %v", b.Columns(), err)
	}
}

// Every other row is too small for a crash pivot, so exchanges must follow.
func TestCrashGivesUpBeyondItsWorkAndCanBeRepeated(t *testing.T) {
	const m = 120
	rng := rand.New(rand.NewPCG(1, 1))
	columns := make([][]float64, 2*m)
	for j := range columns {
		columns[j] = make([]float64, m)
		for i := range m {
			columns[j][i] = rng.NormFloat64() * math.Pow(1e-3, float64(i%2))
		}
	}
	b, theta := New(matrixOf(m, columns...), 1), vec.Filled(2*m, 1)
	if err := b.CrashWithin(t.Context(), theta, 1); !errors.Is(err, ErrTooCostly) {
		t.Fatalf("a crash with no work to spare gives the error %v", err)
	}
	if err := b.Crash(t.Context(), theta); err != nil || slices.Contains(b.Columns(), none) {
		t.Errorf("the next crash gives the basis %v, and the error %v", b.Columns(), err)
	}
}
