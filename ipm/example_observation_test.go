package ipm_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/precond"
	"github.com/kipm-go/kipm/problems/generate"
)

// spectrum forms the preconditioned matrix a column at a time, and returns its eigenvalues in rising order.
func spectrum(o ipm.Observation) (values []float64) {
	n, _ := o.Matrix.Dims()
	transposed, column := mat.NewDense(n, n, nil), make([]float64, n)
	for j := range n {
		unit := make([]float64, n)
		unit[j] = 1
		o.Matrix.Apply(column, unit)
		o.Preconditioner.Apply(transposed.RawRowView(j), column)
	}
	var eigen mat.Eigen
	if !eigen.Factorize(transposed, mat.EigenNone) {
		log.Fatal("the eigenvalues did not converge")
	}
	for _, value := range eigen.Values(nil) {
		values = append(values, real(value))
	}
	slices.Sort(values)
	return values
}

// An observer sees the system behind each direction. With a basis preconditioner
// its eigenvalues are those of I + WWᵀ, where W = Θ_B^-½·B⁻¹N·Θ_N^½, so none is below 1.
func ExampleObservation() {
	problem, err := generate.New("random:rows=5,columns=12,entries=3", 1)
	if err != nil {
		log.Fatal(err)
	}
	settings := ipm.Settings{Newton: newton.Settings{Preconditioner: precond.Basis()}, NoPresolve: true}
	settings.Observer = func(o ipm.Observation) {
		if o.Iteration == 2 && o.Record.Name == "predictor" {
			fmt.Printf("%.2f\n", spectrum(o))
		}
	}
	if _, err := ipm.Solve(context.Background(), problem, settings); err != nil {
		log.Fatal(err)
	}
	// Output: [1.00 1.24 1.70 2.00 3.55]
}
