package kkt

import (
	"context"
	"math"

	"github.com/kipm-go/kipm/internal/cone"
	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/memory"
	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/internal/vec"
	"github.com/kipm-go/kipm/krylov"
	"github.com/kipm-go/kipm/precond"
)

// lcp is the equations Qx + Rs = h, and their formulation. With D = diag(s/x) it solves
//
//	(Q - RD)u = share·residual - R(f/x)
//
// and takes v from the complementarity equation. A right inverse of [Q R] then
// moves the Krylov residual ρ there. If R = -I, that is to subtract ρ from v.
type lcp struct {
	*common
	n        int
	q        *linop.Op
	r        slackMatrix
	h        []float64
	symmetry Symmetry
	// The right inverse subtracts inverse(ρ) from v, and adds toU times that to u.
	inverse func(rho []float64) []float64
	toU     float64
	// keeps is set if there is no right inverse, so that the residual stays in the equations.
	keeps bool
	// rowScale is nil unless the rows are scaled by √(x/s), so that GMRES minimises ‖ξ‖.
	rowScale []float64

	res              []float64 // h - Qx - Rs at the point last measured
	size, forcing    float64   // of the terms of res, and the most that a direction may leave of it
	theta, u         []float64
	rho, work        []float64
	initial, reached float64 // ‖ρ‖ at the start of the solve, and now

	// The iterate under test: its change to u, which may be nil, and its residual as the right inverse moves it.
	it            *krylov.Iterate
	change, moved []float64
	target        *Direction
	sumRange      func(lo, hi int) vec.Totals
	buildRange    func(lo, hi int)
}

// NewLCP returns the System of a standard or horizontal LCP, from the fields of a newton.Complementarity.
func NewLCP(q, r krylov.Operator, h []float64, symmetric bool, choices Choices) (*System, error) {
	n, space := len(h), choices.Space
	if q == nil || space.Group != nil {
		return nil, refuse("an LCP needs a matrix Q, and cannot be distributed")
	}
	if err := checkSquare(n, q, r); err != nil {
		return nil, err
	}
	c := &lcp{common: newCommon(choices), n: n, q: linop.Counted(q, space.Threads, nil, &choices.Ledger.ProductsA), r: minusIdentity{n, space}, h: h, symmetry: General}
	system := precond.System{Form: precond.Shifted, A: c.q}
	switch {
	case r != nil:
		slack := horizontal{linop.Counted(r, space.Threads, nil, &choices.Ledger.ProductsR), space, choices.Ledger, make([]float64, n)}
		c.r, system.Form, system.R = slack, precond.Horizontal, slack.Op
	case symmetric && c.Reduction == Augmented:
		c.symmetry, system.Symmetric = Indefinite, true
	case symmetric:
		c.symmetry, system.Symmetric = LikelyDefinite, true
	case c.Reduction != Direct:
		c.rowScale = make([]float64, n)
	}
	switch {
	case c.Reduction == Direct && (c.q.Stored() == nil || c.r.Stored() == nil):
		return nil, refuse("system direct needs the matrices' entries, but they are bare operators")
	case c.Reduction == Augmented && !system.Symmetric:
		return nil, refuse("system augmented is MINRES, which needs a symmetric LCP matrix; use system normal")
	}
	vec.Resize(n, &c.res, &c.theta, &c.u, &c.rho, &c.work)
	c.sumRange, c.buildRange = c.sumResidual, c.recover
	s := c.onOrthant(c, n, 0)
	s.Formulation, s.Operators = c, Operators{A: q, R: r}
	return s, c.preconditioning.offer(system, c.q.Cost())
}

// checkSquare passes over a nil operator.
func checkSquare(n int, operators ...krylov.Operator) error {
	for _, a := range operators {
		if a == nil {
			continue
		}
		if noApply, _ := linop.NilFunctions(a); noApply {
			return refuse("a square operator of the problem has a nil function")
		}
		if rows, cols := a.Dims(); rows != n || cols != n {
			return refuse("a %d×%d matrix does not fit %d variables", rows, cols, n)
		}
	}
	return nil
}

func (c *lcp) Residuals() Residuals { return Residuals{Primal: c.res} }

