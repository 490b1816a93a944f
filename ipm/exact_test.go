package ipm_test

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kipm-go/kipm/ipm"
)

// solveExactly sets the status and the objective of a convex model by Lemke's method in exact arithmetic.
func (d *dense) solveExactly() {
	objective, solved := d.exactOptimum()
	if d.status, d.objective = ipm.Optimal, objective; solved {
		return
	}
	constraints := *d
	constraints.cost, constraints.q = make([]float64, len(d.cost)), nil
	d.status = ipm.Infeasible
	if _, feasible := constraints.exactOptimum(); feasible {
		d.status = ipm.Unbounded
	}
}

// inequalities returns all constraints as Gx ≥ h, but for the lower bounds that are zero.
func (d *dense) inequalities() (g [][]float64, h []float64) {
	add := func(row []float64, lower, upper float64) {
		if lower > -inf {
			g, h = append(g, row), append(h, lower)
		}
		if upper < inf {
			g, h = append(g, floats.ScaleTo(make([]float64, len(row)), -1, row)), append(h, -upper)
		}
	}
	for i, row := range d.a {
		add(row, d.rowLower[i], d.rowUpper[i])
	}
	for j, lower := range d.lower {
		unit := make([]float64, len(d.cost))
		if unit[j] = 1; lower == 0 {
			lower = -inf
		}
		add(unit, lower, d.upper[j])
	}
	return g, h
}

// exactOptimum solves the optimality conditions as an LCP. A variable whose lower bound is not zero is split.
func (d *dense) exactOptimum() (objective float64, solved bool) {
	var variable []int
	var sign []float64
	for j, lower := range d.lower {
		if variable, sign = append(variable, j), append(sign, 1); lower != 0 {
			variable, sign = append(variable, j), append(sign, -1)
		}
	}
	g, h := d.inequalities()
	n := len(variable)
	m, q := make([][]float64, n+len(h)), make([]float64, n+len(h))
	for k := range m {
		m[k] = make([]float64, len(m))
	}
	for k, j := range variable {
		q[k] = sign[k] * d.cost[j]
		for l := 0; l < n && d.q != nil; l++ {
			m[k][l] = sign[k] * sign[l] * d.q[j][variable[l]]
		}
		for i, row := range g {
			m[n+i][k], m[k][n+i] = sign[k]*row[j], -sign[k]*row[j]
		}
	}
	floats.ScaleTo(q[n:], -1, h)
	z := lemke(m, q)
	// At a solution, twice the objective is cᵀx + hᵀy.
	sum := new(big.Rat)
	for k, value := range z {
		weight := q[k]
		if k >= n {
			weight = -weight
		}
		sum.Add(sum, new(big.Rat).Mul(value, new(big.Rat).SetFloat64(weight/2)))
	}
	objective, _ = sum.Float64()
	return objective, z != nil
}

// wholeRows returns the rows, each multiplied by a power of two that makes it whole.
func wholeRows(rows [][]float64) (whole [][]*big.Int) {
	for _, row := range rows {
		bits := 0
		for _, value := range row {
			bits = max(bits, new(big.Rat).SetFloat64(value).Denom().BitLen()-1)
		}
		var entries []*big.Int
		for _, value := range row {
			entry, _ := big.NewFloat(math.Ldexp(value, bits)).Int(nil)
			entries = append(entries, entry)
		}
		whole = append(whole, entries)
	}
	return whole
}

// lemke returns a z ≥ 0 that is complementary to Mz + q ≥ 0, or nil if a semidefinite M has none.
// It pivots without fractions, and breaks ties lexicographically.
func lemke(m [][]float64, q []float64) []*big.Rat {
	n := len(q)
	// The columns of the tableau are the right-hand side, w, z and the artificial variable.
	rows, basic, artificial := make([][]float64, n), make([]int, n), 2*n+1
	for i := range rows {
		rows[i] = slices.Concat(q[i:i+1], make([]float64, n), floats.ScaleTo(make([]float64, n), -1, m[i]), []float64{0})
	}
	t := wholeRows(rows)
	for i := range t {
		t[i][1+i], t[i][artificial], basic[i] = big.NewInt(1), big.NewInt(-1), 1+i
	}
	divisor, left, right := big.NewInt(1), new(big.Int), new(big.Int)
	for entering := artificial; slices.Min(q) < 0; {
		r := -1
		for i, row := range t {
			if entering != artificial && row[entering].Sign()*divisor.Sign() <= 0 {
				continue
			}
			order := -1
			for k := 0; r >= 0 && k <= n && (k == 0 || order == 0); k++ {
				order = left.Mul(row[k], t[r][entering]).Cmp(right.Mul(t[r][k], row[entering]))
			}
			if r < 0 || (order < 0) != (entering == artificial) {
				r = i
			}
		}
		if r < 0 {
			return nil
		}
		for i, row := range t {
			factor := new(big.Int).Set(row[entering])
			for k := 0; k < len(row) && i != r; k++ {
				row[k].Quo(left.Sub(left.Mul(row[k], t[r][entering]), right.Mul(factor, t[r][k])), divisor)
			}
		}
		divisor.Set(t[r][entering])
		leaving := basic[r]
		if basic[r] = entering; leaving == artificial {
			break
		}
		entering = 1 + (leaving-1+n)%(2*n)
	}
	z := make([]*big.Rat, n)
	for k := range z {
		if z[k] = new(big.Rat); slices.Contains(basic, 1+n+k) {
			z[k].SetFrac(t[slices.Index(basic, 1+n+k)][0], divisor)
		}
	}
	return z
}
