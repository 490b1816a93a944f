package precond

import (
	"context"
	"fmt"
	"math"

	"github.com/kipm-go/kipm/internal/saddle"
)

const (
	// cappedIterations is the usual number for a direction with both factors.
	cappedIterations = 3
	// Each has a product of its own, and GMRES's passes over the unknowns of the augmented system, which take passWork for each.
	passWork = 40
)

// capped is a complete factor with a second one, of capped weights, for a model that has no interior point. The
// primal equations are the concern of the second, and the dual ones of the first.
type capped struct {
	*complete
	second *saddle.Capped
	// solveWork is that of an iteration, but for its product with the system's matrix.
	solveWork float64
}

func (f *factors) canCap(theta []float64) bool {
	return f.complete.factor.FitsTwice() && saddle.WithinReach(theta)
}

func (f *factors) predictCapped(_ context.Context, theta []float64, _ float64) (float64, error) {
	if !f.inDouble() || !f.canCap(theta) {
		return math.Inf(1), nil
	}
	factorise, _ := f.ordering.layout.Cost()
	return 2*factorise + directionsPerIteration*cappedIterations*(f.cappedSolveWork()+f.ladder.product), nil
}

func (f *factors) cappedSolveWork() float64 {
	_, solve := f.ordering.layout.Cost()
	return 2*solve + f.ladder.product + passWork*float64(f.ordering.a.Rows+f.ordering.a.Cols)
}

func (f *factors) buildCapped() (Preconditioner, error) {
	f.ladder.Note("a second factor with capped weights joins the first")
	f.complete.factor.Feasible = false
	return &capped{f.complete, saddle.NewCapped(f.ordering.layout, f.system.Threads), f.cappedSolveWork()}, nil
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
	update, _ := c.factor.Cost()
	return Description{Form: Augmented, Exact: true, UpdateWork: 2 * update, SolveWork: c.solveWork, Patience: factorPatience / 2}
}