// linearResidual overwrites dst with share·h - Qx - Rs, and returns the size of those terms.
func (c *lcp) linearResidual(dst []float64, share float64, h, x, s []float64) float64 {
	c.q.Apply(dst, x)
	c.space.Combine(dst, share, h, -1, dst)
	c.r.subtract(dst, s)
	return c.space.MaxAbs(h) + c.q.Magnitude()*c.space.MaxAbs(x) + c.r.Magnitude()*c.space.MaxAbs(s)
}

func (c *lcp) Measure(at *Point) Measures {
	c.size = c.linearResidual(c.res, 1, c.h, at.X, at.S)
	miss := c.space.MaxAbs(c.res)
	c.forcing = c.allowance(miss, c.vanishing(at.S, at.X, 0))
	return Measures{Primal: miss / (1 + c.space.MaxAbs(c.h)), PrimalObjective: c.space.Dot(at.X, at.S)}
}

// Start shifts the solution of the equations with x + s = 0 into the positive orthant.
func (c *lcp) Start(at *Point, leastNorm func(*Direction) error) error {
	vec.Fill(at.X, 1)
	vec.Fill(at.S, 1)
	copy(c.res, c.h)
	d := Direction{U: vec.Make(c.n), V: vec.Make(c.n)}
	err, size := leastNorm(&d), 1+c.space.MaxAbs(c.h)
	if !(c.space.Norm(d.U)+c.space.Norm(d.V) < math.Inf(1)) { // Q - R is singular, so the pair is not sufficient
		vec.Fill(d.U, size)
		vec.Fill(d.V, size)
	}
	c.shiftInside(at, d.U, d.V, size/(1+c.q.Magnitude()), size)
	c.target = nil
	return err
}

func (c *lcp) Update(_ context.Context, at *Point) error {
	c.moveTo(at)
	c.space.Each(c.n, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			c.theta[i] = min(max(c.scaling.InverseWeight(i), leastWeight), mostWeight)
		}
	})
	for i := range c.rowScale {
		c.rowScale[i] = math.Sqrt(c.theta[i])
	}
	return nil
}

// RightInverse is cheap unless it needs factors that do not fit in memory.
func (c *lcp) RightInverse(ctx context.Context) (name string, cheap bool, err error) {
	c.inverse, c.toU, err = c.r.inverse(ctx, c.q)
	if memory.ShortageIn(err) != nil && c.Placement != Complementarity {
		c.inverse, c.toU = nil, 0
		return err.Error(), false, nil
	}
	return "the slacks", true, err
}

func (c *lcp) Refresh(ctx context.Context) (_ Reduced, err error) {
	if c.inverse == nil {
		zero := make([]float64, c.n)
		c.keeps, c.inverse = true, func([]float64) []float64 { return zero }
	}
	err = c.preconditioning.update(ctx, c.theta)
	return Reduced{
		Operator: krylov.Func(c.n, c.product), Preconditioner: c.preconditioning.through(c), Space: c.space,
		AcceptsForcing: c.keeps, Symmetry: c.symmetry, Order: c.n,
	}, err
}

func (c *lcp) Request(d *Direction, f []float64, share float64, guess *Direction) error {
	c.out, c.f, c.share = d, f, share
	if clear(c.u); guess != nil {
		copy(c.u, guess.U)
	}
	c.setResidual(guess != nil)
	c.initial = c.reached
	return nil
}

// rightSide overwrites dst with share·residual - R(f/x).
func (c *lcp) rightSide(dst []float64) {
	c.space.Scale(dst, c.share, c.res)
	divide(c.work, c.f, c.at.X)
	c.r.subtract(dst, c.work)
}

// setResidual sets rho to the residual of u, which is zero unless it has moved.
func (c *lcp) setResidual(moved bool) {
	if moved {
		c.q.Apply(c.rho, c.u)
		c.space.Combine(c.rho, c.share, c.res, -1, c.rho)
		for i, u := range c.u {
			c.work[i] = c.scaling.Dual(i, c.f[i], 0) - u/c.theta[i]
		}
		c.r.subtract(c.rho, c.work)
	} else {
		c.rightSide(c.rho)
	}
	c.scale(c.rho)
	c.reached = c.space.Norm(c.rho)
}

