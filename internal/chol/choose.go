package chol

import (
	"context"
	"errors"

	"github.com/kipm-go/kipm/internal/order"
	"github.com/kipm-go/kipm/internal/par"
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
	err := s.consider(s.weigh(order.MinimumDegree(ctx, s.graph, options.Last, order.Balanced, limit, options.Threads)))
	s.draftWork = s.work - before
	return err
}

// chooseOrder tries further orderings for as long as they are likely to repay their work, and keeps the cheapest.
func (s *Symbolic) chooseOrder(ctx context.Context, options Options) error {
	if options.Uses <= 1 {
		return nil
	}
	pays := func(gain, work float64) bool { return gain*float64(options.Uses)*s.Price() > work }
	dissectionPays := func() bool { return pays(dissectionGain, order.DissectionWork(s.graph)) }
	// The dissection may start before the second rule has ended, so the draft sets its limit.
	limit, threads := s.Flops(), 1
	if dissectionPays() {
		threads = options.Threads
	}
	dissection := par.Speculate(ctx, threads, func(ctx context.Context) (*candidate, error) { return s.dissect(ctx, options, 1, limit) })
	var err error
	if pays(ruleGain, s.draftWork) {
		err = s.consider(s.weigh(order.MinimumDegree(ctx, s.graph, options.Last, order.MeanFill, limit, options.Threads)))
	}
	if err != nil || !dissectionPays() {
		dissection.Abandon()
		return err
	}
	greedy, before := s.tree, s.work
	if err := s.consider(dissection.Result()); err != nil {
		return err
	}
	// Only the large separators get every attempt, which halves the work.
	if s.tree == greedy || !pays(attemptsGain, attempts*(s.work-before)/2) {
		return nil
	}
	return s.consider(s.dissect(ctx, options, attempts, s.Flops()))
}

func (s *Symbolic) dissect(ctx context.Context, options Options, attempts int, limit float64) (*candidate, error) {
	return s.weigh(order.Dissect(ctx, s.graph, options.Last, attempts, limit, options.Threads))
}

// ordering is an elimination tree with the costs of its factor.
type ordering struct {
	tree                  *order.Tree
	groups                *supernodes
	factorCost, solveCost float64
}

// candidate is an ordering that has yet to be compared with the best.
type candidate struct {
	ordering
	// work is what finding it took. It is set even for one that was given up.
	work float64
}

// weigh takes the outcome of an ordering. It does not change s.
func (s *Symbolic) weigh(sequence []int32, work float64, err error) (*candidate, error) {
	if err != nil {
		return &candidate{work: work}, err
	}
	tree := order.NewTree(s.graph, sequence)
	c := &candidate{ordering{tree: tree, groups: newSupernodes(tree)}, work + tree.Work + columnWork*float64(len(sequence))}
	c.factorCost, c.solveCost = c.groups.cost(s.pattern.Entries())
	return c, nil
}

// consider keeps an ordering if it is the cheapest so far.
func (s *Symbolic) consider(c *candidate, err error) error {
	s.work += c.work
	if errors.Is(err, ErrTooCostly) && s.tree != nil {
		return nil
	} else if err != nil {
		return err
	}
	if s.tree == nil || c.tree.Flops < s.Flops() && c.Price() < s.Price() {
		s.ordering = c.ordering
	}
	return nil
}

// Price is the cost of one factorisation with its solves.
func (o *ordering) Price() float64 { return o.factorCost + solvesPerUse*o.solveCost }
