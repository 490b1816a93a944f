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
	// Convex means that no negative curvature was found beyond the working precision.
	Convex Convexity = iota
	// NearlyConvex means that rounding the entries to six digits, as files often do, explains the negative
	// curvature. A point that meets the optimality conditions is then optimal only if it is Global.
	NearlyConvex
	// NotConvex means that it does not.
	NotConvex
)

const (
	// These shifts are relative to the sum of a row's magnitudes. The first covers
	// the rounding of computed entries, and that of the factorisation which tests them.
	roundingShift, sixDigitShift = 1e-14, 5e-6
	// probeShift takes the place of the first in a test by products, whose sums are less accurate.
	probeShift = 1e-12
	// workingPrecision is the share of ‖Q‖∞ by which any eigenvalue of a computed Q is uncertain.
	workingPrecision = 1e-15
	// convexityFlops is the most that a factorisation may take before products are used instead.
	convexityFlops = 2e11
	// convexityProducts is the length of the search for negative curvature by products.
	convexityProducts = 50
)

// Hessian tests a model's Q for negative curvature. With stored entries a factorisation
// settles the matter. Otherwise a few products can only find negative curvature that is plain.
type Hessian struct {
	model *Model
	// sums holds the sum of each row's magnitudes, or else one estimate for all.
	sums []float64
	// lower is the lower triangle, with each column's diagonal element first. factor is nil if products are used.
	lower  *sparse.Matrix
	factor *chol.Factor
}

// Hessian needs a Q.
func (m *Model) Hessian(ctx context.Context) (*Hessian, error) {
	h, q := &Hessian{model: m, sums: make([]float64, len(m.Cost))}, sparse.Stored(m.Q)
	if q == nil {
		m.Q.Apply(h.sums, h.probe())
		vec.Fill(h.sums, vec.MaxAbs(h.sums))
		return h, nil
	}
	h.lower = sparse.New(q.Rows, q.Cols, q.Entries())
	for j := range q.Cols {
		rows, values := q.Column(j)
		h.lower.Push(int32(j), 0)
		for k, i := range rows {
			h.sums[j] += math.Abs(values[k])
			if int(i) > j {
				h.lower.Push(i, values[k])
			}
		}
		h.lower.EndColumn()
	}
	symbolic, err := chol.Analyze(ctx, h.lower, chol.Options{MaxFlops: convexityFlops})
	if errors.Is(err, chol.ErrTooCostly) {
		return h, nil
	} else if err != nil {
		return nil, err
	}
	h.factor = chol.NewFactor(symbolic, m.Threads)
	return h, nil
}

func (h *Hessian) probe() []float64 {
	return linop.RandomNormal(len(h.sums), rand.New(rand.NewPCG(3, 0)))
}

// Convexity examines Q.
func (h *Hessian) Convexity(ctx context.Context) (Convexity, error) {
	// No rounding of an entry changes its sign, so a negative diagonal element is exact but for the precision of the whole.
	least := Convex
	if q := sparse.Stored(h.model.Q); q != nil {
		floor := workingPrecision * float64(q.Cols) * vec.MaxAbs(q.Value)
		for j := range q.Cols {
			if diagonal := q.At(j, j); diagonal < -floor {
				return NotConvex, nil
			} else if diagonal < 0 {
				least = NearlyConvex
			}
		}
	}
	shifts := [...]float64{Convex: 0, NearlyConvex: sixDigitShift}
	for verdict := least; verdict < NotConvex; verdict++ {
		if ok, err := h.semidefinite(ctx, func(j int) float64 { return shifts[verdict] * h.sums[j] }); ok || err != nil {
			return verdict, err
		}
	}
	return NotConvex, nil
}

// Global reports whether negative curvature can take no feasible point further below an answer than the tolerance allows.
//
// A move of t from the answer, with |tⱼ| ≤ wⱼ, changes the objective by at least Σ|zⱼtⱼ| + ½tᵀQt less the gap.
// That is at least -δ if Q + diag(2|zⱼ|/wⱼ + 2δ/(n·wⱼ²)) is semidefinite.
func (h *Hessian) Global(ctx context.Context, a *Answer, tolerance float64) (bool, error) {
	m, curved := h.model, 0.0
	lower, upper := m.Lower, m.Upper
	if sparse.Stored(m.A) != nil {
		implied := m.Propagate(ctx, tolerance)
		lower, upper = implied.Lower, implied.Upper
	}
	for j, sum := range h.sums {
		if sum > 0 && upper[j]-lower[j] < math.Inf(1) {
			curved++
		}
	}
	share := tolerance * m.gapScale(a.Objective-m.Constant) / max(curved, 1)
	q := sparse.Stored(m.Q)
	shift := func(j int) float64 {
		width := max(upper[j]-a.X[j], a.X[j]-lower[j], math.SmallestNonzeroFloat64)
		// The limit keeps the shift of a fixed variable finite.
		return min(2*(math.Abs(a.Z[j])+share/width)/width, h.sums[j]/sixDigitShift)
	}
	for j := 0; q != nil && j < q.Cols; j++ {
		if q.At(j, j)+shift(j) < 0 {
			return false, nil
		}
	}
	return h.semidefinite(ctx, shift)
}

// semidefinite reports whether Q plus a diagonal matrix is so, to working precision.
func (h *Hessian) semidefinite(ctx context.Context, shift func(j int) float64) (bool, error) {
	rounding, floor := roundingShift, workingPrecision*vec.MaxAbs(h.sums)
	if h.factor == nil {
		rounding = probeShift
	}
	added := make([]float64, len(h.sums))
	for j, sum := range h.sums {
		added[j] = shift(j) + rounding*sum + floor
	}
	if floor == 0 {
		return true, nil
	}
	if q := sparse.Stored(h.model.Q); h.factor != nil {
		for j, value := range added {
			h.lower.Value[h.lower.Ptr[j]] = q.At(j, j) + value
		}
		err := h.factor.Factorize(ctx, h.lower.Value, chol.Pivots{})
		return err == nil && len(h.factor.Replaced()) == 0, err
	}
	// Conjugate gradients stop at negative curvature.
	shifted := krylov.Func(len(added), func(dst, x []float64) {
		h.model.Q.Apply(dst, x)
		vec.MultiplyAdd(dst, added, x, dst)
	})
	result, err := new(krylov.CG).Solve(ctx, make([]float64, len(added)), shifted, h.probe(), krylov.Settings{MaxIterations: convexityProducts})
	return result.Status != krylov.IndefiniteOperator, err
}
