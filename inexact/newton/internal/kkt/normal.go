package kkt

import (
	"context"

	"github.com/kipm-go/kipm/internal/cone"
	"github.com/kipm-go/kipm/internal/vec"
	"github.com/kipm-go/kipm/krylov"
)

// normal solves the normal equations ÂΘÂᵀδ = ρ, where ρ
// is the primal residual of the step so far. The dual and complementarity
// equations hold throughout, until the right inverse moves the Krylov residual.
type normal struct {
	*transform
	rhs     []float64
	initial float64 // the size of the first cycle's ρ; zero before it
	energy  float64 // ρᵀM⁻¹ρ at the start of this cycle
	trusted bool    // whether the preconditioner is nearlyExact
	solving bool    // whether a cycle is under way, as it is not for an observer
	cold    bool    // whether the solve started without a guess
	first   bool    // whether this is the first cycle

	// The iterate under test.
	it         *krylov.Iterate
	solved     []float64 // its preconditioned residual
	remainder  float64
	hasChange  bool
	negligible bool
	trial      step
	smoother   smoother
	stall      stall
	target     *Direction
	running    running

	sumRange   func(lo, hi int) vec.Totals
	sumBasic   func(lo, hi int) vec.Totals
	buildRange func(lo, hi int)
}

func (p *program) newNormal() (*normal, error) {
	f, err := p.newTransform()
	n := &normal{transform: f, rhs: make([]float64, p.m)}
	n.sumRange, n.buildRange = n.sumResidual, func(lo, hi int) { p.recover(n.target, n.trial, lo, hi) }
	n.sumBasic = func(lo, hi int) vec.Totals { return f.gains.sum(n.liftedIterate(), lo, hi) }
	if err == nil {
		err = f.open()
	}
	return n, err
}

func (n *normal) Refresh(ctx context.Context) (Reduced, error) {
	if err := n.preconditioning.update(ctx, n.theta); err != nil {
		return Reduced{}, err
	}
	return n.follow(ctx)
}

// follow is Refresh for a preconditioner that is up to date.
func (n *normal) follow(ctx context.Context) (Reduced, error) {
	err := n.adopt(ctx)
	r := Reduced{Operator: krylov.Func(n.m, n.multiply), Preconditioner: n, Space: n.rows, Transformed: n.basic != nil, Order: n.m}
	if varying, ok := n.pre.(krylov.Varying); ok && n.basic == nil {
		r.Preconditioner = varying
	}
	if n.starting && n.opens && n.basic == nil {
		// A starting point needs no accuracy, and is not worth finding a basis for.
		const startBudget = 120
		r.Budget = startBudget
	}
	if r.Recycle = n.worthRecycling(); n.preconditioning.chooses() && n.a.Stored() == nil && !n.preconditioning.Complete() {
		r.Recycle, r.Deflate = n.worthDeflating()
	}
	if n.switchable() && n.preconditioning.chooses() && !n.Uncorrected && n.solvesAtOnce() {
		r.Opening = n.pre.Solve
	}
	n.preconditioning.recycling = r.Recycle > 0 && !n.OwnKrylov
	return r, err
}

// nearlyExact reports whether the preconditioner is a complete factor, or a rough or older one of all the columns
// where directions may settle or a basis lifts what it leaves.
func (n *normal) nearlyExact() bool {
	return n.preconditioning.Complete() || (n.settles() || n.liftsByBasis()) && !n.starting && n.liftsAll()
}

// solvesAtOnce reports whether the last directions took about one iteration with such a factor.
func (n *normal) solvesAtOnce() bool {
	const aboutOne = 1.5
	return n.nearlyExact() && n.preconditioning.typical < aboutOne
}

func (n *normal) begin(guess *Direction) {
	if n.trusted = n.nearlyExact(); n.solvesAtOnce() {
		guess = nil // it would cost a product, and save nothing
	}
	n.transform.begin(guess)
	n.initial, n.cold = 0, guess == nil
}

// unlift overwrites dst with the step's Δx before the right inverse changed it.
func (n *normal) unlift(dst []float64) {
	n.space.Multiply(n.work, n.theta, n.now.e)
	n.space.Combine(dst, 1, n.now.dx, -1, n.work)
}

func (n *normal) RHS() []float64 {
	n.running.reset()
	n.spare.miss()
	n.solving = true
	if n.first, n.it = n.initial == 0, nil; !n.first {
		n.unlift(n.now.dx)
		n.space.Clear(n.now.e)
	}
	n.primalResidual(n.now.dx)
	n.makeConsistent()
	if n.transformed(n.rhs, n.rho); n.first {
		n.initial = n.size(n.rhs)
	}
	return n.rhs
}

func (n *normal) Add(delta []float64, examined bool) {
	lifting := examined && n.it != nil && !n.negligible
	if lifting && n.smooths() {
		delta = n.it.X
	}
	if n.remainder = 0; n.it != nil && !n.Uncorrected && (lifting || n.negligible) {
		primal, _ := n.Errors()
		n.remainder = vec.MaxAbs(primal)
	}
	n.rows.Axpy(n.out.Y, 1, n.advance(n.now.dx, delta))
	if n.priced = n.first && n.cold && n.basic == nil; lifting {
		n.addLift(n.now, n.liftedIterate())
	}
}

