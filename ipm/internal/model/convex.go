package model

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/kipm-go/kipm/internal/chol"
	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/internal/vec"
	"github.com/kipm-go/kipm/krylov"
)

// Convexity is what is known of a Hessian's sign.
type Convexity int

const (
	// Convex means that no direction of negative curvature was found.
	Convex Convexity = iota
	// NearlyConvex means that rounding the entries to six digits, as files often do, explains the negative curvature.
	NearlyConvex
	// NotConvex means that it does not.
	NotConvex
)

const (
	// These shifts are relative to the sum of a row's magnitudes.
	roundingShift, sixDigitShift = 1e-11, 5e-6
	// workingPrecision is the share of ‖Q‖∞ by which any eigenvalue of a computed Q is uncertain.
	workingPrecision = 1e-15
	// convexityFlops is the most that a factorisation may take before products are used instead.
	convexityFlops = 2e11
	// convexityProducts is the length of the search for negative curvature by products.
	convexityProducts = 50
)

// Convexity examines Q. With stored entries a factorisation settles the matter.
// Otherwise a few products can only find negative curvature that is plain.
func (m *Model) Convexity(ctx context.Context) (Convexity, error) {
	if m.Q == nil {
		return Convex, nil
	}
	q := sparse.Stored(m.Q)
	if q == nil {
		return m.probeConvexity(ctx)
	}
	largest := vec.MaxAbs(q.Value)
	for j := range q.Cols {
		if q.At(j, j) < -workingPrecision*float64(q.Cols)*largest {
			return NotConvex, nil
		}
	}
	lower, sums := sparse.New(q.Rows, q.Cols, q.Entries()), make([]float64, q.Cols)
	for j := range q.Cols {
		rows, values := q.Column(j)
		lower.Push(int32(j), 0)
		for k, i := range rows {
			sums[j] += math.Abs(values[k])
			if int(i) > j {
				lower.Push(i, values[k])
			}
		}
		lower.EndColumn()
	}
	floor := workingPrecision * vec.MaxAbs(sums)
	symbolic, err := chol.Analyze(ctx, lower, chol.Options{MaxFlops: convexityFlops})
	if errors.Is(err, chol.ErrTooCostly) {
		return m.probeConvexity(ctx)
	} else if err != nil {
		return Convex, err
	}
	factor := chol.NewFactor(symbolic, m.Threads)
	for verdict, shift := range []float64{Convex: roundingShift, NearlyConvex: sixDigitShift} {
		for j, sum := range sums {
			lower.Value[lower.Ptr[j]] = q.At(j, j) + shift*sum + floor
		}
		if err := factor.Factorize(ctx, lower.Value, chol.Pivots{}); err != nil || len(factor.Replaced()) == 0 {
			return Convexity(verdict), err
		}
	}
	return NotConvex, nil
}

// probeConvexity runs conjugate gradients, which stop at negative curvature.
func (m *Model) probeConvexity(ctx context.Context) (Convexity, error) {
	n := len(m.Cost)
	b, x := linop.RandomNormal(n, rand.New(rand.NewPCG(3, 0))), make([]float64, n)
	m.Q.Apply(x, b)
	shift := sixDigitShift * vec.MaxAbs(x)
	if shift == 0 {
		return Convex, nil
	}
	clear(x)
	shifted := krylov.Func(n, func(dst, x []float64) {
		m.Q.Apply(dst, x)
		vec.Combine(dst, 1, dst, shift, x)
	})
	result, err := new(krylov.CG).Solve(ctx, x, shifted, b, krylov.Settings{MaxIterations: convexityProducts})
	if result.Status == krylov.IndefiniteOperator {
		return NotConvex, err
	}
	return Convex, err
}
