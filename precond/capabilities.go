package precond

import (
	"context"

	"github.com/kipm-go/kipm/krylov"
)

// Basic is a preconditioner M = BΘ_B Bᵀ for the normal equations, where B holds
// one column of A for each row. The Newton solvers work with B⁻¹A directly,
// which stays accurate however far the weights spread.
type Basic interface {
	Preconditioner
	// Columns returns the column of A at each position of B, until the next
	// Update. Each dependent row of A gets a unit column instead, listed as -1,
	// and M⁻¹ is zero at that position.
	Columns() []int32
	// SolveBasis overwrites dst, indexed by position, with B⁻¹r.
	SolveBasis(dst, r []float64)
	// SolveBasisTrans overwrites dst with B⁻ᵀg, where g is indexed by position.
	SolveBasisTrans(dst, g []float64)
}

// Transformer is a Basic that has a quicker way to the Krylov method's product than two solves and a pass over all of A.
type Transformer interface {
	Basic
	// ApplyTransformed overwrites dst with B⁻¹AΘAᵀB⁻ᵀy. Both are indexed by
	// position and do not overlap, and dst is zero at the position of a dependent row.
	ApplyTransformed(dst, y []float64)
}

// Crasher is a Basic that can make a rough basis cheaply. While the weights are even, the diagonal of AΘAᵀ is a better
// preconditioner than any basis. The solver of the normal equations then uses that, with the rough basis as the right inverse.
type Crasher interface {
	Basic
	// Crash is Update, but starts afresh and settles for any sound basis that makes a fair right inverse.
	Crash(ctx context.Context, theta []float64) error
}

// Lifter is a preconditioner M = AΘ̃Aᵀ + E for the normal equations, with Θ̃ and
// E diagonal, that is solved exactly. Then Θ̃AᵀM⁻¹ is a right inverse of A, up
// to a remainder that vanishes with E. A factor that [Auto] holds in single precision
// also leaves a rounding error of the order of that remainder.
type Lifter interface {
	Preconditioner
	// Support returns the columns where Θ̃ is not zero, until the next Update.
	Support() []int32
	// Lift overwrites dst, which is indexed like Support, with Θ̃Aᵀz.
	Lift(dst, z []float64)
	// Remainder returns the diagonal of E, until the next Update. If z = M⁻¹r,
	// then r = A·Lift(z) + Ez.
	Remainder() []float64
}

// SignedSolver is a factorisation LDLᵀ of the Augmented form, whose M is L|D|Lᵀ. A QP with stored
// entries offers that form to its Method first. Unless it gets a SignedSolver, it asks for the Normal form.
type SignedSolver interface {
	Preconditioner
	// SolveSigned overwrites dst with (LDLᵀ)⁻¹r.
	SolveSigned(dst, r []float64)
}

// Switcher is a preconditioner that may hold a factor of the Augmented form, with H = 0, in which rows are eliminated before
// columns wherever that saves fill. Such a factor can be far sparser than that of AΘAᵀ, but is too inaccurate for CG. The Newton
// solver refines with it, and may leave an error in the dual equation. If directions must be certified and the preconditioner
// is a Chooser, GMRES with SolveSigned follows slow refinement. It may serve the Normal form if the System is Switchable.
type Switcher interface {
	SignedSolver
	// Switched reports whether that is so since the last Update. Both solves then take vectors of the Augmented form.
	Switched() bool
}

// Completer is a preconditioner that may be a factorisation of the whole matrix. If such a one does
// not converge within its patience, the Newton solver blames rounding and does not iterate further.
type Completer interface {
	Preconditioner
	// Complete reports whether M is the matrix at the weights of the last Update, but for rounding.
	Complete() bool
}

// Strengthener is a preconditioner that can be made more accurate. The Newton solver asks for that when
// a solve has run out of patience, which is 50 iterations unless the preconditioner is also Adaptive.
// The driver of package ipm asks when the iterates stall.
type Strengthener interface {
	Preconditioner
	// Strengthen makes later Updates more accurate, and reports whether it could. An Update follows if so.
	Strengthen() bool
}

// Adaptive is a preconditioner that learns from the Krylov iterations that it needs.
type Adaptive interface {
	Preconditioner
	// Patience is the number of iterations after which a solve pauses and calls Strengthen.
	Patience() int
	// Observe is told the iterations of each direction, since the last Update if that came in between.
	Observe(iterations int)
	// Notes returns the changes made since it was last called, with their reasons, for the log.
	Notes() []string
}

// WorkCounter is a preconditioner that knows its costs. They tell an outer method how many further directions are worth while.
type WorkCounter interface {
	Preconditioner
	// Work returns that of the last Update and of one Solve, in units in which a product with A costs half its entries.
	// In a group, every process must return the same.
	Work() (update, solve float64)
}

// Regularised is a preconditioner that wants to know the proximal terms of a Newton system, whose normal equations are
// then AΘAᵀ + δI. No preconditioner has to: Θ⁻¹ includes ρ, and if δ > 0, the System's A ends with the columns of the
// identity, whose weights are δ. In a group the first process holds these. A starting point is found with a System that has none.
type Regularised interface {
	Preconditioner
	// Regularise is told ρ and δ before the Update at each new point of a regularised System.
	Regularise(primal, dual float64)
}

// Chooser is a preconditioner that stands for one of several, as that of Auto does. The capabilities
// Basic, Lifter, SignedSolver, Switcher, Completer and WorkCounter are looked for in the active one.
type Chooser interface {
	Preconditioner
	// Active returns the one in use, and its name for the trace. It may change in each Update.
	Active() (name string, p Preconditioner)
}

// Columns gives the stored entries of a matrix.
type Columns interface {
	Dims() (rows, cols int)
	// Column returns the rows of column j's entries, rising, and their values. The caller must not change them.
	Column(j int) (rows []int32, values []float64)
}

// SchurComplement is the A of a System in the Schur form: the matrix with the elements Fᵢ•H(L·Fⱼ·R),
// where H takes the symmetric part. It follows the iterate by itself, and is current in each Update.
// Matrices are flattened as problems.SDP describes, and the Fᵢ are those of the scaled problem.
type SchurComplement interface {
	krylov.Operator
	krylov.Diagonaler
	// Orders lists those of the blocks, negated for a diagonal block.
	Orders() []int
	// Scaling returns L and R, which the caller must not change. For the direction AHO they are only a likeness.
	Scaling() (left, right []float64)
	// Combine overwrites dst with Σ yᵢFᵢ, and InnerProducts with each Fᵢ•Z.
	Combine(dst, y []float64)
	InnerProducts(dst, z []float64)
}