// advance sets dst to the step's Δx after a further δ, and returns δ's step in y. It leaves Âᵀδ in work.
func (n *normal) advance(dst, delta []float64) []float64 {
	dy := n.applyTrans(n.work, delta)
	n.space.MultiplyAdd(dst, n.theta, n.work, n.now.dx)
	return dy
}

func (n *normal) Finish() LinearCheck {
	n.solving = false
	switch opening := n.first && n.it == nil && n.trusted; {
	case opening && n.spare.basis != nil:
		return n.deliver(n.liftBySpare(n.primalResidual(n.now.dx)))
	case opening && (n.preconditioning.Complete() || n.liftsByBasis()):
		return n.deliver(n.liftRest(n.settles()))
	case opening: // what a rough factor leaves is for CG, whose iterations tell when it has become too rough
		return n.deliver(n.primalResidual(n.now.dx))
	}
	n.trusted = false // if a further cycle follows, what seemed negligible did not pass
	// A complete factor's remainder is rounding error, which a further lift removes.
	settle := n.remainder > n.pointNoise()/2 && (n.negligible || !n.preconditioning.Complete())
	return n.deliver(n.liftRest(settle))
}

func (n *normal) FinalResidual() float64 {
	n.unlift(n.work)
	n.primalResidual(n.work)
	n.transformed(n.rhs, n.rho)
	return relative(n.size(n.rhs), n.initial)
}

func (n *normal) Examine(it *krylov.Iterate) bool {
	n.it, n.solved, n.hasChange = it, it.Preconditioned, false
	if n.negligible = n.isNegligible(it.Residual); n.negligible {
		return true
	}
	if n.solved == nil {
		vec.Resize(n.m, &n.z)
		n.solved = n.z
		n.Solve(n.z, it.Residual)
	}
	energy := n.rows.Dot(it.Residual, n.solved)
	if it.Iteration == 0 {
		n.energy = energy
	}
	if n.smooths() {
		n.it = n.smoother.take(n.rows, it, energy)
	}
	return energy <= exhausted*exhausted*n.energy || n.stall.seen(it.Iteration, energy) && n.noisy()
}

// smooths reports whether the test sees smoothed iterates. Their weights suppose CG, and only a basis lifts a residual without its preconditioned form.
func (n *normal) smooths() bool { return !n.OwnKrylov && n.liftsByBasis() }

func (n *normal) Errors() (primal, dual []float64) {
	if n.negligible {
		return n.it.Residual, nil
	}
	return n.inverse.remainder(n.it.Residual, n.solved), nil
}

func (n *normal) Forced() bool {
	// The guess Δy = 0 all but never passes, and lifting its residual costs a product.
	if n.it.Iteration == 0 && n.cold && !n.Certify && n.basic == nil {
		return false
	}
	primal, _ := n.Errors()
	return vec.MaxAbs(primal) <= n.forcing()
}

// isNegligible reports whether the residual that a nearly exact factor leaves can stay as it is. It then needs no lifting.
func (n *normal) isNegligible(rho []float64) bool {
	if !n.trusted {
		return false
	}
	if n.settles() {
		return vec.MaxAbs(rho) <= n.forcing()
	}
	return vec.MaxAbs(rho) <= n.pointNoise()/2
}

// Solve spares the preconditioner a residual that will end the solve.
func (n *normal) Solve(dst, r []float64) {
	if n.solving && n.isNegligible(r) {
		copy(dst, r)
		return
	}
	n.transform.Solve(dst, r)
}

func (n *normal) liftedIterate() []float64 {
	if n.negligible {
		return nil
	}
	if _, same := n.inverse.(basisOfTransform); same {
		return n.it.Residual
	}
	if !n.hasChange {
		n.lifted(n.it.Residual, n.solved)
		n.hasChange = true
	}
	return n.change
}

func (n *normal) RelativeResidual() float64 { return n.size(n.it.Residual) / n.initial }

func (n *normal) Residual() cone.Residual {
	change, sum := n.liftedIterate(), n.sumRange
	if change != nil && n.liftsByBasis() {
		if sum = n.sumBasic; !n.gains.current {
			n.gains.set(n.program, n.inverse.support())
		}
	}
	return cone.ResidualOf(n.space.Reduce(len(change), sum))
}

func (n *normal) sumResidual(lo, hi int) vec.Totals {
	var sums cone.Residual
	change := n.change[lo:hi]
	for k, j := range n.inverse.support()[lo:hi] {
		if j >= 0 {
			n.addResidual(&sums, int(j), change[k]/n.theta[j])
		}
	}
	return sums.Totals()
}

func (n *normal) Build(d *Direction) {
	vec.Resize(n.n, &n.trial.dx, &n.trial.e)
	n.advanceTrial()
	n.space.Clear(n.trial.e)
	if !n.negligible {
		n.addLift(n.trial, n.liftedIterate())
	}
	n.target = d
	n.space.Each(n.n, n.buildRange)
}
