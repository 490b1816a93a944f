package precond

import (
	"context"
	"fmt"
	"math"

	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/saddle"
	"github.com/kipm-go/kipm/internal/sparse"
)

// Work is counted in units of about a nanosecond.
const (
	// flopWork is that of one flop in a large factorisation.
	flopWork = 0.015
	// A complete factor is cheap if it costs no more than cheapProducts products, or than trivialWork.
	cheapProducts, trivialWork = 300, 2e6

	// factorShare is the part of an iteration's work that a complete factor may take. Its solves take the rest.
	factorShare = 0.8

	// A complete factor that takes more than completePatience iterations has lost its accuracy to rounding, unless the
	// count has crept up: where A is nearly rank deficient, the regularisation hides a few more eigenvalues at each step.
	completePatience, completeGrowth = 30, 4
	// leastPatience is the number within which any other should.
	leastPatience = 300
)

// sparsified is M = A_K Θ_K A_Kᵀ + diag(the other columns' part of AΘAᵀ), where K
// holds the columns above a threshold of weight. Once a complete factor costs no
// more than that, K holds all columns for good.
type sparsified struct {
	a       *sparse.Matrix
	op      *linop.Op
	threads int
	product float64 // the work of one product with AΘAᵀ
	whole   bool    // whether only the complete factor will do
	certify bool    // whether the primal equations are to hold to rounding
	rough   bool    // whether a complete factor may be in single precision

	// alone is set unless a basis can take over.
	alone bool

	complete  *completeCost
	ranking   ranking
	threshold float64
	pending   *saddle.Layout // found by heaviestPay, for the next Update

	factor     *saddle.Factor
	capped     *saddle.Capped // nil until a complete factor can no longer certify directions alone
	cappable   bool           // whether one suits the latest weights
	support    []int32
	factored   []float64 // the weights of a complete factor
	updateWork float64   // zero if the last Update kept the factor

	// The directions since the last Update, and their Krylov iterations.
	directions, iterations int
	inherited              float64 // the Krylov work of the last iteration with another preconditioner
	converged              int     // the iterations of the last direction that a complete factor finished
	impatient              bool
	notes                  []string
}

func newSparsified(system System, a *sparse.Matrix) *sparsified {
	op := linop.New(system.A, system.Threads, nil)
	return &sparsified{
		a: a, op: op, threads: system.Threads, product: 2 * op.Cost(), whole: system.Certify || system.Exact,
		certify: system.Certify && !system.Exact, complete: &completeCost{a: a, mixed: system.Switchable, threads: system.Threads}, ranking: ranking{a: a},
	}
}

// cheap is the work up to which the complete factor is used without trying anything else.
func (p *sparsified) cheap() float64 { return max(trivialWork, cheapProducts*p.product) }

func (p *sparsified) iterationWork() float64 {
	_, solve := p.Work()
	return p.product + solve
}

// release lets go of the factor.
func (p *sparsified) release() { p.factor, p.capped, p.support, p.pending = nil, nil, nil, nil }

// Update chooses K and factorises.
func (p *sparsified) Update(ctx context.Context, theta []float64) error {
	spent := p.inherited + float64(p.iterations)*p.iterationWork()
	defer func() { p.directions, p.iterations, p.inherited, p.impatient, p.pending = 0, 0, 0, false, nil }()
	if p.cappable = p.suitsCap(theta); p.keepsAll() {
		p.reviewPrecision()
		p.reviewCap()
		return p.refactorise(ctx, theta)
	}
	if p.pending != nil && !p.whole && p.complete.layout == nil {
		return p.factoriseHeaviest(ctx, theta, spent) // its own work, and not Jacobi's, is to decide on an ordering
	}
	budget := max(p.cheap(), factorShare*(spent+p.updateWork))
	if p.whole || len(p.support) == p.a.Cols {
		budget = math.Inf(1)
	}
	switch ok, err := p.complete.within(ctx, budget, spent); {
	case err != nil:
		return err
	case ok:
		return p.takeAll(ctx, theta)
	case p.whole:
		return explainCost(p.complete.refusal)
	}
	return p.factoriseHeaviest(ctx, theta, spent)
}

func (p *sparsified) takeAll(ctx context.Context, theta []float64) error {
	layout, form := p.complete.layout, ""
	if layout.Mixed {
		form = ", in the augmented system"
	}
	p.notes = append(p.notes, fmt.Sprintf("the factor takes all columns%s: %d entries, %.2g flops", form, layout.Entries(), layout.Flops()))
	p.adopt(layout)
	return p.refactorise(ctx, theta)
}

func (p *sparsified) keepsAll() bool { return p.factor != nil && p.factor.Layout == p.complete.layout }

