package precond

import (
	"context"
	"fmt"
	"math"

	"github.com/kipm-go/kipm/internal/saddle"
)

// cappedSolves is the work of a direction with both factors, in solves with the first alone: two or three passes of two solves each.
const cappedSolves = 5

// capped is a complete factor with a second one, of capped weights, for a model that has no interior point. The
// primal equations are the concern of the second, and the dual ones of the first.
type capped struct {
	*complete
	second  *saddle.Capped
	product float64
}

func (f *factors) predictCapped(_ context.Context, theta []float64, _ float64) (float64, error) {
	if c := f.complete; c == nil || c.factor == nil || c.factor.Single() || !c.factor.FitsTwice() || !saddle.WithinReach(theta) {
		return math.Inf(1), nil
	}
	factorise, _ := f.ordering.layout.Cost()
	return factorise + f.iteration(cappedSolves), nil
}

func (f *factors) buildCapped() (Preconditioner, error) {
	f.ladder.Note("a second factor with capped weights joins the first")
	f.complete.factor.Feasible = false
	return &capped{f.complete, saddle.NewCapped(f.ordering.layout, f.system.Threads), f.ladder.product}, nil
}

func (c *capped) Update(ctx context.Context, theta []float64) error {
	if !saddle.WithinReach(theta) {
		return fmt.Errorf("even two factors %w", errUnfit)
	}
	if err := c.complete.Update(ctx, theta); err != nil {
		return err
	}
	return c.second.Factorise(ctx, theta)
}

func (c *capped) Solve(dst, r []float64) {
	c.ProductsA += 4
	c.factor.Solve(dst, r, false)
	c.second.Correct(dst, r)
}

func (c *capped) Describe() Description {
	update, solve := c.factor.Cost()
	return Description{Form: Augmented, Exact: true, UpdateWork: 2 * update, SolveWork: 2*solve + c.product, Patience: factorPatience / 2}
}
