package ipm_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/krylov"
	"github.com/kipm-go/kipm/precond"
	"github.com/kipm-go/kipm/problems"
	"github.com/kipm-go/kipm/problems/generate"
)

const mixedRows, mixedColumns = 5, 12

// everyBound returns an LP with an optimum, and with rows and variables of every kind.
func everyBound(seed uint64) *problems.LP {
	rng, inf := rand.New(rand.NewPCG(seed, 8)), math.Inf(1)
	a := mat.NewDense(mixedRows, mixedColumns, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	// Each kind gives the bounds' distances from a feasible value, and the sign of a feasible dual.
	draw := func(kind int, value float64) (lower, upper, dual float64) {
		k := [][3]float64{{1, inf, 1}, {inf, 1, -1}, {1, 2, 1}, {0, 0, -1}, {inf, inf, 0}, {2, inf, 1}}[kind%6]
		return value - k[0], value + k[1], k[2] * (0.1 + rng.Float64())
	}
	lp, x := &problems.LP{A: a, Constant: 7}, make([]float64, mixedColumns)
	for j, kind := range rng.Perm(mixedColumns) {
		x[j] = rng.NormFloat64()
		lower, upper, z := draw(kind, x[j])
		lp.Lower, lp.Upper, lp.Cost = append(lp.Lower, lower), append(lp.Upper, upper), append(lp.Cost, z)
	}
	for i := range mixedRows {
		lower, upper, y := draw(i, floats.Dot(a.RawRowView(i), x))
		lp.RowLower, lp.RowUpper = append(lp.RowLower, lower), append(lp.RowUpper, upper)
		floats.AddScaled(lp.Cost, y, a.RawRowView(i))
	}
	if lp.Maximize = seed%2 == 1; lp.Maximize {
		floats.Scale(-1, lp.Cost)
	}
	return lp
}

// layouts list each rank's number of everyBound's columns.
var layouts = [][]int{{12}, {6, 6}, {0, 5, 7}, {3, 0, 8, 1}, {12, 0}}

// splitColumns cuts an LP whose A is a *mat.Dense. A share without columns has no matrix.
func splitColumns(lp *problems.LP, layout []int) (shares []*problems.LP) {
	lo := 0
	for _, count := range layout {
		share, hi := *lp, lo+count
		share.Cost, share.Lower, share.Upper = slices.Clone(lp.Cost[lo:hi]), slices.Clone(lp.Lower[lo:hi]), slices.Clone(lp.Upper[lo:hi])
		share.RowLower, share.RowUpper, share.A = slices.Clone(lp.RowLower), slices.Clone(lp.RowUpper), nil
		if count > 0 && lp.A != nil {
			share.A = mat.DenseCopyOf(lp.A.(*mat.Dense).Slice(0, len(lp.RowLower), lo, hi))
		}
		shares, lo = append(shares, &share), hi
	}
	return shares
}

func generatedShares(t *testing.T, spec string, ranks int) (shares []*problems.LP) {
	t.Helper()
	for rank := range ranks {
		share, err := generate.Slice(spec, 1, rank, ranks)
		if err != nil {
			t.Fatal(err)
		}
		shares = append(shares, share)
	}
	return shares
}

// matchesOneProcess compares a distributed result with a direct solve of the whole LP, and checks its point on that LP.
func matchesOneProcess(t *testing.T, lp *problems.LP, got *ipm.Result) {
	t.Helper()
	const tolerance = 1e-6
	want, err := ipm.Solve(t.Context(), lp, ipm.Settings{Newton: newton.Settings{System: newton.Direct}})
	if err != nil || want.Status != ipm.Optimal {
		t.Fatalf("one process: %v, %v", want, err)
	}
	near := func(a, b float64) bool { return math.Abs(a-b) <= tolerance*(1+math.Abs(b)) }
	if got.Status != ipm.Optimal || !near(got.Objective, want.Objective) || !near(floats.Dot(lp.Cost, got.X)+lp.Constant, want.Objective) {
		t.Fatalf("%s (%s) with objective %v, want %v", got.Status, got.Message, got.Objective, want.Objective)
	}
	if lp.A == nil {
		return
	}
	var activity, price mat.VecDense
	activity.MulVec(lp.A.(mat.Matrix), mat.NewVecDense(len(got.X), got.X))
	price.MulVec(lp.A.(mat.Matrix).T(), mat.NewVecDense(len(got.Y), got.Y))
	for i, value := range activity.RawVector().Data {
		if lower, upper := lp.RowBounds(i); !near(value, min(max(value, lower), upper)) {
			t.Errorf("row %d is %v, outside [%v, %v]", i, value, lower, upper)
		}
	}
	for j, cost := range lp.Cost {
		if !near(price.AtVec(j)+got.Z[j], cost) {
			t.Errorf("column %d has Aᵀy + z = %v, and cost %v", j, price.AtVec(j)+got.Z[j], cost)
		}
	}
}

func TestGroupSolvesGeneratedLPs(t *testing.T) {
	for _, spec := range []string{"transport:size=12", "packing:rows=30,columns=200"} {
		for ranks := 1; ranks <= 4; ranks++ {
			t.Run(fmt.Sprint(spec, "/", ranks), func(t *testing.T) {
				got, _ := solveTogether(t, jobs(generatedShares(t, spec, ranks), ipm.Settings{}))
				matchesOneProcess(t, generatedShares(t, spec, 1)[0], got)
			})
		}
	}
}

// elementwise is a test that each rank can only apply to its own pairs, and that branches on them.
var elementwise = inexact.New("elementwise", 0.05, func(c inexact.Candidate, level float64, yield func(inexact.Condition) bool) {
	v := c.Vectors()
	for i, xi := range v.Xi {
		if !yield(inexact.Condition{Name: "pair", Left: math.Abs(xi), Right: level * v.W[i]}) {
			return
		}
	}
	yield(inexact.Condition{Name: "whole", Left: c.Residual().Xi * min(c.RelativeResidual(), 1), Right: max(c.Norms())})
})

func groupChoices() map[string]ipm.Settings {
	choices := map[string]ipm.Settings{
		"no scaling":   {NoScaling: true, NoPresolve: true},
		"projection":   {FiniteTermination: true},
		"schedule":     {Schedule: inexact.ByIteration(0.9, 1e-3)},
		"gmres":        {Newton: newton.Settings{Krylov: func() krylov.Method { return &krylov.GMRES{} }}},
		"diagnostics":  {Newton: newton.Settings{Diagnostics: newton.Diagnostics{History: true, Spectrum: true, Error: true}}},
		"noise":        {Newton: newton.Settings{Noise: newton.Noise{Level: 0.01}}},
		"noise in one": {Newton: newton.Settings{Noise: newton.Noise{Level: 0.01, Concentrated: true}}},
		"own test":     {Test: elementwise},
	}
	for _, system := range []newton.System{newton.Normal, newton.Augmented} {
		for _, p := range []precond.Method{precond.Auto(), precond.Jacobi(), precond.PartialCholesky(), precond.Nystrom()} {
			choices[fmt.Sprint(system, " ", p)] = ipm.Settings{Newton: newton.Settings{System: system, Preconditioner: p}}
		}
		choices[fmt.Sprint(system, " certified")] = ipm.Settings{Newton: newton.Settings{System: system, Residual: newton.ResidualComplementarity}}
	}
	for _, system := range []newton.System{newton.Normal, newton.Augmented} {
		choices["recycling "+system.String()] = ipm.Settings{Newton: newton.Settings{System: system, Recycle: 2}}
	}
	choices["matrix-free"] = ipm.Settings{MatrixFree: true}
	for _, test := range inexact.Tests() {
		choices[test.String()] = ipm.Settings{Test: test}
	}
	return choices
}

func TestGroupSolvesWithEveryChoice(t *testing.T) {
	for name, settings := range groupChoices() {
		for k, layout := range layouts {
			t.Run(fmt.Sprint(name, layout), func(t *testing.T) {
				lp := everyBound(uint64(k))
				got, _ := solveTogether(t, jobs(splitColumns(lp, layout), settings))
				matchesOneProcess(t, lp, got)
			})
		}
	}
}

func TestGroupRunsEveryMethod(t *testing.T) {
	for k, method := range ipm.Methods() {
		t.Run(method.String(), func(t *testing.T) {
			lp := everyBound(uint64(k))
			got, _ := solveTogether(t, jobs(splitColumns(lp, layouts[2+k%3]), ipm.Settings{Method: method}))
			matchesOneProcess(t, lp, got)
		})
	}
}

func TestGroupSolvesUnusualShares(t *testing.T) {
	hide := func(share *problems.LP) {
		a, _ := krylov.FromMatrix(share.A.(mat.Matrix))
		rows, cols := a.Dims()
		share.A = krylov.Funcs(rows, cols, a.Apply, a.ApplyTrans)
	}
	for name, change := range map[string]func(lp *problems.LP){
		"as it is":   func(*problems.LP) {},
		"huge bound": func(lp *problems.LP) { lp.Upper[slices.Index(lp.Upper, math.Inf(1))] = 1e12 },
		"no rows": func(lp *problems.LP) {
			lp.A, lp.RowLower, lp.RowUpper = nil, nil, nil
			for j := range lp.Cost {
				lp.Lower[j], lp.Upper[j] = -1, float64(j)
			}
		},
		"one rank's variables fixed": func(lp *problems.LP) {
			optimum, _ := ipm.Solve(t.Context(), lp, ipm.Settings{})
			copy(lp.Lower[9:], optimum.X[9:])
			copy(lp.Upper[9:], optimum.X[9:])
		},
	} {
		for _, bare := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ", bare ", bare), func(t *testing.T) {
				lp := everyBound(2)
				change(lp)
				shares := splitColumns(lp, []int{9, 0, 3})
				if bare && lp.A != nil {
					hide(shares[2])
				}
				all := jobs(shares, ipm.Settings{Newton: newton.Settings{Preconditioner: precond.Nystrom()}})
				got, _ := solveTogether(t, all)
				matchesOneProcess(t, lp, got)
			})
		}
	}
}

