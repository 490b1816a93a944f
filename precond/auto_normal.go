package precond

import (
	"context"
	"fmt"

	"github.com/kipm-go/kipm/internal/sparse"
)

// All of these are counted in products with AΘAᵀ, for one outer iteration.
const (
	// Jacobi has firstJacobi iterations to show that it suits the model, before an ordering is paid for.
	firstJacobi = 40
	// beforeHeaviest is about what ranking the columns and ordering a few of them costs.
	beforeHeaviest = 80
	// beforeForest takes its place if the columns are mostly arcs. Their factor has next to no fill, and takes
	// about 30 products with its iterations. Jacobi's next outer iteration, at twice its last, would take as many.
	beforeForest = 15
	// A basis takes basisProducts for its exchanges and iterations if it suits the model. It takes several
	// times that while it settles, so a complete factor that costs less than costlyProducts is the better choice.
	basisProducts, costlyProducts = 700, 1500
	// jacobiShare is the part of a complete factor's work that Jacobi may take. Its iterations about
	// double from one outer iteration to the next, and its directions allow shorter steps.
	jacobiShare = 0.3
)

// basisTrial is the number of outer iterations after which a basis has settled.
const basisTrial = 3

// normalPlan weighs the preconditioners of the normal equations against each other.
type normalPlan struct {
	*plan
	factor *sparsified
	// onBasis counts the outer iterations since a basis was chosen for its cost, and is zero otherwise.
	onBasis int
	// suitsJacobi is set once Jacobi has passed its first trial.
	suitsJacobi bool
	// heaviestFrom is the number of Jacobi iterations beyond which a factor of the heaviest columns is tried.
	heaviestFrom int
}

func (p *plan) forNormal() {
	n := &normalPlan{plan: p, factor: newSparsified(p.system, sparse.Stored(p.system.A)), heaviestFrom: beforeHeaviest}
	if mostlyArcs(n.factor.a) {
		n.heaviestFrom = beforeForest
	}
	// A factor of some columns can certify too, with the right inverse that Jacobi had.
	n.factor.whole = p.system.Exact
	n.factor.rough = p.system.Switchable && !p.system.Exact

	jacobi := p.plain(Jacobi())
	jacobi.patience = func() int {
		if !n.suitsJacobi {
			return firstJacobi
		}
		return 2*max(beforeHeaviest, p.previous) + 1
	}
	basis := n.basisRung()
	basis.overtakes, basis.last = n.basisOvertakes, true
	p.rungs = []rung{jacobi, n.factorRung(n.factorOvertakes), basis}
	p.retreat = n.withoutBasis
	p.opening = func(ctx context.Context) error {
		return p.open(n.factor.complete.within(ctx, n.factor.cheap(), 0))
	}
}

// withoutBasis leaves only the factor, which takes as many columns as there is memory for.
func (n *normalPlan) withoutBasis() {
	n.factor = newSparsified(n.system, n.factor.a)
	n.factor.whole, n.factor.alone = false, true
	n.rungs, n.retreat = []rung{n.factorRung(nil)}, n.forOperator
}

func (n *normalPlan) factorRung(overtakes func(context.Context, []float64) (string, error)) rung {
	return rung{overtakes: overtakes, optional: true, build: func(spent float64) (string, Preconditioner, error) {
		n.factor.inherited, n.onBasis = spent, 0
		return Cholesky().String(), n.factor, nil
	}}
}

// basisRung lets go of the factor, so that the basis can take its memory.
func (n *normalPlan) basisRung() rung {
	return rung{build: func(spent float64) (string, Preconditioner, error) {
		if n.factor.release(); len(n.rungs) == 1 {
			n.factor.complete = nil // no rung is left to need its ordering
		}
		return n.basis().build(spent)
	}}
}

// jacobiLimit is the number of iterations in one outer iteration from which another preconditioner may pay.
func (n *normalPlan) jacobiLimit() int {
	if n.suitsJacobi {
		return n.heaviestFrom
	}
	return firstJacobi
}

// factorOvertakes compares Jacobi with the complete factor, and with one of the heaviest columns.
func (n *normalPlan) factorOvertakes(ctx context.Context, theta []float64) (string, error) {
	if n.iterations <= n.jacobiLimit() {
		n.suitsJacobi = n.suitsJacobi || n.iterations > 0
		return "", nil
	}
	f := n.factor
	complete := func() (bool, error) {
		pays, err := f.complete.within(ctx, min(max(n.spent/jacobiShare, f.cheap()), costlyProducts*n.product), n.spent)
		f.whole = f.whole || pays
		return pays, err
	}
	heaviest := func() (bool, error) {
		if f.whole || n.iterations <= n.heaviestFrom {
			return false, nil
		}
		return f.heaviestPay(ctx, theta, n.spent)
	}
	// A model that suited Jacobi for a while has weights that single out few columns, and may never need the whole ordering.
	tries := [...]func() (bool, error){complete, heaviest}
	if n.suitsJacobi && f.complete.layout == nil {
		tries[0], tries[1] = heaviest, complete
	}
	for _, try := range tries {
		if pays, err := try(); pays || err != nil {
			return n.slow(), err
		}
	}
	n.suitsJacobi = true // for want of anything better
	return "", nil
}

// basisOvertakes takes a basis once the iterations cost what it would, unless a complete factor is not much dearer.
// It also takes over from a factor and its capped one.
func (n *normalPlan) basisOvertakes(ctx context.Context, theta []float64) (string, error) {
	if n.factor.capped != nil && !n.factor.suitsCap(theta) {
		return "the weights spread too far even for two factors", nil
	}
	if n.factor.keepsAll() || n.lastWork() <= basisProducts*n.product {
		return "", nil
	}
	if affordable, err := n.factor.complete.within(ctx, costlyProducts*n.product, n.lastWork()); affordable || err != nil {
		n.factor.whole = true
		return "", err
	}
	n.rungs, n.onBasis = append(n.rungs, n.factorRung(n.factorReturns), n.basisRung()), 1
	return fmt.Sprintf("the last iteration took the work of %.0f products, and a complete factor takes more", n.lastWork()/n.product), nil
}

// factorReturns gives up a basis that has proved dearer than the complete factor.
func (n *normalPlan) factorReturns(ctx context.Context, _ []float64) (string, error) {
	if n.onBasis++; n.onBasis <= basisTrial {
		return "", nil
	}
	pays, err := n.factor.complete.within(ctx, factorShare*n.lastWork()/2, n.lastWork())
	if !pays {
		return "", err
	}
	n.factor.whole = true
	return fmt.Sprintf("the basis took the work of %.0f products", n.lastWork()/n.product), nil
}
