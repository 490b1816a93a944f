package newton_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
)

// This is the test of Kolmogorov and Smirnov, at a significance of 1%.
func TestNoiseIsUniform(t *testing.T) {
	in := randomLCP(t, rand.New(rand.NewPCG(13, 0)), 400, true, false, false)
	d, _ := in.direction(t, newton.Settings{System: newton.Direct, Noise: newton.Noise{Level: 0.25, Seed: 1}}, newton.Request{Test: inexact.EtaInf(), Level: 1})
	noise := slices.DeleteFunc(slices.Sorted(slices.Values(in.scale(d).eta)), func(eta float64) bool { return math.Abs(eta) < 1e-7 })
	n, width := float64(len(noise)), max(-noise[0], noise[len(noise)-1])
	for k, eta := range noise {
		if miss := math.Abs((eta/width+1)/2 - (float64(k)+0.5)/n); miss > 1.63/math.Sqrt(n) {
			t.Fatalf("the distribution function of %v components is %.2f from the uniform one", n, miss)
		}
	}
}