func TestGroupProvesInfeasibility(t *testing.T) {
	for k, layout := range layouts {
		lp := everyBound(uint64(2 * k))
		a := lp.A.(*mat.Dense)
		a.SetRow(1, a.RawRowView(0))
		lp.RowUpper[1] = lp.RowLower[0] - 1
		got, _ := solveTogether(t, jobs(splitColumns(lp, layout), ipm.Settings{}))
		if got.Status != ipm.Infeasible {
			t.Fatalf("%v: %s: %s", layout, got.Status, got.Message)
		}
		for j, z := range got.Certificate.Z {
			if sum := z + floats.Dot(mat.Col(nil, j, a), got.Certificate.Y); math.Abs(sum) > 1e-9 {
				t.Errorf("%v: the certificate has Aᵀy + z = %v in column %d", layout, sum, j)
			}
		}
	}
	lp := everyBound(0)
	lp.Lower[7], lp.Upper[7] = 2, 1
	got, _ := solveTogether(t, jobs(splitColumns(lp, layouts[1]), ipm.Settings{}))
	if got.Status != ipm.Infeasible || !strings.Contains(got.Message, "variable 1 cross: 2 > 1 on rank 1") {
		t.Errorf("crossed bounds: %s: %s", got.Status, got.Message)
	}
}

