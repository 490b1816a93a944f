package chol

import (
	"context"
	"errors"

	"github.com/kipm-go/kipm/internal/order"
)

const (
	// solvesPerUse is the number of solves expected of each factorisation.
	solvesPerUse = 8
	// A further ordering is tried if it costs less than it is likely to save. These are the
	// mean shares saved on large LPs by a second greedy rule, by dissection, and by more attempts at it.
	ruleGain       = 0.08
	dissectionGain = 0.2
	attemptsGain   = 0.06
	attempts       = 4
	// rescue is the most by which a later ordering cuts the flops of the first.
	rescue = 3
)

// draft finds the first ordering.
func (s *Symbolic) draft(ctx context.Context, options Options) error {
	limit, before := options.MaxFlops, s.work
	if options.Uses > 1 {
		limit *= rescue
	}
	err := s.consider(s.graph)(order.MinimumDegree(ctx, s.graph, options.Last, order.Balanced, limit, options.Threads))
	s.draftWork = s.work - before
	return err
}

// chooseOrder tries further orderings for as long as they are likely to repay their work, and keeps the cheapest.
func (s *Symbolic) chooseOrder(ctx context.Context, g *order.Graph, options Options) error {
	if options.Uses <= 1 {
		return nil
	}
	pays := func(gain, work float64) bool { return gain*float64(options.Uses)*s.Price() > work }
	if pays(ruleGain, s.draftWork) {
		if err := s.consider(g)(order.MinimumDegree(ctx, g, options.Last, order.MeanFill, s.Flops(), options.Threads)); err != nil {
			return err
		}
	}
	if !pays(dissectionGain, order.DissectionWork(g)) {
		return nil
	}
	greedy, before := s.tree, s.work
	if err := s.consider(g)(order.Dissect(ctx, g, options.Last, 1, s.Flops())); err != nil {
		return err
	}
	// Only the large separators get every attempt, which halves the work.
	if s.tree == greedy || !pays(attemptsGain, attempts*(s.work-before)/2) {
		return nil
	}
	return s.consider(g)(order.Dissect(ctx, g, options.Last, attempts, s.Flops()))
}

// consider returns a function that takes the outcome of an ordering of g, and keeps it if it is the cheapest so far.
func (s *Symbolic) consider(g *order.Graph) func(sequence []int32, work float64, err error) error {
	return func(sequence []int32, work float64, err error) error {
		s.work += work
		if errors.Is(err, ErrTooCostly) && s.tree != nil {
			return nil
		} else if err != nil {
			return err
		}
		tree := order.NewTree(g, sequence)
		s.work += tree.Work + columnWork*float64(len(sequence))
		groups := newSupernodes(tree)
		factor, solve := groups.cost(s.pattern.Entries())
		if s.tree == nil || tree.Flops < s.Flops() && factor+solvesPerUse*solve < s.Price() {
			s.tree, s.groups, s.factorCost, s.solveCost = tree, groups, factor, solve
		}
		return nil
	}
}

// Price is the cost of one factorisation with its solves.
func (s *Symbolic) Price() float64 { return s.factorCost + solvesPerUse*s.solveCost }
