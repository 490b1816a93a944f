package cone

// Diagonal is the scaling of the orthant at a point. It solves the complementarity equation s∘u + x∘v = f + ξ₀
// of one pair at a time, so that a formulation can eliminate pairs within its own passes over the variables.
type Diagonal struct{ x, s []float64 }

// DiagonalAt returns the scaling at (x, s), which must not change while it is in use.
func DiagonalAt(x, s []float64) Diagonal { return Diagonal{x, s} }

// Weight is the fall in pair k's v for a unit of its u, which is W⁻² for the Nesterov-Todd scaling W.
func (d Diagonal) Weight(k int) float64 { return d.s[k] / d.x[k] }

// InverseWeight is one over Weight.
func (d Diagonal) InverseWeight(k int) float64 { return d.x[k] / d.s[k] }

// Dual is the v that goes with u and the right-hand side f.
func (d Diagonal) Dual(k int, f, u float64) float64 { return (f - d.s[k]*u) / d.x[k] }

// Primal is the u that goes with v and f.
func (d Diagonal) Primal(k int, f, v float64) float64 { return (f - d.x[k]*v) / d.s[k] }

// Error is the ξ₀ that errors in u and v leave.
func (d Diagonal) Error(k int, u, v float64) float64 { return d.s[k]*u + d.x[k]*v }

// Product is xₖsₖ.
func (d Diagonal) Product(k int) float64 { return d.x[k] * d.s[k] }

// Slice returns the scaling of pairs lo to hi-1, numbered from zero.
func (d Diagonal) Slice(lo, hi int) Diagonal { return Diagonal{d.x[lo:hi], d.s[lo:hi]} }
