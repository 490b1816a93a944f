package ipm_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/problems"
)

// farValue draws the size of an idle bound: a power of ten from 1e3 to 1e20, or one less.
func farValue(rng *rand.Rand) float64 {
	return math.Pow(10, float64(3+rng.IntN(18))) - float64(rng.IntN(2))
}

// farValues draws either one size for all bounds, or a new one for each.
func farValues(rng *rand.Rand) func() float64 {
	if size := farValue(rng); rng.IntN(2) == 0 {
		return func() float64 { return size }
	}
	return func() float64 { return farValue(rng) }
}

// along returns how a row changes along the model's ray, or zero if there is no ray.
func (d *dense) along(row []float64) float64 {
	if d.ray == nil {
		return 0
	}
	return floats.Dot(row, d.ray)
}

// enclose replaces the infinite bounds that a ray with the given slope does not meet.
func enclose(lower, upper *float64, slope float64, far func() float64) {
	if *lower < -1e3 && slope >= 0 {
		*lower = -far()
	}
	if *upper > 1e3 && slope <= 0 {
		*upper = far()
	}
}

func (d *dense) addIdleBounds(rng *rand.Rand) {
	far := farValues(rng)
	for j := range d.cost {
		slope := 0.0
		if d.ray != nil {
			slope = d.ray[j]
		}
		enclose(&d.lower[j], &d.upper[j], slope, far)
	}
}

func (d *dense) addIdleRows(rng *rand.Rand) {
	far := farValues(rng)
	for range 1 + rng.IntN(4) {
		d.addRow(sparseRow(rng, len(d.cost)), -inf, inf)
	}
	for i, row := range d.a {
		if rng.IntN(4) > 0 {
			enclose(&d.rowLower[i], &d.rowUpper[i], d.along(row), far)
		}
	}
}

func (d *dense) repeatRows(rng *rand.Rand) {
	for range rng.IntN(len(d.a) + 1) {
		i := rng.IntN(len(d.a))
		d.addRow(slices.Clone(d.a[i]), d.rowLower[i], d.rowUpper[i])
	}
}

// addRoundoff puts entries of about 1e-17 where there were none. A row or column that holds nothing
// else would make such an entry a matter of units, so they get none.
func (d *dense) addRoundoff(rng *rand.Rand) {
	for _, row := range d.a {
		j := rng.IntN(len(row))
		inUse := d.cost[j] != 0 || d.q != nil && d.q[j][j] != 0
		if row[j] == 0 && inUse && floats.Norm(row, 1) > 0 {
			row[j] = 1e-17 * float64(1+rng.IntN(9)) * float64(1-2*rng.IntN(2))
		}
	}
}

// inUnits returns the model with its rows, columns and objective multiplied by up to 10^±digits, and the objective's factor.
func (d *dense) inUnits(rng *rand.Rand, rowDigits, columnDigits, objectiveDigits float64) (e *dense, objectiveUnit float64) {
	draw := func(digits float64) float64 { return math.Pow(10, digits*(2*rng.Float64()-1)) }
	e, objectiveUnit = &dense{status: d.status}, draw(objectiveDigits)
	units := make([]float64, len(d.cost))
	for j := range units {
		units[j] = draw(columnDigits)
		e.lower, e.upper = append(e.lower, d.lower[j]/units[j]), append(e.upper, d.upper[j]/units[j])
	}
	converted := func(row []float64, unit float64) []float64 {
		result := floats.MulTo(make([]float64, len(row)), row, units)
		floats.Scale(unit, result)
		return result
	}
	for i, row := range d.a {
		unit := draw(rowDigits)
		e.addRow(converted(row, unit), d.rowLower[i]*unit, d.rowUpper[i]*unit)
	}
	for j, row := range d.q {
		e.q = append(e.q, converted(row, objectiveUnit*units[j]))
	}
	e.cost, e.objective = converted(d.cost, objectiveUnit), d.objective*objectiveUnit
	return e, objectiveUnit
}

// The changes that must not matter, as bits.
const (
	idleBounds = 1 << iota
	idleRows
	repeatedRows
	roundoffEntries
	rowUnits
	columnUnits
	objectiveUnits
	allChanges = 1<<iota - 1
)

