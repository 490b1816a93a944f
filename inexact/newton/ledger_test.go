package newton_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/krylov"
	"github.com/kipm-go/kipm/precond"
)

// counted hides a matrix's entries, and adds its products to a counter.
func counted(matrix krylov.Operator, products *int) krylov.Transposable {
	a := matrix.(krylov.Transposable)
	rows, cols := a.Dims()
	return krylov.Funcs(rows, cols, func(dst, x []float64) { *products++; a.Apply(dst, x) }, func(dst, y []float64) { *products++; a.ApplyTrans(dst, y) })
}

// watch replaces each matrix by an operator whose products go to the result.
func (in *instance) watch() *newton.Counts {
	seen := new(newton.Counts)
	switch e := in.equations.(type) {
	case *newton.Program:
		if e.A = counted(e.A, &seen.ProductsA); e.H != nil {
			e.H = counted(e.H, &seen.ProductsH)
		}
	case *newton.Complementarity:
		if e.Q = counted(e.Q, &seen.ProductsA); e.R != nil {
			e.R = counted(e.R, &seen.ProductsR)
		}
	}
	return seen
}

func eachKind(t *testing.T, check func(t *testing.T, in *instance)) {
	rng := rand.New(rand.NewPCG(8, 0))
	for name, in := range map[string]*instance{
		"LP": randomProgram(t, rng, 8, 20, noHessian, false), "QP": randomProgram(t, rng, 8, 20, fullHessian, false),
		"symmetric LCP": randomLCP(t, rng, 14, true, false, false), "horizontal LCP": randomLCP(t, rng, 14, false, true, false),
	} {
		t.Run(name, func(t *testing.T) { check(t, in) })
	}
}

func TestTheLedgerHoldsEveryProductWithAnOperator(t *testing.T) {
	eachKind(t, func(t *testing.T, in *instance) {
		seen := in.watch()
		for _, residual := range newton.Placements() {
			*seen = newton.Counts{}
			solver := in.solver(t, newton.Settings{Residual: residual})
			if _, err := solver.Solve(t.Context(), new(newton.Direction), newton.Request{F: in.f, Share: 1, Test: inexact.EtaInf(), Level: 0.01}); err != nil {
				t.Fatal(err)
			}
			products := func(c newton.Counts) string { return fmt.Sprint(c.ProductsA, c.ProductsH, c.ProductsR) }
			if got := solver.Counts(); products(got) != products(*seen) || got.ProductsA == 0 {
				t.Errorf("%v: the ledger has %s products, and the operators saw %s", residual, products(got), products(*seen))
			}
		}
	})
}

// The products with a stored matrix cannot be watched. With no preconditioner and no right inverse they are those of an operator.
func TestAStoredMatrixIsCountedAsAnOperatorIs(t *testing.T) {
	eachKind(t, func(t *testing.T, in *instance) {
		// The first direction also estimates the size of an operator.
		second := func() (report newton.Report) {
			solver := in.solver(t, newton.Settings{Preconditioner: precond.None(), Residual: newton.ResidualFeasibility})
			for range 2 {
				var err error
				if report, err = solver.Solve(t.Context(), new(newton.Direction), newton.Request{F: in.f, Share: 1, Test: inexact.Budget(), Level: 5}); err != nil {
					t.Fatal(err)
				}
			}
			return report
		}
		stored := second()
		in.watch()
		if bare := second(); stored.Counts != bare.Counts || stored.ProductsA < 5 {
			t.Errorf("stored: %+v\n  bare: %+v", stored.Counts, bare.Counts)
		}
	})
}
