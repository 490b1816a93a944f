package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/internal/vec"
	"github.com/kipm-go/kipm/krylov"
)

// RowSizes returns the largest magnitude in each row of A, or ones where that is unknown or zero.
func (m *Model) RowSizes() []float64 {
	sizes := make([]float64, len(m.RowLower))
	if stored := sparse.Stored(m.A); stored != nil {
		for k, i := range stored.Index[:stored.Entries()] {
			sizes[i] = max(sizes[i], math.Abs(stored.Value[k]))
		}
	}
	m.Space().MaxEach(sizes)
	for i, size := range sizes {
		sizes[i] = cmp.Or(size, 1)
	}
	return sizes
}

// Elastic returns the LP that minimises the rows' violations. It always has an
// optimum. Its first variables are m's, and if m is infeasible its row duals prove that.
func (m *Model) Elastic() *Model {
	rows, cols := m.Dims()
	var extra sparse.Triplets
	for i, size := range m.RowSizes() {
		if m.First() && !math.IsInf(m.RowLower[i], 0) {
			extra.Add(i, cols+len(extra.Value), size)
		}
		if m.First() && !math.IsInf(m.RowUpper[i], 0) {
			extra.Add(i, cols+len(extra.Value), -size)
		}
	}
	added := len(extra.Value)
	elastic := *m
	elastic.A = linop.View(m.A, linop.Padded(rows, 0), linop.Padded(cols, added), extra.Matrix(rows, cols+added), m.Threads).(krylov.Transposable)
	elastic.Q, elastic.Constant, elastic.Units = nil, 0, nil
	elastic.Cost = slices.Concat(make([]float64, cols), vec.Filled(added, 1))
	elastic.Lower = slices.Concat(m.Lower, make([]float64, added))
	elastic.Upper = slices.Concat(m.Upper, vec.Filled(added, math.Inf(1)))
	return &elastic
}

// Nearest returns the LP that looks for a feasible point close to the variables' bounds.
func (m *Model) Nearest() *Model {
	nearest := *m
	nearest.Q, nearest.Constant, nearest.Cost = nil, 0, make([]float64, len(m.Cost))
	for j := range nearest.Cost {
		if !math.IsInf(m.Lower[j], 0) {
			nearest.Cost[j]++
		}
		if !math.IsInf(m.Upper[j], 0) {
			nearest.Cost[j]--
		}
	}
	return &nearest
}

// Feasible reports whether x meets the bounds to the tolerance, with each row
// measured against its own size, so that a row of tiny numbers counts too.
func (m *Model) Feasible(x []float64, tolerance float64) bool {
	sizes, worst := m.RowSizes(), 0.0
	for i, value := range m.Activity(x) {
		nearest := min(max(value, m.RowLower[i]), m.RowUpper[i])
		worst = max(worst, math.Abs(value-nearest)/(sizes[i]+math.Abs(nearest)))
	}
	for j, value := range x {
		nearest := min(max(value, m.Lower[j]), m.Upper[j])
		worst = max(worst, math.Abs(value-nearest)/(1+math.Abs(nearest)))
	}
	return m.Space().MaxOf(worst) <= tolerance
}

const (
	// cancellation is the least share of a sum's terms that rounding cannot account for.
	cancellation = 1e-11
	// margin is the factor by which a certificate's value must exceed what its own violations could contribute.
	margin = 1e3
	// ownShare is the part of the tolerance by which the matrix may have to change for a certificate to be exact.
	ownShare = 0.01
)

// noiseLevels are the shares of a certificate's largest element below which the others may be meant to be zero.
var noiseLevels = [...]float64{0, 1e-12, 1e-9, 1e-6}

// Farkas checks whether row multipliers, less their noise, prove m infeasible. If
// so it returns them, and z = -Aᵀy, scaled so that the bounds' terms sum to one.
//
// An element of z that would belong to an infinite bound, or to one far from x, is set to zero. It must be below the
// tolerance against that sum, and against its own terms: else it is a real limit, on a solution that
// is merely large. Nor may such elements explain the sum at x, a point that is as near to feasible as any.
//
// Unless strict is set, the size of the whole certificate takes the place of each equation's own terms.
// That shows only that no solution of moderate size exists. A bare operator allows no more.
func (m *Model) Farkas(multipliers, x []float64, tolerance float64, strict bool) (y, z []float64, ok bool) {
	sizes, largest := m.RowSizes(), 0.0
	for i, size := range sizes {
		largest = max(largest, math.Abs(multipliers[i])*size)
	}
	for _, noise := range noiseLevels {
		y = slices.Clone(multipliers)
		for i, size := range sizes {
			if _, unbacked := dualTerm(y[i], m.RowLower[i], m.RowUpper[i]); unbacked != 0 || math.Abs(y[i])*size < noise*largest {
				y[i] = 0
			}
		}
		if z, ok = m.refutedBy(y, x, largest, tolerance, strict); ok {
			return y, z, true
		}
	}
	return nil, nil, false
}

