package driver

import (
	"cmp"

	"github.com/kipm-go/kipm/inexact/newton"
)

// Symmetrise is ipm.State.Symmetrise. Each direction has a solver of its own, since their
// Schur complements differ in symmetry and so in the Krylov method and the preconditioner.
func (it *Iterate) Symmetrise(direction newton.Symmetrisation) error {
	direction = cmp.Or(direction, it.Newton.Direction)
	if it.solvers[direction] == nil {
		settings := it.Newton
		settings.Direction = direction
		solver, err := newton.New(it.Equations, settings, it.Threads, it.Group)
		if err != nil {
			return err
		}
		it.solvers[direction] = solver
	}
	if solver := it.solvers[direction]; solver != it.Solver {
		it.Solver, it.Cone = solver, solver.Algebra()
		it.measure()
	}
	return nil
}
