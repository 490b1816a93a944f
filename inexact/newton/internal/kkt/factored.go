package kkt

// factored is augmented with a preconditioner of the whole system, such as a regularised LDLᵀ. That is indefinite, so the Krylov
// method is GMRES. It searches a space that holds the iterates of refinement, which MINRES with the factor's signs dropped does not.
type factored struct{ *augmented }

func (f *factored) follow() Reduced {
	r := f.augmented.follow()
	r.Symmetry, r.Preconditioner, r.Space = General, &f.preconditioning, goalSpace{f.vectors, f.program}
	return r
}

func (f *factored) begin(guess *Direction) {
	f.space.Clear(f.now.dx)
	clear(f.out.Y)
	f.space.Scale(f.now.e, -1, f.h)
	if f.initial = 0; guess == nil {
		f.rows.Scale(f.rho, f.share, f.rp)
		f.setRHS()
		return
	}
	for j := range f.n {
		f.rhs[j] = f.guessed(guess, int32(j))
	}
	copy(f.rhs[f.n:], guess.Y)
	f.Add(f.rhs, false)
}

// RHS is where begin or Add has left it.
func (f *factored) RHS() []float64 {
	f.unlift()
	return f.rhs
}

// goalSpace measures each block of a residual against what a certified direction may leave in it. An
// error e in the first becomes η = e√(Θ/μ), which should be movable or less, and the second must be rounding error.
type goalSpace struct {
	stacked
	p *program
}

func (s goalSpace) Dot(x, y []float64) float64 {
	p := s.p
	p.space.Multiply(p.work, p.theta, x[:p.n])
	rounding := p.lastRounding()
	return p.space.Dot(p.work, y[:p.n])/(movable*movable*p.mu) + p.rows.Dot(x[p.n:], y[p.n:])/rounding/rounding
}
