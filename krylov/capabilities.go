package krylov

// Listener is a Method that keeps something from one solve to the next, such as search directions.
// The solvers of package newton call Notify before the first solve, and whenever the system has
// changed. Solves with no call between them differ only in their right-hand sides and starting guesses.
type Listener interface {
	Method
	Notify(change Change)
}

// Change says what differs from the last solve. A new matrix may have another order.
type Change struct {
	Matrix, Preconditioner bool
	// Recycle and Deflate are the numbers of vectors that are worth keeping from now on, as in the fields
	// of CG. The methods of this package follow them while their own fields are zero.
	Recycle, Deflate int
	// Restart is the length of a cycle that suits the order, which GMRES follows likewise.
	Restart int
}

// SymmetricOnly is a Method that needs a symmetric matrix, and is refused one that is known not to be.
type SymmetricOnly interface {
	Method
	NeedsSymmetry()
}

// Varying is a Preconditioner that is not one fixed linear map, as when it holds an inner iteration.
// CG then takes its flexible form.
type Varying interface {
	Preconditioner
	// Follow tells the next Solve that its residual is that of the last one, less the matrix times step.
	// The preconditioner may use that to start an inner iteration, or ignore it.
	Follow(step []float64)
}
