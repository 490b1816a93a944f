package saddle

import "github.com/kipm-go/kipm/internal/vec"

// passes holds the arguments of a Solve for its loops over the reduced columns, which are bound once so that it does not allocate.
type passes struct {
	dst, r         []float64
	reduce, expand func(lo, hi int)
}

// SolveNormal overwrites dst with (AΘAᵀ + E)⁻¹r. H must be diagonal.
func (f *Factor) SolveNormal(dst, r []float64) {
	if f.Single() {
		f.single.solve(&f.space, dst, r)
		return
	}
	if len(f.nodes) == 0 {
		f.factor.Solve(dst, r)
		return
	}
	f.space.Copy(f.nodal[:f.m], r)
	clear(f.nodal[f.m:])
	f.factor.Solve(f.nodal, f.nodal)
	f.space.Copy(dst[:f.m], f.nodal)
}

// Lift overwrites dst with ΘAᵀz for the factorised weights, in the order of Columns.
func (f *Factor) Lift(dst, z []float64) {
	f.op.ApplyTrans(dst, z)
	vec.Multiply(dst[:len(f.theta)], dst, f.theta)
	for k, weight := range f.nodeTheta {
		rows, values := f.border.Column(k)
		sum := 0.0
		for e, i := range rows {
			sum += values[e] * z[i]
		}
		dst[len(f.theta)+k] = weight * sum
	}
}

// Solve overwrites dst with K⁻¹r. If definite is set, the pivots' signs are
// dropped, which makes the map positive definite. The layout must have all columns.
func (f *Factor) Solve(dst, r []float64, definite bool) {
	n, rows := len(f.reduced)+len(f.nodes), f.nodal[:f.m]
	vec.Resize(len(f.reduced), &f.column)
	f.passes.dst, f.passes.r = dst, r
	f.space.Each(len(f.reduced), f.passes.reduce)
	f.op.Apply(rows, f.column)
	f.space.Axpy(rows, 1, r[n:])
	for k, j := range f.nodes {
		f.nodal[f.m+k] = r[j]
	}
	if definite {
		f.factor.SolveAbs(f.nodal, f.nodal)
	} else {
		f.factor.Solve(f.nodal, f.nodal)
		f.space.Scale(f.nodal, -1, f.nodal)
	}
	f.space.Copy(dst[n:][:f.m], rows)
	for k, j := range f.nodes {
		dst[j] = f.nodal[f.m+k]
	}
	f.op.ApplyTrans(f.column, rows)
	f.space.Each(len(f.reduced), f.passes.expand)
	f.passes.dst, f.passes.r = nil, nil
}

func (f *Factor) reduceColumns(lo, hi int) {
	column, theta, r := f.column[lo:hi], f.theta[lo:hi], f.passes.r
	for k, j := range f.reduced[lo:hi] {
		column[k] = theta[k] * r[j]
	}
}

func (f *Factor) expandColumns(lo, hi int) {
	column, theta, dst, r := f.column[lo:hi], f.theta[lo:hi], f.passes.dst, f.passes.r
	for k, j := range f.reduced[lo:hi] {
		dst[j] = theta[k] * (r[j] + column[k])
	}
}
