package precond

import (
	"context"
	"errors"
	"fmt"

	"github.com/kipm-go/kipm/internal/chol"
	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/sparse"
)

// Auto returns the method "auto". It starts with the cheapest preconditioner that
// is likely to serve, and moves to a stronger one when the Krylov iterations cost
// more than that one would. Work is counted, not timed, so runs repeat.
// Its preconditioners are [Chooser]s.
//
//	normal equations    jacobi, cholesky or basis, whichever costs least; tree for a network
//	augmented system    cholesky
//	symmetric LCP       jacobi, cholesky, ilu
//	other LCP           ilu
//	Schur complement    jacobi, nystrom, then a dense factor
//	bare operator       jacobi, nystrom
//
// If a basis proves too large for the memory, cholesky takes as many columns as fit. If any other factor does, the
// matrix is treated as a bare operator. For the augmented system, or if an exact factor is asked for, Update fails instead.
func Auto() Method { return autoMethod{} }

type autoMethod struct{}

func (autoMethod) String() string { return "auto" }

const (
	// These are the Jacobi iterations, in one outer iteration, that cost about as much as setting up the next rung.
	beforeNystrom, beforeUnknown = 2000, 20000
	// factorPatience is the number of iterations within which a factor converges unless it is too inaccurate.
	factorPatience = 50
)

func (m autoMethod) New(system System) (Preconditioner, error) {
	if err := system.check(m); err != nil {
		return nil, err
	}
	p := &plan{ladder: &ladder{product: linop.New(system.A, system.Threads, nil).Cost()}, system: system}
	if system.Form == Normal {
		p.product *= 2
	}
	stored := sparse.Stored(system.A) != nil && (system.R == nil || sparse.Stored(system.R) != nil)
	if !system.Exact && system.Form != Augmented {
		p.retreat = p.forOperator
	}
	switch {
	case system.Form == Schur:
		p.forSchur()
	case system.Form == Augmented || system.Exact && system.Form == Normal:
		p.rungs = []rung{p.factor(Cholesky())}
	case !stored:
		p.forOperator()
	case !system.symmetric() || system.Exact:
		p.rungs = []rung{p.factor(ILU())}
	case system.Form == Shifted:
		p.forSymmetric()
	default:
		p.forNormal()
	}
	return p.ladder, p.climb(0, "")
}

// plan lays out the ladder for a system.
type plan struct {
	*ladder
	system System
}

func (p *plan) plain(method Method) rung {
	return rung{build: func(float64) (string, Preconditioner, error) {
		made, err := method.New(p.system)
		return method.String(), made, err
	}}
}

func (p *plan) factor(method Method) rung {
	r := p.plain(method)
	r.patience = func() int { return factorPatience }
	return r
}

// basis is a spanning tree if the matrix is a network's.
func (p *plan) basis() rung {
	return rung{build: func(spent float64) (string, Preconditioner, error) {
		if name, made, err := p.plain(Tree()).build(spent); err == nil {
			return name, made, nil
		}
		return p.plain(Basis()).build(spent)
	}}
}

// fromJacobi starts with the diagonal. The first of the other rungs takes over once an outer iteration needs more iterations than the limit.
func (p *plan) fromJacobi(limit func() int, others ...rung) {
	first := p.plain(Jacobi())
	// The iterations of Jacobi about double from one outer iteration to the next.
	first.patience = func() int { return 2*max(limit(), p.previous) + 1 }
	others[0].overtakes = func(context.Context, []float64) (string, error) {
		if p.iterations <= limit() {
			return "", nil
		}
		return p.slow(), nil
	}
	p.rungs = append([]rung{first}, others...)
}

func (p *plan) slow() string {
	if p.impatient {
		return p.name + " did not converge"
	}
	return fmt.Sprintf("the last iteration took %d Krylov iterations", p.iterations)
}

// open takes the second rung at once if its complete factor is cheap.
func (p *plan) open(cheap bool, err error) error {
	if err == nil && cheap {
		return p.climb(1, "its factor is cheap")
	}
	p.note("jacobi, since a complete factor is costly")
	return err
}

// forOperator uses products alone.
func (p *plan) forOperator() {
	if !p.system.symmetric() {
		p.rungs = []rung{p.plain(Jacobi())}
		return
	}
	// With few rows, a sketch of the whole matrix takes no more products than CG would without rounding.
	rows, _ := p.system.A.Dims()
	p.fromJacobi(func() int { return min(beforeNystrom, 2*rows) }, p.plain(Nystrom()))
}

func (p *plan) forSymmetric() {
	factor, work := newWholeFactor(p.system), beforeUnknown*p.product
	second := p.factor(Cholesky())
	second.build = func(float64) (string, Preconditioner, error) { return Cholesky().String(), factor, nil }
	p.fromJacobi(func() int { return int(work / p.product) }, second, p.factor(ILU()))
	p.opening = func(ctx context.Context) error {
		err := factor.analyze(ctx, (work+trivialWork)/flopWork)
		if errors.Is(err, chol.ErrTooCostly) {
			return p.open(false, nil)
		} else if err == nil {
			work, _ = factor.Work()
		}
		return p.open(work <= max(trivialWork, cheapProducts*p.product), err)
	}
}
