package kkt

import "github.com/kipm-go/kipm/precond"

// aimAtRounding adapts the reduced system to primal equations that must reach rounding level, against a regularisation that hides
// many eigenvalues. MINRES, which needs the factor's signs dropped, does worse there than slow refinement.
// GMRES searches a space that holds the iterates of refinement, so it takes over instead.
func (f *factored) aimAtRounding(r *Reduced, factor precond.SignedSolver) {
	r.Symmetry, r.Preconditioner, r.Space = General, signed{factor}, goalSpace{f.vectors, f.program}
	r.Refinement.Infeasibility = func() float64 {
		if f.spare.basis != nil {
			return 0 // Finish will remove it
		}
		return f.rows.MaxAbs(f.rho) / f.primalRounding()
	}
}

// signed preconditions with a factor's true inverse.
type signed struct{ factor precond.SignedSolver }

func (s signed) Solve(dst, r []float64) { s.factor.SolveSigned(dst, r) }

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
