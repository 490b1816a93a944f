package precond

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/kipm-go/kipm/internal/saddle"
	"github.com/kipm-go/kipm/internal/sparse"
)

const (
	// A complete factor that takes more than factorPatience iterations has lost its accuracy to rounding, unless the count has
	// crept up: where A is nearly rank deficient, the regularisation hides a few more eigenvalues at each step.
	factorPatience, patienceGrowth, mostPatience = 30, 4, 300
	// leastSaving is the part of an outer iteration's work that single precision must save. Below
	// it, scaling the matrix and one more iteration here and there take the gain.
	leastSaving = 0.1
	// singleSolves is what a direction takes to reach rounding level in single precision, with the further correctors that a cheaper factor calls for.
	singleSolves = 4
	// otherProducts is the work of an outer iteration apart from the factor's, in products with AΘAᵀ.
	otherProducts = 30
)

// factors makes the Cholesky rungs of a ladder. They share the ordering, which depends on the pattern alone, and hand on the memory of the factor.
type factors struct {
	system   System
	ladder   *ladder
	ordering *ordering
	heaviest *heaviest
	// complete is nil unless a complete factor is active.
	complete *complete
}

func newFactors(s System, l *ladder) *factors {
	a, h := sparse.Stored(s.A), sparse.Stored(s.H)
	if s.Form == Shifted && a != nil {
		a, h = new(sparse.Triplets).Matrix(0, a.Cols), a
	}
	mixed := s.Switchable || s.Form == Augmented && h.Entries() == 0
	return &factors{system: s, ladder: l, ordering: &ordering{a: a, h: h, mixed: mixed, threads: s.Threads}, heaviest: newHeaviest(s, a, l)}
}

// release keeps the factor only for another complete one.
func (f *factors) release(next *rung) {
	if !next.complete {
		f.complete = nil
	}
}

// iteration is the work of an outer iteration that factorises once, and takes the given solves for each direction.
func (f *factors) iteration(solves float64) float64 {
	factorise, solve := f.ordering.layout.Cost()
	return factorise + directionsPerIteration*solves*(solve+f.ladder.product)
}

func (f *factors) predictDouble(ctx context.Context, _ []float64, budget float64) (float64, error) {
	// Jacobi will only get worse from the first weights, which are even.
	regret := f.ladder.regret()
	if f.ladder.at == f.ladder.rungs[0] && f.ladder.updates == 1 {
		regret += budget / 2
	}
	if ok, err := f.ordering.within(ctx, budget, regret); !ok {
		return math.Inf(1), err
	}
	return f.iteration(1), nil
}

func (f *factors) predictSingle(ctx context.Context, theta []float64, budget float64) (float64, error) {
	work, err := f.predictDouble(ctx, theta, budget)
	if math.IsInf(work, 1) || f.complete != nil {
		return math.Inf(1), err
	}
	single := f.iteration(singleSolves) - f.ordering.layout.SingleSaving(directionsPerIteration*singleSolves)
	if work-single > max(leastSaving*(work+otherProducts*f.ladder.product), trivialWork) {
		return single, nil
	}
	return math.Inf(1), nil
}

func (f *factors) buildSingle() (Preconditioner, error) {
	f.complete = f.newComplete(saddle.NewSingleFactor)
	return f.complete, nil
}

func (f *factors) buildDouble() (Preconditioner, error) {
	switch {
	case f.complete == nil:
		f.complete = f.newComplete(saddle.NewFactor)
	case f.complete.factor == nil:
		f.complete.allocate = saddle.NewFactor
	case !f.complete.factor.Single(): // it comes back from the capped factor
		f.complete.factor.Feasible = true
	default:
		f.complete.factor.Promote()
		f.ladder.Note("the factor changes to double precision")
	}
	return f.complete, nil
}

// predictUnmixed offers a factor of the normal equations after one of the augmented system.
func (f *factors) predictUnmixed(context.Context, []float64, float64) (float64, error) {
	if f.ordering.layout == nil || !f.ordering.layout.Mixed {
		return math.Inf(1), nil
	}
	return lastResort * f.ladder.product, nil
}

func (f *factors) buildUnmixed() (Preconditioner, error) {
	f.complete, f.ordering = nil, &ordering{a: f.ordering.a, h: f.ordering.h, threads: f.ordering.threads}
	return f.buildDouble()
}

// complete is a factor of the whole matrix.
type complete struct {
	meter
	form     Form
	ordering *ordering
	allocate func(*saddle.Layout, int) *saddle.Factor
	factor   *saddle.Factor // nil before the first Update
	// typical is the mean of the iterations for one direction, before the last Update.
	typical int
}

func (f *factors) newComplete(allocate func(*saddle.Layout, int) *saddle.Factor) *complete {
	return &complete{meter: f.ladder.meter, form: f.system.Form, ordering: f.ordering, allocate: allocate}
}

func (c *complete) Update(ctx context.Context, theta []float64) error {
	if c.factor == nil {
		if err := c.setUp(ctx); err != nil {
			return err
		}
	} else {
		c.typical = c.iterations() / max(c.directions(), 1)
	}
	c.reset()
	err := c.factor.Factorise(ctx, theta, nil)
	if errors.Is(err, saddle.ErrPrecision) {
		return fmt.Errorf("single precision %w", errUnfit)
	}
	return err
}

func (c *complete) setUp(ctx context.Context) error {
	if ok, err := c.ordering.within(ctx, math.Inf(1), 0); !ok {
		return explainCost(cmp.Or(err, c.ordering.refusal))
	}
	layout := c.ordering.layout
	c.factor = c.allocate(layout, c.ordering.threads)
	c.factor.Sharp, c.factor.Feasible = c.form == Normal && !layout.Mixed, true
	if c.form == Normal {
		var kind string
		if layout.Mixed {
			kind = ", in the augmented system"
		} else if c.factor.Single() {
			kind = ", in single precision"
		}
		c.Note("the factor takes all columns%s: %d entries, %.2g flops", kind, layout.Entries(), layout.Flops())
	}
	return nil
}

func (c *complete) augmented() bool { return c.form == Augmented || c.factor.Mixed }

func (c *complete) Solve(dst, r []float64) {
	switch {
	case c.augmented():
		c.ProductsA += 2
		c.factor.Solve(dst, r, false)
	case c.form == Shifted:
		c.factor.Solve(dst, r, true)
	default:
		c.factor.SolveNormal(dst, r)
	}
}

func (c *complete) Describe() Description {
	d := Description{Exact: true, Patience: min(max(factorPatience, patienceGrowth*c.typical), mostPatience)}
	if c.factor == nil {
		return d
	}
	if d.UpdateWork, d.SolveWork = c.factor.Cost(); c.factor.Single() {
		d.UpdateWork -= c.factor.SingleSaving(0)
		d.SolveWork -= c.factor.SingleSaving(1) - c.factor.SingleSaving(0)
	}
	if c.augmented() {
		d.Form = Augmented
	}
	return d
}

// Strengthen regularises a QP's or an LCP's factor more. Those of an LP have other rungs to go to.
func (c *complete) Strengthen() bool {
	return c.factor != nil && c.form != Normal && !c.factor.Mixed && c.factor.Stabilise()
}