// refutedBy is Farkas for one y, which it scales. largest is its size.
func (m *Model) refutedBy(y, x []float64, largest, tolerance float64, strict bool) (z []float64, ok bool) {
	var rowSum, rowTerms, sum, terms, violation, share, explained float64
	for i, value := range y {
		term, _ := dualTerm(value, m.RowLower[i], m.RowUpper[i])
		rowSum, rowTerms = rowSum+term, rowTerms+math.Abs(term)
	}
	z, a := make([]float64, len(m.Cost)), sparse.Stored(m.A)
	m.A.ApplyTrans(z, y)
	for j := range z {
		z[j] = -z[j]
		own := largest
		if a != nil && strict {
			own = ownShare * columnTerms(a, j, y, func(int) float64 { return math.Inf(1) })
		}
		term, unbacked := dualTerm(z[j], m.Lower[j], m.Upper[j])
		if size := math.Abs(z[j]); size <= tolerance*own && -term > margin*size*(1+math.Abs(x[j])) {
			// This element is noise, which its far bound would magnify.
			term, unbacked = 0, size
		}
		if sum, terms = sum+term, terms+math.Abs(term); unbacked == 0 {
			continue
		}
		z[j], violation, share, explained = 0, max(violation, unbacked), max(share, unbacked/own), explained+unbacked*math.Abs(x[j])
	}
	space := m.Space()
	sum, terms, explained = rowSum+space.SumOf(sum), rowTerms+space.SumOf(terms), space.SumOf(explained)
	violation = space.MaxOf(max(violation/sum, share))
	vec.Combine(y, 1/sum, y, 0, y)
	vec.Combine(z, 1/sum, z, 0, z)
	return z, sum > max(cancellation*terms, margin*explained) && violation <= tolerance
}

// Recession returns the LP that finds the steepest ray of m within the unit box.
func (m *Model) Recession() *Model {
	cone := func(bounds []float64, open float64) []float64 {
		result := make([]float64, len(bounds))
		for i, bound := range bounds {
			if math.IsInf(bound, 0) {
				result[i] = open
			}
		}
		return result
	}
	r := *m
	r.Q, r.Constant = nil, 0
	r.Lower, r.Upper = cone(m.Lower, -1), cone(m.Upper, 1)
	r.RowLower, r.RowUpper = cone(m.RowLower, math.Inf(-1)), cone(m.RowUpper, math.Inf(1))
	if m.Q != nil {
		flat := make([]float64, len(m.Cost))
		r.A, r.RowLower, r.RowUpper = m.stackHessian(), slices.Concat(r.RowLower, flat), slices.Concat(r.RowUpper, flat)
	}
	return &r
}

// stackHessian returns A with Q below it.
func (m *Model) stackHessian() krylov.Transposable {
	rows, cols := m.Dims()
	if m.Stored() {
		below := linop.Map{Index: slices.Repeat([]int32{-1}, rows), Scale: vec.Filled(rows+cols, 1)}
		below.Index = append(below.Index, linop.Padded(cols, 0).Index...)
		lowered := sparse.Stored(linop.View(m.Q, below, linop.Padded(cols, 0), nil, 1))
		return linop.View(m.A, linop.Padded(rows, cols), linop.Padded(cols, 0), lowered, m.Threads).(krylov.Transposable)
	}
	work := make([]float64, cols)
	return krylov.Funcs(rows+cols, cols, func(dst, x []float64) {
		m.A.Apply(dst[:rows], x)
		m.Q.Apply(dst[rows:], x)
	}, func(dst, y []float64) {
		m.A.ApplyTrans(dst, y[:rows])
		m.Q.Apply(work, y[rows:])
		vec.Combine(dst, 1, dst, 1, work)
	})
}

// Ray checks, on a Recession model, whether the objective falls without limit along a
// direction, less its noise. If so it returns that, scaled so that the objective falls by one.
//
// Each row's violation must be below the tolerance, against both the fall and the
// row's own terms. Nor may the violations explain the fall at the Recession model's duals y. strict is as for Farkas.
func (m *Model) Ray(direction, y []float64, tolerance float64, strict bool) (ray []float64, ok bool) {
	space := m.Space()
	length, terms := space.MaxAbs(direction), make([]float64, len(direction))
	ray = make([]float64, len(direction))
	for _, noise := range noiseLevels {
		for j, value := range direction {
			if ray[j] = min(max(value, m.Lower[j]), m.Upper[j]); math.Abs(value) < noise*length {
				ray[j] = 0
			}
		}
		space.Multiply(terms, m.Cost, ray)
		fall, own := -space.Dot(m.Cost, ray), m.rowTerms(func(j int) float64 { return ownShare * math.Abs(ray[j]) })
		if own == nil || !strict {
			own = m.RowSizes()
			vec.Combine(own, length, own, 0, own)
		}
		var violation, explained float64
		for i, value := range m.Activity(ray) {
			if excess := max(m.RowLower[i]-value, value-m.RowUpper[i]); !(excess <= 0) {
				violation, explained = max(violation, excess/min(fall, own[i])), explained+excess*math.Abs(y[i])
			}
		}
		if fall > max(cancellation*space.MaxAbs(terms), margin*explained) && violation <= tolerance {
			vec.Combine(ray, 1/fall, ray, 0, ray)
			return ray, true
		}
	}
	return nil, false
}
