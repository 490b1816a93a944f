package ipm

import (
	"cmp"
	"errors"
	"fmt"
	"math"
)

// HigherOrder is WidePC with a predictor of order m: an arc that takes m directions
// with one matrix. With exact directions it takes O(n^(1/2 + 1/(m+1))·L) iterations,
// and μ falls with order m+1 if there is a strictly complementary solution.
//
// Its test and its records are those of WidePC.
//
// Potra (2005).
type HigherOrder struct {
	// Beta is β, below 1. Zero means 0.1.
	Beta float64 `help:"the least xᵢsᵢ/μ (default 0.1)"`
	// Order is m, at most 100. Zero means 3.
	Order int `help:"the predictor's order (default 3)"`
	// Degenerate expands the path in √μ. Then μ falls with order (m+1)/2 even
	// without a strictly complementary solution, where the other form is only linear.
	Degenerate bool `help:"the predictor for problems with no strictly complementary solution"`
	// Omega is ω, at most 1. If set, it takes the place of Order with m = ⌈(n+2)^ω - 1⌉, for which
	// the bound is O(√n·L) iterations. That m is raised to 2 if Degenerate is set.
	Omega float64 `help:"ω, for the order ⌈(n+2)^ω - 1⌉ in place of --order"`
}

func (HigherOrder) String() string { return "higher-order" }

// order is m for a problem with n pairs.
func (m HigherOrder) order(n float64) int {
	least := 1
	if m.Degenerate {
		least = 2
	}
	if m.Omega > 0 {
		return max(int(math.Ceil(math.Pow(n+2, m.Omega)-1)), least)
	}
	return cmp.Or(m.Order, 3)
}

// Needs implements Method.
func (m HigherOrder) Needs() (Needs, error) {
	switch {
	case !(m.Omega >= 0 && m.Omega <= 1):
		return Needs{}, fmt.Errorf("ω = %v is outside (0, 1]", m.Omega)
	case m.Omega > 0 && m.Order != 0:
		return Needs{}, errors.New("ω sets the order, so only one of the two can be given")
	}
	needs, err := wideNeeds(m.Beta, m.order(1), m.Degenerate)
	needs.Monotone = true
	return needs, err
}

// Begin implements Method.
func (m HigherOrder) Begin(s *State) (func() error, error) {
	order := m.order(s.N())
	if order > highestOrder {
		return nil, fmt.Errorf("ω = %v gives the order %d for %.0f pairs, and the highest is %d", m.Omega, order, s.N(), highestOrder)
	}
	p, err := newWide(s, m.Beta, order, m.Degenerate)
	if err != nil {
		return nil, err
	}
	return p.predictThenCorrect, nil
}
