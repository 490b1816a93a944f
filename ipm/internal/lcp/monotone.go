package lcp

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/vec"
	"github.com/kipm-go/kipm/ipm/internal/driver"
	"github.com/kipm-go/kipm/krylov"
)

// requireMonotone refuses an LCP for which a few products find a u with uᵀMu < 0.
func requireMonotone(method string, m krylov.Operator, n int) error {
	// A curvature above this share of ‖M‖ can come from rounding a semidefinite matrix's entries.
	const rounding = 1e-6
	if least, size := leastCurvature(m, n); least < -rounding*size {
		return driver.Refuse("method %s: the LCP is not monotone, since uᵀMu = %.3g for a unit vector u; corrector-predictor and second-order take sufficient LCPs", method, least)
	}
	return nil
}

// leastCurvature returns the least uᵀMu over the unit vectors of a small Krylov space, and the largest ‖Mu‖ that it met.
func leastCurvature(m krylov.Operator, n int) (least, size float64) {
	// A vector that keeps less than this share of its length lies in the space already.
	const dimension, dependent = 20, 1e-8
	next := linop.RandomNormal(n, rand.New(rand.NewPCG(1, 0)))
	var basis, images [][]float64
	for len(basis) < min(dimension, n) {
		before := math.Sqrt(vec.Dot(next, next))
		for k := range 2 * len(basis) { // twice is enough for orthogonality
			u := basis[k%len(basis)]
			vec.Combine(next, 1, next, -vec.Dot(u, next), u)
		}
		length := math.Sqrt(vec.Dot(next, next))
		if !(length > dependent*before) {
			break
		}
		u, image := make([]float64, n), make([]float64, n)
		vec.Combine(u, 1/length, next, 0, next)
		m.Apply(image, u)
		basis, images, size = append(basis, u), append(images, image), max(size, math.Sqrt(vec.Dot(image, image)))
		copy(next, image)
	}
	if n == 0 || !(size < math.Inf(1)) {
		return 0, 0 // the first direction reports it
	}
	projected := mat.NewSymDense(len(basis), nil)
	for i, u := range basis {
		for j, w := range basis[:i+1] {
			projected.SetSym(i, j, (vec.Dot(u, images[j])+vec.Dot(w, images[i]))/2)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(projected, false) {
		return 0, size
	}
	return eigen.Values(nil)[0], size
}
