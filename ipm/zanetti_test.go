package ipm_test

import (
	"slices"
	"testing"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/precond"
)

func TestZanettiGondzioCostsNoFurtherProducts(t *testing.T) {
	for _, system := range []newton.System{newton.Normal, newton.Augmented} {
		settings := ipm.Settings{Test: inexact.ZanettiGondzio(), Newton: newton.Settings{System: system, Preconditioner: precond.Jacobi(), Residual: newton.ResidualFeasibility}, Tolerance: 1e-4}
		r := solveTo(t, generated(t, "packing:rows=100,columns=400"), settings, ipm.Optimal)
		// An iteration multiplies by A and Aᵀ. Setting up and checking a direction take a few more products.
		const perDirection = 15
		if most := 2*r.KrylovIterations + perDirection*r.Directions; r.Products > most || r.KrylovIterations < 2*perDirection*r.Directions {
			t.Errorf("%v: %d products for %d iterations and %d directions", system, r.Products, r.KrylovIterations, r.Directions)
		}
	}
}

func TestZanettiGondzioFollowsItsProgramOrSaysSo(t *testing.T) {
	for _, c := range []struct {
		published   bool
		limit, most int
		departures  []string
	}{
		{true, 0, 200, nil}, {true, 210, 210, nil},
		{false, 0, 0, []string{"earlier error corrected", "solve prolonged"}},
	} {
		most, departures := 0, []string(nil)
		_, err := ipm.Solve(t.Context(), generated(t, "packing:rows=100,columns=400"), ipm.Settings{
			Test: inexact.ZanettiGondzio(), AsPublished: c.published, MaxIterations: 11,
			Newton: newton.Settings{Preconditioner: precond.Jacobi(), MaxKrylovIterations: c.limit, Residual: newton.ResidualFeasibility},
			Callback: func(it ipm.Iteration) bool {
				for _, d := range it.Directions {
					most = max(most, d.KrylovIterations)
				}
				departures = append(departures, it.Departures...)
				return false
			},
		})
		missing := slices.ContainsFunc(c.departures, func(name string) bool { return !slices.Contains(departures, name) })
		if err != nil || missing || c.published && (most != c.most || departures != nil) {
			t.Errorf("%+v: up to %d iterations in a solve, departures %v, error %v", c, most, departures, err)
		}
	}
}
