package precond

import (
	"context"
	"errors"
	"fmt"

	"github.com/kipm-go/kipm/internal/chol"
	"github.com/kipm-go/kipm/internal/memory"
	"github.com/kipm-go/kipm/internal/saddle"
	"github.com/kipm-go/kipm/internal/sparse"
)

// Cholesky returns the method "cholesky": a supernodal factorisation, which needs stored entries.
//
// For the normal equations it is a [Lifter]. If the complete factor is costly, it
// factorises only the heaviest columns and keeps the diagonal of the others, with
// as many columns as balance the counted work of factorising against that of the
// Krylov iterations. Columns of two entries complete them to a spanning forest.
// A factor is reused while the weights stay close to its own.
// Dense columns are kept out of AΘAᵀ. For the other symmetric forms it is a complete LDLᵀ,
// which is dense for a Schur complement.
func Cholesky() Method { return choleskyMethod{} }

type choleskyMethod struct{}

func (choleskyMethod) String() string { return "cholesky" }

// expectedUpdates is the number of factorisations over which an ordering pays for itself.
const expectedUpdates = 20

func (m choleskyMethod) New(system System) (Preconditioner, error) {
	a, h := sparse.Stored(system.A), sparse.Stored(system.H)
	switch {
	case !system.symmetric():
		return nil, &UnsuitableError{m.String(), "needs a symmetric matrix; use jacobi or auto"}
	case scalingOf(system) != nil:
		return newDenseFactor(scalingOf(system))
	case a == nil || system.Form == Augmented && h == nil:
		return nil, needsEntries(m, system)
	case system.Form == Normal:
		p := newSparsified(system, a)
		p.alone = true
		return p, nil
	}
	return newWholeFactor(system), nil
}

func needsEntries(method Method, system System) error {
	if system.Group != nil {
		return &UnsuitableError{method.String(), "cannot be distributed: it needs all the entries of A, and each rank holds only some columns; use jacobi, partial-cholesky or nystrom"}
	}
	return &UnsuitableError{method.String(), "needs the entries of the matrix, which is a bare operator"}
}

func newWholeFactor(system System) *wholeFactor {
	a, h := sparse.Stored(system.A), sparse.Stored(system.H)
	if system.Form == Shifted {
		a, h = new(sparse.Triplets).Matrix(0, a.Cols), a
	}
	return &wholeFactor{a: a, h: h, threads: system.Threads, mixed: system.Form == Augmented && h.Entries() == 0}
}

// wholeFactor is L|D|Lᵀ for a complete factorisation of the Augmented or Shifted form.
type wholeFactor struct {
	a, h    *sparse.Matrix
	threads int
	mixed   bool // whether the layout may be
	layout  *saddle.Layout
	factor  *saddle.Factor
}

// analyze finds the layout, unless its factor would take more than maxFlops. Zero sets no limit.
func (p *wholeFactor) analyze(ctx context.Context, maxFlops float64) error {
	layout, err := analyzeAll(ctx, p.a, p.h, p.mixed, chol.Options{Uses: expectedUpdates, MaxFlops: maxFlops, Threads: p.threads})
	if err == nil {
		p.layout = layout
	}
	return err
}

func (p *wholeFactor) Update(ctx context.Context, theta []float64) error {
	if p.layout == nil {
		if err := p.analyze(ctx, 0); err != nil {
			return explainCost(err)
		}
	}
	if p.factor == nil {
		p.factor = saddle.NewFactor(p.layout, p.threads)
	}
	return p.factor.Factorise(ctx, theta, nil)
}

func explainCost(err error) error {
	if shortage := memory.ShortageIn(err); shortage != nil {
		return fmt.Errorf("a Cholesky factor needs %w", shortage)
	}
	if errors.Is(err, chol.ErrTooCostly) {
		return &UnsuitableError{Cholesky().String(), "would need a factor too large to store"}
	}
	return err
}

func (p *wholeFactor) Solve(dst, r []float64)        { p.factor.Solve(dst, r, true) }
func (p *wholeFactor) SolveSigned(dst, r []float64)  { p.factor.Solve(dst, r, false) }
func (p *wholeFactor) Work() (update, solve float64) { return p.layout.Cost() }
func (p *wholeFactor) Complete() bool                { return true }

func (p *wholeFactor) Switched() bool { return p.layout != nil && p.layout.Mixed }

// Strengthen gives up a mixed layout, or else regularises more.
func (p *wholeFactor) Strengthen() bool {
	if p.factor != nil && p.layout.Mixed {
		p.mixed, p.layout, p.factor = false, nil, nil
		return true
	}
	return p.factor != nil && p.factor.Stabilise()
}