func (p *sparsified) adopt(layout *saddle.Layout) {
	p.factor, p.factored = nil, p.factored[:0] // lets the old factor go before the new one is made
	if layout == p.complete.layout && p.singlePays(layout) {
		p.factor = saddle.NewSingleFactor(layout, p.threads)
		p.notes = append(p.notes, "the factor starts in single precision")
	} else {
		p.factor = saddle.NewFactor(layout, p.threads)
	}
	p.support, p.factor.Sharp, p.factor.Feasible = p.factor.Columns(), !layout.Mixed, p.certify
}

// refactorise updates the complete factor, unless the old one will serve for less work.
func (p *sparsified) refactorise(ctx context.Context, theta []float64) error {
	// CG takes about this many iterations for each unit of the condition number's root.
	const iterationsPerRoot = 3
	cost, _ := p.factor.Cost()
	perRoot := iterationsPerRoot * float64(max(p.directions, 1)) * p.iterationWork()
	if !p.impatient && !p.Switched() && len(p.factored) > 0 && perRoot < cost && perRoot*math.Sqrt(spread(theta, p.factored)) < cost {
		p.updateWork = 0
		return nil
	}
	if p.factored, p.updateWork = p.factored[:0], cost; iterationsPerRoot*p.iterationWork() < cost {
		p.factored = append(p.factored, theta...)
	}
	return p.factoriseAll(ctx, theta)
}

// spread is the largest ratio of the weights over the smallest. It bounds the
// condition number of one set's matrix when the other's preconditions it.
func spread(theta, old []float64) float64 {
	least, most := math.Inf(1), 0.0
	for j, weight := range theta {
		least, most = min(least, weight/old[j]), max(most, weight/old[j])
	}
	return most / least
}

func (p *sparsified) Solve(dst, r []float64) {
	if p.Switched() {
		p.factor.Solve(dst, r, true)
	} else {
		p.factor.SolveNormal(dst, r)
	}
}

func (p *sparsified) SolveSigned(dst, r []float64) {
	if p.factor.Solve(dst, r, false); p.capped != nil {
		p.capped.Correct(dst, r)
	}
}

func (p *sparsified) Switched() bool        { return p.factor != nil && p.factor.Mixed || p.capped != nil }
func (p *sparsified) Support() []int32      { return p.support }
func (p *sparsified) Lift(dst, z []float64) { p.factor.Lift(dst, z) }
func (p *sparsified) Remainder() []float64  { return p.factor.Shift() }

// Complete reports whether M is a fresh factor of the whole matrix. One in single precision
// is not: it leaves more than rounding error, and a stronger factor is to be had.
func (p *sparsified) Complete() bool { return p.keepsAll() && p.updateWork > 0 && !p.single() }

func (p *sparsified) Work() (update, solve float64) {
	if p.factor == nil {
		return 0, 0
	}
	if _, solve = p.factor.Cost(); p.capped != nil {
		return 2 * p.updateWork, 2*solve + p.product
	}
	return p.updateWork, solve
}

func (p *sparsified) Observe(iterations int) {
	if p.Complete() && iterations < p.Patience() {
		p.converged = iterations
	}
	p.directions, p.iterations = p.directions+1, p.iterations+iterations
}

// Patience lets one direction cost a few Updates.
func (p *sparsified) Patience() int {
	switch {
	case p.capped != nil:
		return completePatience / 2 // each iteration is two solves
	case p.Complete() || p.single() && p.updateWork > 0:
		patience := max(completePatience, completeGrowth*p.converged)
		if p.certify && !p.alone && !p.complete.mixed {
			// Certified directions get slow in the last few iterations, when a basis has little time to repay its cost.
			patience = max(patience, int(basisProducts/2*p.product/p.iterationWork()))
		}
		return min(patience, leastPatience)
	}
	return max(leastPatience, int(4*p.updateWork/p.iterationWork()))
}

func (p *sparsified) Strengthen() bool {
	if p.Switched() && p.alone {
		p.notes = append(p.notes, "the factor of the augmented system has become too inaccurate")
		p.release()
		p.inherited, p.complete = p.updateWork, &completeCost{a: p.a, threads: p.threads}
		return true
	}
	if p.single() {
		p.promote("its solves are not accurate enough")
		return true
	}
	if p.mayCap() {
		p.impatient = true
		return true
	}
	if p.factor == nil || p.Complete() {
		return false
	}
	p.iterations += p.Patience()
	p.impatient = true
	return true
}

// Notes returns the changes made since it was last called.
func (p *sparsified) Notes() []string {
	notes := p.notes
	p.notes = nil
	return notes
}
