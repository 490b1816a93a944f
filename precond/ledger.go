package precond

import "fmt"

// Counts is the work of inner solves.
type Counts struct {
	// KrylovIterations includes the NestedIterations, and each step of iterative refinement with a factor.
	KrylovIterations int
	// NestedIterations are those of a Krylov method inside a right inverse or a preconditioner.
	NestedIterations int
	// PreconditionerSolves counts the applications of M⁻¹. With a basis, each solve with B is one, and its solve with Bᵀ is not counted again.
	PreconditionerSolves  int
	PreconditionerUpdates int
	// RightInverseSolves counts the applications of a right inverse that does not come from the preconditioner.
	RightInverseSolves int
	// These count the products with each matrix and its transpose, those that a preconditioner makes with its own copy included.
	// A is the constraint matrix, the first matrix of an LCP or the map of an SDP, H is the Hessian, and R the second matrix of a horizontal LCP.
	ProductsA, ProductsH, ProductsR int
}

// Plus returns c + factor·other.
func (c Counts) Plus(factor int, other Counts) Counts {
	return Counts{
		c.KrylovIterations + factor*other.KrylovIterations, c.NestedIterations + factor*other.NestedIterations,
		c.PreconditionerSolves + factor*other.PreconditionerSolves, c.PreconditionerUpdates + factor*other.PreconditionerUpdates,
		c.RightInverseSolves + factor*other.RightInverseSolves,
		c.ProductsA + factor*other.ProductsA, c.ProductsH + factor*other.ProductsH, c.ProductsR + factor*other.ProductsR,
	}
}

// Ledger is the running account of one Newton solver. A preconditioner may read it to learn how well it serves.
//
// The solver enters all that it can see, including the products with a System's operators. A preconditioner enters
// only what it hides: products with its own copy of a matrix, and its nested iterations.
type Ledger struct {
	Counts
	// Directions counts those that have been begun.
	Directions int
	// Stalls counts the times that the outer method has asked for a stronger preconditioner.
	Stalls int
	// Notes tell of choices and their reasons. The solver moves them to the log.
	Notes []string
}

// Note adds to the Notes.
func (l *Ledger) Note(format string, args ...any) {
	l.Notes = append(l.Notes, fmt.Sprintf(format, args...))
}

// Nest enters the iterations of a nested solve.
func (l *Ledger) Nest(iterations int) {
	l.KrylovIterations += iterations
	l.NestedIterations += iterations
}

// meter reads a ledger from one Update to the next.
type meter struct {
	*Ledger
	// These are its readings at the last reset.
	firstDirection, firstIteration int
}

func (m *meter) reset() {
	m.firstDirection, m.firstIteration = m.Directions, m.KrylovIterations-m.NestedIterations
}

func (m *meter) directions() int { return m.Directions - m.firstDirection }
func (m *meter) iterations() int { return m.KrylovIterations - m.NestedIterations - m.firstIteration }
