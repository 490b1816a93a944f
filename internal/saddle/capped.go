package saddle

import (
	"context"

	"github.com/kipm-go/kipm/internal/vec"
)

// capOverBalance puts the cap a little above the geometric middle of the weights. Each of the two factors then has about
// half of their orders of magnitude to resolve. It is not critical: a tenth of it, or ten times, costs a few more iterations.
const capOverBalance = 200

// Capped is a second factor of K, for weights that are cut off at a cap.
//
// Where no point is interior, some combinations of the rows involve only variables on their way to zero. Their eigenvalues
// of AΘAᵀ sink below the rounding error of the heavy weights, and a factor leaves that part of the primal residual where it is.
// With the heavy weights capped those eigenvalues are resolved. The error that the cap makes in the heavy variables'
// dual equations is small, since the residual is, and the first factor removes it in its next solve.
type Capped struct {
	factor           *Factor
	weights, byNodes []float64
}

// cappedReach is the most, in the mean weight times the mean inverse weight, that the two factors resolve. Near it their directions
// hold to rounding only just, and leave errors as large as the vanishing variables, from which no later direction recovers.
const cappedReach = 1e25

// WithinReach reports whether a factor and a Capped one can serve for the weights.
func WithinReach(theta []float64) bool {
	sum, inverse := sums(new(vec.Space), theta)
	n := float64(len(theta))
	return sum/n*(inverse/n) <= cappedReach
}

// NewCapped allocates one for a layout that has all the columns and no H.
func NewCapped(l *Layout, threads int) *Capped {
	f := NewFactor(l, threads)
	f.Feasible, f.Sharp = true, !l.Mixed
	return &Capped{factor: f, weights: make([]float64, len(l.reduced)+len(l.nodes)), byNodes: make([]float64, l.m)}
}

// Factorise takes the weights before they are capped.
func (c *Capped) Factorise(ctx context.Context, theta []float64) error {
	most := capOverBalance * balance(&c.factor.space, theta)
	for j, weight := range theta {
		c.weights[j] = min(weight, most)
	}
	return c.factor.Factorise(ctx, c.weights, nil)
}

// Correct takes an approximation x of K⁻¹r, and adds the step that removes its residual in the primal equations.
func (c *Capped) Correct(x, r []float64) {
	f, n := c.factor, len(c.weights)
	vec.Resize(len(f.reduced), &f.column)
	rows, nodes := f.nodal[:f.m], f.nodal[f.m:]
	for k, j := range f.reduced {
		f.column[k] = x[j]
	}
	f.op.Apply(rows, f.column)
	if len(nodes) > 0 {
		for k, j := range f.nodes {
			nodes[k] = x[j]
		}
		f.borderOp.Apply(c.byNodes, nodes)
		vec.Combine(rows, 1, rows, 1, c.byNodes)
		clear(nodes)
	}
	vec.Combine(rows, 1, rows, 1, r[n:])
	f.factor.Solve(f.nodal, f.nodal)
	vec.Combine(x[n:], 1, x[n:], -1, rows)
	for k, j := range f.nodes {
		x[j] -= nodes[k]
	}
	f.op.ApplyTrans(f.column, rows)
	for k, j := range f.reduced {
		x[j] -= f.theta[k] * f.column[k]
	}
}
