package ipm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kipm-go/kipm/krylov"
)

// These are the constants of the authors' programs.
const (
	pmmFirstWeight = 8
	// An estimate moves to the point if the step has lowered its residual below pmmProgress times what it was.
	pmmProgress = 0.95
	// The weight of an estimate that stays falls at pmmSlowRate times the rate of one that moves.
	pmmSlowRate = 0.666
	// The weights stop at pmmFloor·tol/max(‖A‖∞², ‖H‖∞²), where they no longer disturb the answer, but not below pmmLeastFloor.
	pmmFloor, pmmLeastFloor = 5, 5e-10
	// The floor falls to pmmLoweredFloor once an estimate has stayed over pmmMostRefusals times with its weight there.
	pmmLoweredFloor, pmmMostRefusals = 5e-13, 5
	// After a failed solve the weights grow by pmmGrowth, at most pmmMostRetries times in an iteration.
	pmmGrowth, pmmMostRetries = 100, 10
	// The authors' inexact program keeps the rate within these bounds.
	pmmLeastRate, pmmMostRate = 0.1, 0.9
)

// proximalTerm is one of ρ(x - ζ) and δ(y - λ).
type proximalTerm struct {
	weight   float64
	estimate []float64
	// refusals counts the times that the estimate has stayed with the weight at its floor.
	refusals int
}

// update follows a step to the point, which took the 2-norm of the term's unregularised residual from before to after.
func (t *proximalTerm) update(point []float64, before, after, rate, floor float64) {
	if after < pmmProgress*before {
		copy(t.estimate, point)
	} else {
		rate *= pmmSlowRate
		if t.weight <= floor {
			t.refusals++
		}
	}
	t.weight = max((1-rate)*t.weight, floor)
}

// firstFloor is where the weights stop at first. H is nil for an LP.
func firstFloor(tolerance float64, a krylov.Transposable, h krylov.Operator) float64 {
	rows, columns := a.Dims()
	size := rowSumNorm(rows, columns, a.Apply, a.ApplyTrans)
	if h != nil {
		size = max(size, rowSumNorm(columns, columns, h.Apply, h.Apply))
	}
	// A scaled problem has entries of unit size, unless it has none.
	return max(pmmFloor*tolerance/max(size*size, 1), pmmLeastFloor)
}

// rowSumNorm estimates ‖A‖∞ from below by Hager's method, which needs products alone. It sums over rows only, which every process holds.
func rowSumNorm(rows, columns int, apply, applyTrans func(dst, x []float64)) (norm float64) {
	// The method nearly always ends within two rounds.
	const mostRounds = 5
	if rows == 0 {
		return 0
	}
	y, signs := make([]float64, rows), make([]float64, columns)
	floats.AddConst(1, y)
	for range mostRounds {
		applyTrans(signs, y)
		for j, value := range signs {
			signs[j] = math.Copysign(1, value)
		}
		apply(y, signs)
		sum := floats.Norm(y, math.Inf(1))
		if !(sum > norm) {
			break
		}
		row := floats.MaxIdx(y)
		if y[row] < sum {
			row = floats.MinIdx(y)
		}
		clear(y)
		norm, y[row] = sum, 1
	}
	return norm
}
