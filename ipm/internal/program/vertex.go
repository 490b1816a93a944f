package program

import (
	"time"

	"github.com/kipm-go/kipm/ipm/internal/crossover"
	"github.com/kipm-go/kipm/ipm/internal/driver"
)

// checkCrossover refuses a crossover on anything but an LP whose entries are all at hand.
func (p *Program) checkCrossover() error {
	switch m := p.model; {
	case !p.options.Crossover:
		return nil
	case m.Group != nil:
		return driver.Refuse("crossover cannot be distributed: a basis needs all the columns, and each rank holds only some")
	case m.Q != nil:
		return driver.Refuse("crossover is for LPs: the optimum of a QP need not be a vertex")
	case !m.Stored():
		return driver.Refuse("crossover needs the entries of A to factorise a basis, and A is known only by its products")
	}
	return nil
}

// crossOver replaces an optimal answer with a vertex. If it cannot, it keeps the answer and warns.
func (p *Program) crossOver(end *driver.Outcome) {
	began := time.Now()
	vertex, basis, report, err := crossover.Run(p.run.Ctx, p.model.Undrifted(), end.Answer, p.options.Tolerance)
	end.Crossover, report.Time = &report, time.Since(began)
	if err == nil {
		end.Answer, end.Basis, end.Complementary = vertex, basis, true
		return
	}
	reason := err.Error()
	if p.run.Ended() {
		reason = p.run.Cancelled().Message
	}
	p.run.Warnings = append(p.run.Warnings, "crossover found no basis, so the answer is the interior one: "+reason)
}