// changedProgram plants an LP or QP, and makes one of the changes or a random set of them.
func changedProgram(seed uint64) (d *dense, objectiveUnit float64, changes int) {
	rng := rand.New(rand.NewPCG(seed, 1))
	d = []func(*rand.Rand, bool) *dense{optimumOnly, plantInfeasible, plantUnbounded}[seed%3](rng, seed%2 == 1)
	if changes = rng.IntN(allChanges + 1); rng.IntN(2) == 0 {
		changes = 1 << rng.IntN(7)
	}
	for bit, change := range []func(*rand.Rand){d.addIdleBounds, d.addIdleRows, d.repeatRows, d.addRoundoff} {
		if changes&(1<<bit) != 0 {
			change(rng)
		}
	}
	digits := func(change int) float64 { return float64(6 * min(changes&change, 1)) }
	d, objectiveUnit = d.inUnits(rng, digits(rowUnits), digits(columnUnits), digits(objectiveUnits))
	return d, objectiveUnit, changes
}

// With -seeds 2000 this makes 20,000 solves.
func TestProgramVerdictsSurviveWhatMustNotMatter(t *testing.T) {
	solves, open := 10**plantedSeeds, uint64(0)
	for seed := range solves {
		d, unit, changes := changedProgram(seed)
		result, err := ipm.Solve(t.Context(), d.problem(false), ipm.Settings{})
		if err == nil && !result.Status.Verdict() {
			// However small an entry is, it can bound a ray or spoil a contradiction.
			if changes&roundoffEntries == 0 || d.status == ipm.Optimal {
				open++
			}
			continue
		}
		// The objective must be right both in the planted units and in the changed ones.
		allowed := 1e-6 * (min(unit, 1) + math.Abs(d.objective))
		if err != nil || result.Status != d.status || d.status == ipm.Optimal && !(math.Abs(result.Objective-d.objective) <= allowed) {
			t.Errorf("seed %d, changes %07b: want %v with objective %v, got %s", seed, changes, d.status, d.objective, describeResult(result, err))
		}
	}
	if t.Logf("%d of %d solves gave no verdict", open, solves); open > solves/100 {
		t.Fail()
	}
}

func TestIdleBoundsCostNoMethodItsDigits(t *testing.T) {
	for _, method := range []ipm.Method{ipm.Mehrotra{}, ipm.Potential{}, ipm.LPC{}, ipm.WidePC{}} {
		for _, size := range []float64{1e4, 1e6, 1e8, 999999999, 1e13, 1e19} {
			// Minimise x + 2y subject to x + y ≥ 1/3 and x - y ≤ 1/7.
			lp := &problems.LP{
				Cost: []float64{1, 2}, A: mat.NewDense(2, 2, []float64{1, 1, 1, -1}),
				RowLower: []float64{1.0 / 3, -size}, RowUpper: []float64{size, 1.0 / 7}, Lower: []float64{-size, -size}, Upper: []float64{size, size},
			}
			result, err := ipm.Solve(t.Context(), lp, ipm.Settings{Method: method, NoPresolve: true})
			if err != nil || result.Status != ipm.Optimal || !floats.EqualApprox(result.X, []float64{5.0 / 21, 2.0 / 21}, 1e-7) {
				t.Errorf("%v with bounds of %g: %s", method, size, describeResult(result, err))
			}
		}
	}
}

func TestFarBoundsThatBindAreReached(t *testing.T) {
	for _, size := range []float64{1e4, 1e7, 1e10, 1e15} {
		for _, settings := range []ipm.Settings{{}, {NoPresolve: true}, {FiniteTermination: true}} {
			// Minimise x + y - z subject to x - y = 1 and z ≤ -2x.
			lp := &problems.LP{
				Cost: []float64{1, 1, -1}, A: mat.NewDense(2, 3, []float64{1, -1, 0, 2, 0, 1}),
				RowLower: []float64{1, -inf}, RowUpper: []float64{1, 0}, Lower: []float64{-size, -2 * size, 0}, Upper: []float64{size, size, size},
			}
			result, err := ipm.Solve(t.Context(), lp, settings)
			if err != nil || result.Status != ipm.Optimal || math.Abs(result.Objective/(-3*size-1)-1) > 1e-7 {
				t.Errorf("bounds of %g: %s", size, describeResult(result, err))
			}
		}
	}
}
