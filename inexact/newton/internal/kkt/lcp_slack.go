package kkt

import (
	"context"
	"errors"

	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/lu"
	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/internal/vec"
	"github.com/kipm-go/kipm/krylov"
	"github.com/kipm-go/kipm/precond"
)

// slackMatrix is the R of Qx + Rs = h.
type slackMatrix interface {
	// subtract subtracts Rv from dst.
	subtract(dst, v []float64)
	// inverse returns a solver of (a·Q - R)w = ρ, and that a. Then (a·w, -w) is a right inverse of [Q R] applied to ρ.
	// The solver's result lasts until its next call.
	inverse(ctx context.Context, q *linop.Op) (solve func(rho []float64) []float64, a float64, err error)
	Magnitude() float64
	Stored() *sparse.Matrix
}

// minusIdentity is that of a standard LCP.
type minusIdentity struct {
	n     int
	space *vec.Space
}

func (r minusIdentity) subtract(dst, v []float64) { r.space.Axpy(dst, 1, v) }
func (r minusIdentity) Magnitude() float64        { return 1 }
func (r minusIdentity) Stored() *sparse.Matrix    { return sparse.Diagonal(vec.Filled(r.n, -1)) }

func (r minusIdentity) inverse(context.Context, *linop.Op) (func([]float64) []float64, float64, error) {
	return func(rho []float64) []float64 { return rho }, 0, nil
}

// horizontal is any other.
type horizontal struct {
	*linop.Op
	space  *vec.Space
	ledger *precond.Ledger
	image  []float64
}

func (r horizontal) subtract(dst, v []float64) {
	r.Apply(r.image, v)
	r.space.Axpy(dst, -1, r.image)
}

// inverse takes Q - R, which is nonsingular for every sufficient pair.
func (r horizontal) inverse(ctx context.Context, q *linop.Op) (func([]float64) []float64, float64, error) {
	w := make([]float64, r.Rows)
	if q.Stored() != nil && r.Stored() != nil {
		var factor lu.Square
		err := factor.Factorise(ctx, subtractWeighted(q.Stored(), r.Stored(), vec.Filled(len(w), 1)))
		if singular := new(lu.SingularError); errors.As(err, &singular) {
			err = refuse("Q - R is singular, so the horizontal LCP is not sufficient and has no Newton direction")
		}
		return func(rho []float64) []float64 {
			r.ledger.RightInverseSolves++
			factor.Solve(w, rho)
			return w
		}, 1, err
	}
	gmres, difference := NewGMRES(len(w)), krylov.Func(len(w), func(dst, w []float64) {
		q.Apply(dst, w)
		r.subtract(dst, w)
	})
	return func(rho []float64) []float64 {
		clear(w)
		// A failure here shows as a residual when the direction is checked.
		result, _ := gmres.Solve(ctx, w, difference, rho, krylov.Settings{Tolerance: innerTolerance, Space: r.space})
		r.ledger.RightInverseSolves++
		r.ledger.Nest(result.Iterations)
		return w
	}, 1, nil
}

// Restart is the cycle of a GMRES that keeps about 128 MB of vectors, within bounds that suit small and large systems.
func Restart(order int) int { return min(max(8<<20/max(order, 1), 20), 500) }

// NewGMRES returns one with that cycle.
func NewGMRES(order int) *krylov.GMRES { return &krylov.GMRES{Restart: Restart(order)} }

// subtractWeighted returns Q - RΘ⁻¹.
func subtractWeighted(q, r *sparse.Matrix, theta []float64) *sparse.Matrix {
	n := len(theta)
	columns := linop.Padded(n, 0)
	for j, weight := range theta {
		columns.Scale[j] = -1 / weight
	}
	return sparse.Stored(linop.View(sparse.NewOperator(r, 1), linop.Padded(n, 0), columns, q, 1))
}
