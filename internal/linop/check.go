package linop

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/kipm-go/kipm/internal/vec"
)

const (
	// pairTolerance is how far ⟨Ax, y⟩ and ⟨x, Aᵀy⟩ may differ, against the 2-norm of their terms.
	// A solve to the default tolerance would not notice less.
	pairTolerance = 1e-8
	// noiseMargin times an operator's own rounding error is allowed besides. That error is
	// measured twice, and both samples fall short by this factor about once in a million.
	noiseMargin = 1e3
	// worstNoise is the share of a product beyond which a departure from linearity is no
	// rounding error, even in single precision.
	worstNoise = 1e-3
	// widestScaling keeps the weighted probes far from overflow.
	widestScaling = 1e30
	// pairSamples alternate between A and Aᵀ. Each equilibrates the next a little further.
	pairSamples = 6
)

// Product overwrites dst with the image of x.
type Product func(dst, x []float64)

// Defect is what random products show to be wrong with an operator.
type Defect int

const (
	// Sound means that nothing was found.
	Sound Defect = iota
	// NotFinite means that a product has a NaN or an infinite element.
	NotFinite
	// NotLinear means that a product is not a linear function of its argument alone.
	NotLinear
	// NotAdjoint means that ⟨Ax, y⟩ ≠ ⟨x, Aᵀy⟩.
	NotAdjoint
)

// Finding is a Defect with its evidence.
type Finding struct {
	Defect Defect
	// Transposed is set if the product that is not finite or not linear is the transposed one.
	Transposed bool
	// Left and Right are the inner products that differ.
	Left, Right float64
}

// Check tests with 26 seeded products that apply and trans are finite, linear and each other's
// transposes. If trans is nil, it tests apply alone with 5. It makes no product once ctx has ended.
//
// Each probe is divided by the sizes of the previous product's elements. That equilibrates
// the operator, so that large rows and columns do not hide a mistake in a small one.
func Check(ctx context.Context, rows, cols int, apply, trans Product) Finding {
	if rows == 0 || cols == 0 {
		return Finding{}
	}
	rng, weights := rand.New(rand.NewPCG(1, 4)), vec.Filled(cols, 1)
	products := [2]Product{}
	for side, product := range []Product{apply, trans} {
		products[side] = func(dst, x []float64) {
			if ctx.Err() == nil {
				product(dst, x)
			}
		}
	}
	var pair [2]*sample
	for k := range pairSamples {
		side, length := k%2, [2]int{rows, cols}[k%2]
		pair[side] = nil
		s, defect := newSample(products[side], length, weights, rng)
		if defect == Sound && k < len(products) {
			defect = s.checkZero(products[side])
		}
		switch {
		case ctx.Err() != nil && defect != NotFinite:
			return Finding{}
		case defect != Sound:
			return Finding{Defect: defect, Transposed: side == 1}
		case trans == nil:
			return Finding{}
		}
		if pair[side], weights = s, s.weights(); k > 0 {
			if found := compare(pair[0], pair[1]); found.Defect != Sound {
				return found
			}
		}
	}
	return Finding{}
}

// sample is two random vectors and their images.
type sample struct {
	x, image [2][]float64
	// size is what each element of an image is measured against: its magnitude, plus
	// enough to bring noiseMargin times its rounding error within pairTolerance.
	size    []float64
	largest float64 // element of an image
}

// newSample measures the rounding error as the departure from linearity. Magnitudes would not
// show it where terms cancel, or where a fast transform spreads it over all elements.
func newSample(product Product, length int, weights []float64, rng *rand.Rand) (*sample, Defect) {
	s := &sample{size: vec.Make(length)}
	for k := range s.x {
		s.x[k], s.image[k] = RandomNormal(len(weights), rng), vec.Make(length)
		vec.Multiply(s.x[k], s.x[k], weights)
		product(s.image[k], s.x[k])
		for i, value := range s.image[k] {
			s.size[i] += math.Abs(value)
			s.largest = max(s.largest, math.Abs(value))
		}
	}
	mixed, image, noise := vec.Make(len(weights)), vec.Make(length), 0.0
	for range 2 {
		a, b := 1+rng.Float64(), -1-rng.Float64()
		vec.Combine(mixed, a, s.x[0], b, s.x[1])
		product(image, mixed)
		for i, value := range image {
			miss := math.Abs(value - a*s.image[0][i] - b*s.image[1][i])
			s.size[i] += miss * (noiseMargin / pairTolerance)
			noise = max(noise, miss)
		}
	}
	return s, departure(noise, worstNoise*s.largest)
}

// checkZero catches a small constant term and an element that is never written, which could both pass for noise.
func (s *sample) checkZero(product Product) Defect {
	image := vec.Filled(len(s.size), s.largest)
	product(image, vec.Make(len(s.x[0])))
	return departure(vec.MaxAbs(image), pairTolerance*s.largest)
}

// departure judges the distance of a product from the one that linearity demands.
func departure(distance, allowed float64) Defect {
	switch {
	case !(distance < math.Inf(1)):
		return NotFinite
	case distance > allowed:
		return NotLinear
	}
	return Sound
}

// weights returns multiples of the reciprocal sizes. An element that is always zero gets the least.
func (s *sample) weights() []float64 {
	weights, top := vec.Filled(len(s.size), 1), floats.Max(s.size)
	for i, size := range s.size {
		if size > 0 && top < math.Inf(1) {
			weights[i] = min(top/size, widestScaling)
		}
	}
	return weights
}

// compare takes a sample of A and one of Aᵀ.
func compare(a, trans *sample) Finding {
	terms := func(x, size []float64) float64 {
		return floats.Norm(floats.MulTo(vec.Make(len(x)), x, size), 2)
	}
	for k, x := range a.x {
		y := trans.x[k]
		left, right := vec.Dot(a.image[k], y), vec.Dot(x, trans.image[k])
		if math.Abs(left-right) > pairTolerance*(terms(y, a.size)+terms(x, trans.size)) {
			return Finding{Defect: NotAdjoint, Left: left, Right: right}
		}
	}
	return Finding{}
}
