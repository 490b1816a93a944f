package precond

import (
	"context"
	"errors"

	"github.com/kipm-go/kipm/internal/saddle"
)

const (
	// leastSaving is the part of an outer iteration's work that single precision must save. Below
	// it, scaling the matrix and one more CG iteration here and there take the gain.
	leastSaving = 0.1
	// otherProducts is the work of an outer iteration apart from the factor's, in products with AΘAᵀ.
	otherProducts = 30
	// furtherCost multiplies the work of each iteration beyond a direction's first, for the cost of starting CG and testing its iterates.
	furtherCost = 1.5
)

// singlePays reports whether a complete factor should start in single precision.
func (p *sparsified) singlePays(layout *saddle.Layout) bool {
	factorise, solve := layout.Cost()
	all := factorise + directionsPerIteration*solve + otherProducts*p.product
	return p.rough && layout.SingleSaving(directionsPerIteration) > max(leastSaving*all, trivialWork)
}

// reviewPrecision ends single precision once the iterations beyond the first of each direction cost more than it saves.
func (p *sparsified) reviewPrecision() {
	further := furtherCost * float64(p.iterations-p.directions) * p.iterationWork()
	if p.certify {
		further *= 2 // the first solve is then wasted, and each iterate is lifted through a basis
	}
	if p.single() && p.updateWork > 0 && further > p.factor.SingleSaving(p.directions) {
		p.promote("the further CG iterations cost more than single precision saves")
	}
}

func (p *sparsified) single() bool { return p.factor != nil && p.factor.Single() }

// promote changes to double precision for good. The factor is unusable until it is factorised again.
func (p *sparsified) promote(reason string) {
	p.factor.Promote()
	p.rough, p.factored = false, p.factored[:0]
	p.notes = append(p.notes, "the factor changes to double precision, since "+reason)
}

// factoriseAll computes the complete factor, in double precision if single fails, and the capped one if there is one.
func (p *sparsified) factoriseAll(ctx context.Context, theta []float64) error {
	err := p.factor.Factorise(ctx, theta, nil)
	if errors.Is(err, saddle.ErrPrecision) {
		p.promote("a pivot failed")
		return p.factor.Factorise(ctx, theta, nil)
	}
	if err == nil && p.capped != nil {
		return p.capped.Factorise(ctx, theta)
	}
	return err
}
