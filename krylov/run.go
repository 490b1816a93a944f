package krylov

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/kipm-go/kipm/internal/linop"
	"github.com/kipm-go/kipm/internal/vec"
)

const (
	defaultTolerance = 1e-8
	// leastNorm is the smallest whose square keeps all its digits.
	leastNorm = 1e-150
	// singular is the share of a projected matrix's size below which its pivot is
	// rounding error. Dividing by it would blow x up while the recurrence showed progress.
	singular = 1e-15
)

// running is the Status of a solve that has not ended.
const running Status = 0

// run is what the methods share: checks, the residual, and the ways to end.
type run struct {
	Settings
	ctx    context.Context
	a      Operator
	x, r   []float64
	target float64 // for ‖r‖
	norm   float64 // of r
	now    Iterate
	shown  int // the last iteration that Stop saw
	serial vec.Space
	pass   columnPass
}

// cycler iterates from the residual in run.r. It returns running to be restarted from a recomputed one.
type cycler interface {
	cycle() Status
}

func (s *run) solve(ctx context.Context, method cycler, x []float64, a Operator, b []float64, settings Settings) (Result, error) {
	if err := s.prepare(ctx, x, a, b, settings); err != nil {
		return Result{}, err
	}
	size, guess := s.length(b), s.length(x)
	switch {
	case !finite(size):
		return Result{}, &InputError{"the right-hand side is not finite, or its norm overflows"}
	case !finite(guess):
		return Result{}, &InputError{"the starting guess is not finite, or its norm overflows"}
	case s.Tolerance > 0 && s.Tolerance*size < leastNorm && vec.MaxAbs(b) > 0:
		return Result{}, &InputError{"the right-hand side is so small that the residual's norm would underflow"}
	case size == 0:
		clear(x)
		return Result{Status: Converged}, nil
	}
	s.target, s.norm = max(s.Tolerance, 0)*size, size
	copy(s.r, b)

	status := running
	for recompute := guess != 0; status == running; recompute = true {
		if recompute {
			a.Apply(s.r, x)
			s.Space.Combine(s.r, 1, b, -1, s.r)
			s.norm = s.length(s.r)
		}
		if s.norm <= s.target {
			status = Converged
		} else {
			status = method.cycle()
		}
	}
	result := Result{Status: status, Iterations: s.now.Iteration, Residual: s.norm}
	if status == Stopped {
		return result, ctx.Err()
	}
	return result, nil
}

func (s *run) prepare(ctx context.Context, x []float64, a Operator, b []float64, settings Settings) error {
	if a == nil {
		return &InputError{"the operator is nil"}
	}
	if missing, _ := linop.NilFunctions(a); missing {
		return &InputError{"the operator's function for Apply is nil"}
	}
	if rows, cols := a.Dims(); rows != cols || len(x) != cols || len(b) != rows {
		return &InputError{fmt.Sprintf("a %d×%d operator does not fit x of length %d and b of length %d", rows, cols, len(x), len(b))}
	}
	if len(x) > 0 && &x[0] == &b[0] {
		return &InputError{"x and b are the same slice"}
	}
	if math.IsNaN(settings.Tolerance) || settings.MaxIterations < 0 {
		return &InputError{fmt.Sprintf("tolerance %v or iteration limit %d is out of range", settings.Tolerance, settings.MaxIterations)}
	}
	s.Settings, s.ctx, s.a, s.x, s.now, s.shown = settings, ctx, a, x, Iterate{}, -1
	s.Tolerance = cmp.Or(s.Tolerance, defaultTolerance)
	s.MaxIterations = cmp.Or(s.MaxIterations, 10*len(b)+100)
	if s.Space == nil {
		s.Space = &s.serial
	}
	vec.Resize(len(b), &s.r)
	return nil
}

// verdict shows the iterate to Stop, and reports whether the cycle ends here.
func (s *run) verdict(preconditioned []float64) (status Status, end bool) {
	if !finite(s.norm) {
		return Breakdown, true
	}
	if s.Stop != nil && s.shown < s.now.Iteration {
		s.shown, s.now.X, s.now.Residual, s.now.Preconditioned = s.now.Iteration, s.x, s.r, preconditioned
		if s.Stop(&s.now) {
			return Stopped, true
		}
	}
	switch {
	case s.norm <= s.target:
		return running, true // the recurrence drifts, so convergence is confirmed from x
	case s.now.Iteration >= s.MaxIterations:
		return IterationLimit, true
	case s.ctx.Err() != nil:
		return Stopped, true
	}
	return running, false
}

func (s *run) precondition(dst, r []float64) {
	if s.Preconditioner == nil {
		copy(dst, r)
		return
	}
	s.Preconditioner.Solve(dst, r)
}

func (s *run) length(x []float64) float64 { return math.Sqrt(s.Space.Dot(x, x)) }

func (s *run) scale(dst []float64, a float64, x []float64) { s.Space.Combine(dst, a, x, 0, x) }

func (s *run) axpy(dst []float64, a float64, x []float64) { s.Space.Combine(dst, a, x, 1, dst) }

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// notPositive names the failure of a quadratic form that had to be positive.
func notPositive(form float64, indefinite Status) Status {
	switch {
	case !finite(form):
		return Breakdown
	case form <= 0:
		return indefinite
	}
	return running
}