func (c *lcp) product(dst, u []float64) {
	c.q.Apply(dst, u)
	divide(c.work, u, c.theta)
	c.r.subtract(dst, c.work)
	c.scale(dst)
}

func (c *lcp) scale(r []float64) {
	if c.rowScale != nil {
		c.space.Multiply(r, r, c.rowScale)
	}
}

// unscaled returns a residual without the row scaling. It may use work.
func (c *lcp) unscaled(r []float64) []float64 {
	if c.rowScale == nil {
		return r
	}
	divide(c.work, r, c.rowScale)
	return c.work
}

// Solve applies the preconditioner to a residual of the scaled system.
func (c *lcp) Solve(dst, r []float64) { c.preconditioning.Solve(dst, c.unscaled(r)) }

func (c *lcp) RHS() []float64 { return c.rho }

func (c *lcp) Examine(it *krylov.Iterate) bool {
	c.it, c.change, c.moved = it, it.X, nil
	return c.space.Norm(it.Residual) <= exhausted*c.reached
}

func (c *lcp) RelativeResidual() float64 { return c.space.Norm(c.it.Residual) / c.initial }

func (c *lcp) Errors() (primal, dual []float64) {
	if c.keeps {
		return c.unscaled(c.it.Residual), nil
	}
	return nil, nil
}

func (c *lcp) Forced() bool {
	primal, _ := c.Errors()
	return primal == nil || c.space.MaxAbs(primal) <= c.forcing
}

func (c *lcp) moveIterate() {
	if c.moved == nil {
		c.moved = c.inverse(c.unscaled(c.it.Residual))
	}
}

func (c *lcp) Residual() cone.Residual {
	c.moveIterate()
	return cone.ResidualOf(c.space.Reduce(c.n, c.sumRange))
}

func (c *lcp) sumResidual(lo, hi int) vec.Totals {
	var sums cone.Residual
	for i := lo; i < hi; i++ {
		sums.Add(c.scaling.Error(i, c.toU*c.moved[i], -c.moved[i]), c.f[i], c.scaling.Product(i))
	}
	return sums.Totals()
}

func (c *lcp) Build(d *Direction) {
	c.moveIterate()
	c.target = d
	c.space.Each(c.n, c.buildRange)
}

func (c *lcp) recover(lo, hi int) {
	d := c.target
	for i := lo; i < hi; i++ {
		u := c.u[i]
		if c.change != nil {
			u += c.change[i]
		}
		d.U[i], d.V[i] = u+c.toU*c.moved[i], c.scaling.Dual(i, c.f[i], u)-c.moved[i]
	}
}

func (c *lcp) Add(delta []float64, _ bool) {
	c.space.Axpy(c.u, 1, delta)
	c.setResidual(true)
}

func (c *lcp) Move() bool { return true }

// Finish leaves the error of the linear equations in work.
func (c *lcp) Finish() LinearCheck {
	d := c.out
	c.change, c.moved = nil, c.inverse(c.unscaled(c.rho))
	c.Build(d)
	for pass := 0; ; pass++ {
		size := c.linearResidual(c.work, c.share, c.res, d.U, d.V)
		miss := c.space.MaxAbs(c.work)
		if over := overRounding(miss, size, c.size); !(over > 1) || pass == maxLifts || c.keeps {
			return LinearCheck{OverRounding: over, Forced: c.keeps && miss <= c.forcing}
		}
		moved := c.inverse(c.work)
		c.space.Axpy(d.U, c.toU, moved)
		c.space.Axpy(d.V, -1, moved)
	}
}

func (c *lcp) FinalResidual() float64                { return relative(c.reached, c.initial) }
func (c *lcp) FinalErrors() (primal, dual []float64) { return c.work, nil }

func (c *lcp) Unreduced() (*sparse.Matrix, []float64) {
	q, r := c.q.Stored(), c.r.Stored()
	if q == nil || r == nil {
		return nil, nil
	}
	rhs := make([]float64, c.n)
	c.rightSide(rhs)
	return subtractWeighted(q, r, c.theta), rhs
}
