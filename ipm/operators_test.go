package ipm_test

import (
	"context"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/krylov"
	"github.com/kipm-go/kipm/precond"
	"github.com/kipm-go/kipm/problems"
)

// plantedInUnits returns an LP whose rows and columns are scaled over so many digits, and its optimum. Each product calls seen.
func plantedInUnits(digits float64, seen func()) (*problems.LP, float64) {
	const m, n = 40, 100
	rng := rand.New(rand.NewPCG(9, 1))
	a, x, y, units := mat.NewDense(m, n, nil), make([]float64, n), make([]float64, m), make([]float64, m+n)
	for k := range units {
		units[k] = math.Pow(10, digits*(rng.Float64()-0.5))
	}
	for j := range n {
		for _, i := range []int{j % m, rng.IntN(m), rng.IntN(m)} {
			a.Set(i, j, rng.NormFloat64()*units[i]*units[m+j])
		}
	}
	for i := range m {
		x[i], y[i] = (1+rng.Float64())/units[m+i], rng.NormFloat64()/units[i]
	}
	op, _ := krylov.FromMatrix(a)
	b, cost := make([]float64, m), make([]float64, n)
	op.Apply(b, x)
	op.ApplyTrans(cost, y)
	for j := m; j < n; j++ {
		cost[j] += rng.Float64() * units[m+j]
	}
	hidden := krylov.Funcs(m, n, func(dst, x []float64) { seen(); op.Apply(dst, x) }, func(dst, y []float64) { seen(); op.ApplyTrans(dst, y) })
	return &problems.LP{Cost: cost, A: hidden, RowLower: b, RowUpper: b}, floats.Dot(cost, x)
}

func TestAnOperatorsUnitsCostLittleAndEveryProductIsCounted(t *testing.T) {
	var products [2]int
	for k, digits := range []float64{0, 5} {
		lp, want := plantedInUnits(digits, func() { products[k]++ })
		got := solveTo(t, lp, ipm.Settings{}, ipm.Optimal)
		if math.Abs(got.Objective-want) > 1e-6*(1+math.Abs(want)) || got.Products != products[k] {
			t.Errorf("%v digits: objective %v for %v, and %d products for %d", digits, got.Objective, want, got.Products, products[k])
		}
	}
	if 2*products[1] > 3*products[0] {
		t.Errorf("%d products in even units, and %d in uneven ones", products[0], products[1])
	}
}

func TestRecyclingSavesProducts(t *testing.T) {
	lp, want := plantedInUnits(0, func() {})
	for _, system := range []newton.System{newton.Normal, newton.Augmented} {
		var products [2]int
		for k, recycle := range []int{-1, 20} {
			got := solveTo(t, lp, ipm.Settings{Newton: newton.Settings{System: system, Preconditioner: precond.Jacobi(), Recycle: recycle}}, ipm.Optimal)
			if products[k] = got.Products; math.Abs(got.Objective-want) > 1e-6*(1+math.Abs(want)) {
				t.Errorf("%v: objective %v for %v", system, got.Objective, want)
			}
		}
		// MINRES pays for its vectors in every solve, and these solves are too short to repay it.
		if system == newton.Normal && products[1] >= products[0] {
			t.Errorf("%v: %d products, and %d with recycling", system, products[0], products[1])
		}
	}
}

func TestCancellationStopsBetweenProducts(t *testing.T) {
	// These finish the direction at hand and measure the best point.
	const grace = 8
	for limit := 1; limit < 700; limit += 13 {
		ctx, cancel := context.WithCancel(t.Context())
		products := 0
		lp, _ := plantedInUnits(0, func() {
			if products++; products == limit {
				cancel()
			}
		})
		got, err := ipm.Solve(ctx, lp, ipm.Settings{})
		if cancel(); err != nil || got.Status != ipm.Interrupted || products > limit+grace {
			t.Errorf("cancelled at product %d, and ended at %d: %s", limit, products, describeResult(got, err))
		}
	}
}

// The map is linear wherever the first checks look, but not at the solution.
func TestAnOperatorThatBendsFarOutGivesNoVerdict(t *testing.T) {
	bent := krylov.Func(2, func(dst, x []float64) {
		for i, value := range x {
			dst[i] = value + max(value-1e4, 0)/10
		}
	})
	got := solveTo(t, &problems.LCP{M: bent, Q: []float64{-1e5, -1e5}}, ipm.Settings{}, ipm.NumericalError)
	if !strings.Contains(got.Message, "not linear") {
		t.Errorf("the message is %q", got.Message)
	}
}

func TestMatrixFreeHidesEveryClass(t *testing.T) {
	m := mat.NewDense(2, 2, []float64{2, 1, 1, 2})
	lp := problems.LP{Cost: []float64{1, 3}, A: m, RowLower: []float64{1, 2}}
	for name, problem := range map[string]problems.Problem{
		"LP": &lp, "QP": &problems.QP{LP: lp, Q: m}, "LCP": &problems.LCP{M: m, Q: []float64{-1, 1}},
		"SDP": &problems.SDP{Blocks: []problems.Block{{Order: 2}}, Cost: []float64{1, 1}, Entries: []problems.BlockEntry{
			{Matrix: 0, Row: 1, Value: 1}, {Matrix: 1, Value: 1}, {Matrix: 1, Row: 1, Col: 1, Value: 1}, {Matrix: 2, Row: 1, Value: 2}, {Matrix: 2, Value: 1},
		}},
	} {
		want, got := solveTo(t, problem, ipm.Settings{}, ipm.Optimal), solveTo(t, problem, ipm.Settings{MatrixFree: true}, ipm.Optimal)
		if math.Abs(got.Objective-want.Objective) > 1e-6 || got.Products <= want.Products {
			t.Errorf("%s: objective %v in %d products, and %v in %d from the entries", name, got.Objective, got.Products, want.Objective, want.Products)
		}
	}
	if _, err := ipm.Solve(t.Context(), &lp, ipm.Settings{MatrixFree: true, Newton: newton.Settings{System: newton.Direct}}); err == nil {
		t.Error("the entries were factorised")
	}
}
