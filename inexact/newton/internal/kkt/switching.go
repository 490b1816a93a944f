package kkt

import "context"

// switching is normal, except while the preconditioner holds a factor of the augmented system.
type switching struct {
	programFormulation
	normal   *normal
	factored *factored
	// unbegun is set if the formulation has changed since the direction was begun.
	unbegun bool
}

func (p *program) newSwitching() (*switching, error) {
	n, err := p.newNormal()
	return &switching{programFormulation: n, normal: n}, err
}

func (s *switching) Refresh(ctx context.Context) (Reduced, error) {
	p := s.normal.program
	if err := p.preconditioning.update(ctx, p.theta); err != nil {
		return Reduced{}, err
	}
	if err := s.normal.offerSpare(ctx); err != nil {
		return Reduced{}, err
	}
	if p.lenient = false; !p.preconditioning.switched() {
		s.use(s.normal)
		return s.normal.follow(ctx)
	}
	if s.factored == nil {
		s.factored = p.factoredForm()
	}
	s.use(s.factored)
	return s.factored.follow(), nil
}

func (s *switching) use(f programFormulation) {
	s.programFormulation, s.unbegun = f, s.unbegun || f != s.programFormulation
}

func (s *switching) begin(guess *Direction) {
	if s.unbegun = false; s.programFormulation == s.factored {
		guess = nil // one solve will nearly always do, and a guess costs two products
	}
	s.programFormulation.begin(guess)
}

func (s *switching) RHS() []float64 {
	if s.unbegun {
		s.begin(nil)
	}
	return s.programFormulation.RHS()
}
