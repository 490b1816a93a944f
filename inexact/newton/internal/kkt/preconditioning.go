package kkt

import (
	"context"
	"math"

	"github.com/kipm-go/kipm/precond"
)

// Preconditioning looks after a formulation's preconditioner, whichever capabilities that has.
type Preconditioning struct {
	choices Choices
	system  precond.System
	whole   precond.Preconditioner
	// regularised is what the method gave, if that asks for the weights of the proximal terms.
	regularised precond.Regularised
	// productCost is the work of one product with the problem's matrix.
	productCost float64
	// coneCost is the work of a direction's arithmetic in the cone, where that is more than a few passes.
	coneCost float64
	// typical is a running mean of the Krylov iterations of a direction.
	typical float64
	// If recycling is set, the first direction after an update does work for the others. first is its iterations, which stay out of typical.
	recycling, updated bool
	first              float64
	// notes are the formulation's own news of the preconditioning.
	notes []string
}

// offer asks the chosen method for a preconditioner of a system.
func (p *Preconditioning) offer(system precond.System, productCost float64) (err error) {
	c := p.choices
	system.Threads, system.Certify, system.Exact = c.Space.Threads, c.Certify, c.Reduction == Direct
	system.Group = c.Space.Group
	p.system, p.productCost = system, productCost
	if p.whole, err = c.Preconditioner.New(system); err == nil && p.whole == nil {
		err = refuse("preconditioner %v gave nothing to solve with", c.Preconditioner)
	}
	p.regularised, _ = p.whole.(precond.Regularised)
	return p.agree(err)
}

// agree gives every process an error if one has.
func (p *Preconditioning) agree(err error) error {
	if p.choices.Space.Any(err != nil) && err == nil {
		return refuse("preconditioner %v failed on another rank", p.choices.Preconditioner)
	}
	return err
}

func (p *Preconditioning) update(ctx context.Context, theta []float64) error {
	p.updated = true
	return p.agree(p.whole.Update(ctx, theta))
}

// Active returns the preconditioner in use, and its name.
func (p *Preconditioning) Active() (string, precond.Preconditioner) {
	if chooser, ok := p.whole.(precond.Chooser); ok {
		return chooser.Active()
	}
	return p.choices.Preconditioner.String(), p.whole
}

func (p *Preconditioning) active() precond.Preconditioner {
	_, active := p.Active()
	return active
}

// Complete reports whether the active preconditioner is a complete factorisation.
func (p *Preconditioning) Complete() bool {
	completer, ok := p.active().(precond.Completer)
	return ok && completer.Complete()
}

// chooses reports whether the preconditioner may give way to another.
func (p *Preconditioning) chooses() bool {
	_, ok := p.whole.(precond.Chooser)
	return ok
}

// switched reports whether the active preconditioner is a factor that regularises both blocks of the augmented system.
func (p *Preconditioning) switched() bool {
	switcher, ok := p.active().(precond.Switcher)
	return ok && switcher.Switched()
}

// Patience is the number of iterations after which a solve should pause and call Strengthen.
func (p *Preconditioning) Patience() int {
	// This is a few times what a good incomplete factor needs.
	const withoutCostModel = 50
	switch whole := p.whole.(type) {
	case precond.Adaptive:
		return max(whole.Patience(), 1)
	case precond.Strengthener:
		return withoutCostModel
	}
	return math.MaxInt
}

// Strengthen reports whether the next Refresh will give a more accurate preconditioner.
func (p *Preconditioning) Strengthen() bool {
	s, ok := p.whole.(precond.Strengthener)
	return ok && s.Strengthen()
}

// Observe passes on a direction's Krylov iterations, and returns the preconditioner's news.
func (p *Preconditioning) Observe(iterations int) []string {
	if p.recycling && p.updated {
		p.first = float64(iterations)
	} else {
		p.typical = (p.typical + float64(iterations)) / 2
	}
	notes := p.notes
	p.updated, p.notes = false, nil
	adaptive, ok := p.whole.(precond.Adaptive)
	if !ok {
		return notes
	}
	adaptive.Observe(iterations)
	return append(notes, adaptive.Notes()...)
}

// work is that of the active preconditioner's last update and of one solve, or zeros if it does not count them.
func (p *Preconditioning) work() (update, solve float64) {
	if counter, ok := p.active().(precond.WorkCounter); ok {
		return counter.Work()
	}
	return 0, 0
}

// SolvesPerUpdate is the counted work of the last update over that of a typical direction, or zero if that is not known.
func (p *Preconditioning) SolvesPerUpdate() float64 {
	// Setting up and checking a direction costs about this many products.
	const overhead = 12
	counter, ok := p.active().(precond.WorkCounter)
	if !ok {
		return 0
	}
	update, solve := counter.Work()
	if p.recycling {
		update += max(p.first-p.typical, 0) * (solve + 2*p.productCost)
	}
	return update / ((p.typical+1)*(solve+2*p.productCost) + overhead*p.productCost + p.coneCost)
}
