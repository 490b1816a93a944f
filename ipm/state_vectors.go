package ipm

import (
	"math"

	"github.com/kipm-go/kipm/internal/vec"
)

// These do a method's arithmetic on vectors of the length of X. They use the solve's threads,
// complete their sums over a group, and give the same results for any number of threads.

// Totals is what one pass over the pairs can find. The maxima start at zero.
type Totals struct {
	Sum [4]float64
	Max [2]float64
}

// Each calls f on ranges that partition the pairs, perhaps from several threads.
func (s *State) Each(f func(lo, hi int)) { s.it.Space.Each(len(s.X), f) }

// Reduce is Each, and merges what f returns.
func (s *State) Reduce(f func(lo, hi int) Totals) Totals {
	return Totals(s.it.Space.Reduce(len(s.X), func(lo, hi int) vec.Totals { return vec.Totals(f(lo, hi)) }))
}

// Sum returns the sum of term(i) over the pairs. Like Max it may call term from several threads.
func (s *State) Sum(term func(i int) float64) float64 {
	return s.Reduce(func(lo, hi int) (t Totals) {
		for i := lo; i < hi; i++ {
			t.Sum[0] += term(i)
		}
		return t
	}).Sum[0]
}

// Max returns the largest term(i) over the pairs, or zero if that is larger.
func (s *State) Max(term func(i int) float64) float64 {
	return s.Reduce(func(lo, hi int) (t Totals) {
		for i := lo; i < hi; i++ {
			t.Max[0] = math.Max(t.Max[0], term(i))
		}
		return t
	}).Max[0]
}

// Dot returns xᵀy.
func (s *State) Dot(x, y []float64) float64 { return s.it.Space.Dot(x, y) }

// Combine sets dst = a·x + b·y, where dst may be x or y. It also serves vectors of the length of y.
func (s *State) Combine(dst []float64, a float64, x []float64, b float64, y []float64) {
	s.it.Space.Combine(dst, a, x, b, y)
}

// NewVector returns zeros, one for each element of X.
func (s *State) NewVector() []float64 { return vec.Make(len(s.X)) }
