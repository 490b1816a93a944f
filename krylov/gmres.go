package krylov

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/kipm-go/kipm/internal/vec"
)

const defaultRestart = 50

// GMRES minimises ‖b - Ax‖₂ for any nonsingular system. It is preconditioned on
// the right and flexible: the preconditioner may differ from call to call.
// If a singular matrix keeps it from lowering the residual, it ends with the status [Breakdown].
//
// Saad and Schultz (1986); Saad (1993).
type GMRES struct {
	// Restart is the most iterations in a cycle; zero means what a Change advises, or else 50. Each keeps two vectors.
	Restart int

	advised int // by the last Change

	run   run
	watch watch
	steps []*arnoldiStep
	next  []float64 // the next basis vector
	unit  []float64 // the residual's direction
}

type arnoldiStep struct {
	v        []float64 // the orthonormal basis vector
	w        []float64 // the search direction: a column of M⁻¹V R⁻¹
	cos, sin float64
	h        float64 // this row's element in the newest column of R
	reach    float64 // estimates the length of this column of R⁻¹
}

// Notify implements Listener.
func (m *GMRES) Notify(change Change) { m.advised = max(change.Restart, 0) }

// Solve implements Method.
func (m *GMRES) Solve(ctx context.Context, x []float64, a Operator, b []float64, settings Settings) (Result, error) {
	if m.Restart < 0 {
		return Result{}, &InputError{fmt.Sprintf("restart length %d is negative", m.Restart)}
	}
	vec.Resize(len(b), &m.next, &m.unit)
	return m.run.solve(ctx, m, x, a, b, settings)
}

func (m *GMRES) cycle() Status {
	s := &m.run
	if status, end := s.verdict(nil); end {
		return status
	}
	gamma := s.norm // the residual is gamma·unit
	m.watch.begin(s, gamma)
	s.scale(m.next, 1/gamma, s.r)
	copy(m.unit, m.next)
	for k := 0; ; k++ {
		step, below := m.arnoldi(k)
		pivot := math.Hypot(step.h, below)
		size, sum := pivot, 0.0
		for _, earlier := range m.steps[:k] {
			size, sum = max(size, math.Abs(earlier.h)), sum+earlier.h*earlier.reach
		}
		m.watch.observe(size)
		// Once the basis has lost its independence the pivot vanishes for any matrix, and a restart goes on.
		if !(pivot > singular*m.watch.size) {
			return m.watch.retreat(s, Breakdown)
		}
		step.cos, step.sin, step.reach = step.h/pivot, below/pivot, inverseColumn(sum, pivot)
		m.watch.step(s, math.Abs(step.cos*gamma*step.reach), math.Abs(step.sin*gamma))
		for _, earlier := range m.steps[:k] {
			s.axpy(step.w, -earlier.h, earlier.w)
		}
		s.scale(step.w, 1/pivot, step.w)
		s.axpy(s.x, step.cos*gamma, step.w)

		gamma *= -step.sin
		s.Space.Combine(m.unit, -step.sin, m.unit, step.cos, m.next)
		s.scale(s.r, gamma, m.unit)
		s.moved(math.Abs(gamma))
		s.now.Iteration++
		status, end := s.verdict(nil)
		end = end || k+1 == cmp.Or(m.Restart, m.advised, defaultRestart)
		if m.watch.astray(s, status, end) {
			return m.watch.retreat(s, Breakdown)
		}
		if end {
			return status
		}
	}
}

// arnoldi extends the basis by modified Gram-Schmidt, and applies the earlier
// rotations to the new column. It returns the element below that column's diagonal.
func (m *GMRES) arnoldi(k int) (step *arnoldiStep, below float64) {
	s := &m.run
	if k == len(m.steps) {
		m.steps = append(m.steps, &arnoldiStep{})
	}
	step = m.steps[k]
	vec.Resize(len(s.r), &step.v, &step.w)
	copy(step.v, m.next)
	s.precondition(step.w, step.v)
	s.a.Apply(m.next, step.w)
	for _, row := range m.steps[:k+1] {
		row.h = s.Space.Dot(row.v, m.next)
		s.axpy(m.next, -row.h, row.v)
	}
	if below = s.length(m.next); below > 0 {
		s.scale(m.next, 1/below, m.next)
	}
	for i, row := range m.steps[:k] {
		lower := m.steps[i+1]
		row.h, lower.h = row.cos*row.h+row.sin*lower.h, row.cos*lower.h-row.sin*row.h
	}
	return step, below
}
