package accurate

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func TestSumsThatCancelKeepTheirDigits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 200 {
		var s Sum
		exact, plain := new(big.Rat), 0.0
		add := func(a, b float64) {
			s.Add(a, b)
			exact.Add(exact, new(big.Rat).Mul(new(big.Rat).SetFloat64(a), new(big.Rat).SetFloat64(b)))
		}
		for range 1 + rng.IntN(30) {
			a, b := math.Ldexp(rng.NormFloat64(), rng.IntN(40)), rng.NormFloat64()
			add(a, b)
			plain += a * b
		}
		add(-1, plain)
		if want, _ := exact.Float64(); math.Abs(s.Value()-want) > 1e-29*s.Terms {
			t.Fatalf("got %g, want %g", s.Value(), want)
		}
	}
}
