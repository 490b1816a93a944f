package ipm_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
)

// plantRows builds an LP in n variables of every kind around a known optimum. About binding of its m rows may bind.
func plantRows(rng *rand.Rand, m, n, binding int, row func(i int) []float64) *dense {
	d := &dense{status: ipm.Optimal}
	var x, y, z []float64
	for range n {
		value := float64(rng.IntN(11) - 5)
		lower, upper, dual := boundsAround(rng, value)
		x, z, d.lower, d.upper = append(x, value), append(z, dual), append(d.lower, lower), append(d.upper, upper)
	}
	for i := range m {
		entries := row(i)
		value := floats.Dot(entries, x)
		lower, upper, dual := value-1-rng.Float64(), []float64{inf, value + 1}[rng.IntN(2)], 0.0
		if rng.IntN(m) < binding {
			lower, upper, dual = boundsAround(rng, value)
		}
		d.addRow(entries, lower, upper)
		y = append(y, dual)
	}
	d.cost = floats.AddTo(make([]float64, n), transposeTimes(d.a, y, n), z)
	d.objective = d.value(x)
	return d
}

// solveNoting checks the answer at the first attempt, and reports whether a note holds the text.
func solveNoting(t *testing.T, d *dense, settings ipm.Settings, text string) (noted bool) {
	t.Helper()
	var last ipm.Iteration
	settings.Callback = func(it ipm.Iteration) bool {
		notes := strings.Join(it.Notes, "\n")
		if noted, last = noted || strings.Contains(notes, text), it; strings.Contains(notes, "starting again") {
			t.Error(notes)
		}
		return false
	}
	result := solveTo(t, d.problem(false), settings, ipm.Optimal)
	for _, objective := range []float64{result.Objective, last.PrimalObjective, last.DualObjective} {
		if math.Abs(objective-d.objective) > 1e-6*(1+math.Abs(d.objective)) {
			t.Errorf("objective %v, want %v", objective, d.objective)
		}
	}
	if worst := d.optimalityError(result.Solution); !(worst <= 1e-6) {
		t.Errorf("the answer is off by %g", worst)
	}
	return noted
}

func TestTallModelsAreSolvedThroughTheirDuals(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 0))
		d := plantRows(rng, 900, 60, 30, func(int) []float64 {
			return floats.AddTo(make([]float64, 60), sparseRow(rng, 60), floats.AddTo(make([]float64, 60), sparseRow(rng, 60), sparseRow(rng, 60)))
		})
		if !solveNoting(t, d, ipm.Settings{}, "solving the dual") {
			t.Errorf("seed %d: the dual was not taken", seed)
		}
		if seed == 0 && solveNoting(t, d, ipm.Settings{NoPresolve: true}, "solving the dual") {
			t.Error("the dual was taken without presolve")
		}
	}
}

// tallBesideWide returns a model of a tall block beside a wide one. It has dense normal equations, and so has its dual.
func tallBesideWide(rng *rand.Rand) *dense {
	const tallRows, fewColumns, wideRows, n = 1500, 50, 30, 1500
	return plantRows(rng, tallRows+wideRows, n, fewColumns/2, func(i int) []float64 {
		row := make([]float64, n)
		for k := 0; k < 4 || i >= tallRows && k < 200; k++ {
			if i < tallRows {
				row[rng.IntN(fewColumns)] = rng.NormFloat64()
			} else {
				row[rng.IntN(n)] = rng.NormFloat64()
			}
		}
		return row
	})
}

func TestLongRowsAndLongColumnsGetAFactorOfTheAugmentedSystem(t *testing.T) {
	for seed := range uint64(4) {
		d := tallBesideWide(rand.New(rand.NewPCG(seed, 1)))
		for _, choice := range []newton.Settings{{}, {System: newton.Direct}, {System: newton.Normal}} {
			noted := solveNoting(t, d, ipm.Settings{Newton: choice, NoPresolve: true}, "in the augmented system")
			if want := choice.System == newton.Auto; noted != want {
				t.Errorf("seed %d, system %v: a factor of the augmented system was noted: %v", seed, choice.System, noted)
			}
		}
		// Refinement skips the check of a direction that cannot pass, but not for a test with state.
		certify := ipm.Settings{Newton: newton.Settings{Residual: newton.ResidualComplementarity}, NoPresolve: true}
		skipping := solveTo(t, d.problem(false), certify, ipm.Optimal)
		certify.Newton.Diagnostics.History = true
		recording := solveTo(t, d.problem(false), certify, ipm.Optimal)
		certify.Test = inexact.NewStateful("watchful", 0.05, func() func(inexact.Candidate, float64, func(inexact.Condition) bool) {
			return func(c inexact.Candidate, level float64, yield func(inexact.Condition) bool) {
				inexact.EtaInf().Conditions(c, level, yield)
			}
		})
		checking := solveTo(t, d.problem(false), certify, ipm.Optimal)
		if skipping.UncertifiedDirections > 0 || skipping.Objective != recording.Objective || skipping.Products >= checking.Products {
			t.Errorf("seed %d: %d uncertified directions; %d products, and %d with every check; the objective %v, and %v with a history", seed,
				skipping.UncertifiedDirections, skipping.Products, checking.Products, skipping.Objective, recording.Objective)
		}
	}
}