func TestGroupProvesUnboundedness(t *testing.T) {
	for k, layout := range layouts {
		// The first and last columns cancel, and together they lower the cost.
		lp, last := everyBound(uint64(2*k)), mixedColumns-1
		a := lp.A.(*mat.Dense)
		a.SetCol(last, floats.ScaleTo(make([]float64, mixedRows), -1, mat.Col(nil, 0, a)))
		lp.Lower[0], lp.Upper[0], lp.Lower[last], lp.Upper[last] = math.Inf(-1), math.Inf(1), 0, math.Inf(1)
		lp.Cost[last] = -lp.Cost[0] - 1
		got, _ := solveTogether(t, jobs(splitColumns(lp, layout), ipm.Settings{}))
		if got.Status != ipm.Unbounded {
			t.Fatalf("%v: %s: %s", layout, got.Status, got.Message)
		}
		if fall := floats.Dot(lp.Cost, got.Certificate.Ray); math.Abs(fall+1) > 1e-9 {
			t.Errorf("%v: the ray changes the objective by %v", layout, fall)
		}
	}
}

func TestGroupStartsWarm(t *testing.T) {
	lp, layout := everyBound(1), layouts[3]
	all := jobs(splitColumns(lp, layout), ipm.Settings{})
	cold, _ := solveTogether(t, all)
	lo := 0
	for rank, count := range layout {
		all[rank].settings.Start = &ipm.Solution{X: cold.X[lo : lo+count], Y: cold.Y, Z: cold.Z[lo : lo+count]}
		lo += count
	}
	warm, _ := solveTogether(t, all)
	if matchesOneProcess(t, lp, warm); warm.Iterations >= cold.Iterations {
		t.Errorf("%d iterations from the solution, and %d without it", warm.Iterations, cold.Iterations)
	}
}

func TestGroupLetsRanksChooseThreadsAndTraces(t *testing.T) {
	all := jobs(splitColumns(everyBound(0), layouts[1]), ipm.Settings{})
	var trace bytes.Buffer
	all[0].settings.Threads, all[1].settings.Trace = 1, &trace
	got, _ := solveTogether(t, all)
	if lines := bytes.Count(trace.Bytes(), []byte("\n")); got.Status != ipm.Optimal || lines != got.Iterations {
		t.Errorf("%s after %d iterations, with %d lines of trace", got.Status, got.Iterations, lines)
	}
}

// Two runs that differ only in their Krylov iterations differ by one reduction for each.
// How a direction ends, at its limit or on its test, moves the count by one or two either way.
func TestGroupReducesOncePerKrylovIteration(t *testing.T) {
	run := func(limit int) (*ipm.Result, int) {
		return solveTogether(t, jobs(generatedShares(t, "packing:rows=100,columns=400", 2), ipm.Settings{
			Method: ipm.Mehrotra{Correctors: -1}, MaxIterations: 8, Newton: newton.Settings{MaxKrylovIterations: limit},
		}))
	}
	short, few := run(1)
	long, many := run(0)
	more := long.KrylovIterations - short.KrylovIterations
	if more < 10*long.Directions || many-few < more-2*long.Directions || many-few > more+2*long.Directions {
		t.Errorf("%d more Krylov iterations in %d directions took %d more reductions", more, long.Directions, many-few)
	}
}
