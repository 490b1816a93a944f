package kkt

import (
	"context"
	"errors"

	"github.com/kipm-go/kipm/internal/chol"
	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/krylov"
	"github.com/kipm-go/kipm/precond"
)

const (
	// The Gram matrix is factorised unless it has more entries than both of these allow, or
	// its factor takes too long: a dense one would cost what the Newton system's does.
	gramEntries, gramEntriesPerEntry = 1 << 20, 10
	gramFlops                        = 1e10
	// independent is the share of a row's squared length that must lie outside the span of the others.
	independent = 1e-13
	// innerTolerance is that of a Krylov solve inside a right inverse. What it leaves is lifted again.
	innerTolerance = 1e-10
)

// gram solves with AWAᵀ for fixed diagonal weights W, so that WAᵀ(AWAᵀ)⁻¹ is a right inverse of A.
type gram struct {
	// solve overwrites dst with a solution, if there is one. A failure shows when the direction is checked.
	solve func(dst, r []float64)
	// dependent lists the rows that a factorisation has found to be combinations of the others.
	dependent []int
}

// newGram factorises if it can, and else uses CG. Its solves end early with ctx.
func newGram(ctx context.Context, a *linop.Op, weights []float64, c *common) (*gram, error) {
	if lower := formGram(ctx, a.Stored(), weights); lower != nil {
		if g, err := factoriseGram(ctx, lower, c.rows.Threads); !errors.Is(err, chol.ErrTooCostly) {
			return g, err
		}
	}
	jacobi, err := precond.Jacobi().New(precond.System{Form: precond.Normal, A: a})
	if err != nil {
		return nil, err
	}
	matrix := krylov.Func(a.Rows, func(dst, y []float64) { a.ApplyNormal(dst, weights, y) })
	settings, cg := krylov.Settings{Tolerance: innerTolerance, Preconditioner: jacobi, Space: c.rows}, new(krylov.CG)
	return &gram{solve: func(dst, r []float64) {
		clear(dst)
		result, _ := cg.Solve(ctx, dst, matrix, r, settings)
		c.Ledger.Nest(result.Iterations)
	}}, jacobi.Update(ctx, weights)
}

func factoriseGram(ctx context.Context, lower *sparse.Matrix, threads int) (*gram, error) {
	symbolic, err := chol.Analyze(ctx, lower, chol.Options{MaxFlops: gramFlops})
	if err != nil {
		return nil, err
	}
	floor := make([]float64, lower.Cols)
	for j := range floor {
		_, values := lower.Column(j)
		if floor[j] = independent * values[0]; floor[j] == 0 {
			floor[j] = independent
		}
	}
	factor := chol.NewFactor(symbolic, threads)
	g, err := &gram{solve: factor.Solve}, factor.Factorize(ctx, lower.Value, chol.Pivots{Floor: floor})
	for _, pivot := range factor.Replaced() {
		g.dependent = append(g.dependent, int(pivot.Index))
	}
	return g, err
}

// formGram returns the lower triangle with each column's diagonal element first, or nil if there is none to factorise.
func formGram(ctx context.Context, a *sparse.Matrix, weights []float64) *sparse.Matrix {
	if a == nil || a.Rows == 0 {
		return nil
	}
	m, byRow := a.Rows, a.Transpose()
	lower, sums, seenBy := sparse.New(m, m, m), make([]float64, m), make([]int, m)
	var found []int32
	for j := range m {
		found, seenBy[j] = append(found[:0], int32(j)), j+1
		columns, values := byRow.Column(j)
		for k, column := range columns {
			rows, others := a.Column(int(column))
			for at := len(rows) - 1; at >= 0 && int(rows[at]) >= j; at-- {
				if i := rows[at]; seenBy[i] != j+1 {
					found, seenBy[i] = append(found, i), j+1
				}
				sums[rows[at]] += weights[column] * values[k] * others[at]
			}
		}
		for _, i := range found {
			lower.Push(i, sums[i])
			sums[i] = 0
		}
		if lower.EndColumn(); lower.Entries() > max(gramEntries, gramEntriesPerEntry*a.Entries()) || ctx.Err() != nil {
			return nil
		}
	}
	return lower
}
