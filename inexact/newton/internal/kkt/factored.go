package kkt

import (
	"context"

	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/precond"
)

// factored is augmented with a regularised LDLᵀ of the whole system. Refinement
// with the factor moves the primal residual as a right inverse would. MINRES
// takes over where the regularisation makes that slow, except in the direct solver.
type factored struct {
	*augmented
	// spoilt is set if the factor had to be replaced during a solve. What it gave may be wild.
	spoilt bool
	// current is set while rhs is as Add has left it.
	current bool
}

// newFactored returns nil unless the chosen method gives a factor of the whole system.
func (p *program) newFactored() *factored {
	system := precond.System{Form: precond.Augmented, A: p.a, H: p.H, Symmetric: true}
	if p.H == nil {
		system.H = sparse.NewOperator(new(sparse.Triplets).Matrix(p.n, p.n), 1)
	}
	if p.preconditioning.offer(system, p.a.Cost()) != nil {
		return nil
	}
	if _, signed := p.preconditioning.active().(precond.SignedSolver); !signed {
		return nil
	}
	return p.factoredForm()
}

func (p *program) factoredForm() *factored {
	return &factored{augmented: newAugmented(&transform{program: p, inverse: noInverse{}})}
}

func (f *factored) Refresh(ctx context.Context) (Reduced, error) {
	err := f.preconditioning.update(ctx, f.pairWeights())
	return f.follow(), err
}

// follow is Refresh for a preconditioner that is up to date.
func (f *factored) follow() Reduced {
	f.spoilt, f.lenient = true, f.preconditioning.switched() && !f.insists()
	r := f.reduced()
	r.Preconditioner = f.preconditioning.active()
	if factor, signed := r.Preconditioner.(precond.SignedSolver); signed {
		r.Refinement = briskRefinement(factor.SolveSigned)
		if f.preconditioning.switched() && f.insists() {
			f.aimAtRounding(&r, factor)
		}
	}
	r.Refinement.Only, r.Refinement.Settles = f.Reduction == Direct || f.lenient, f.switchable() && f.settles()
	return r
}

func (f *factored) begin(guess *Direction) {
	f.space.Clear(f.now.dx)
	clear(f.out.Y)
	f.space.Scale(f.now.e, -1, f.h)
	if f.initial, f.spoilt, f.current = 0, false, false; guess == nil {
		return
	}
	for j := range f.n {
		f.rhs[j] = f.guessed(guess, int32(j))
	}
	copy(f.rhs[f.n:], guess.Y)
	f.add(f.rhs)
}

func (f *factored) RHS() []float64 {
	if f.spare.miss(); f.spoilt {
		f.begin(nil)
	}
	if f.current {
		return f.rhs
	}
	return f.augmented.RHS()
}

func (f *factored) Add(delta []float64, examined bool) {
	f.augmented.Add(delta, examined)
	f.current = true
}

// Finish finds the primal residual where Add has left it.
func (f *factored) Finish() LinearCheck {
	if f.current = false; f.spare.basis != nil {
		return f.deliver(f.liftBySpare(f.rows.MaxAbs(f.rho)))
	}
	return f.deliver(f.rows.MaxAbs(f.rho))
}
