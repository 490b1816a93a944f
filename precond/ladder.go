package precond

import (
	"context"
	"fmt"
	"math"

	"github.com/kipm-go/kipm/internal/memory"
)

// rung is one preconditioner of a ladder.
type rung struct {
	// build sets it up and names it. spent is the Krylov work of the last outer iteration.
	build func(spent float64) (string, Preconditioner, error)
	// patience serves unless the preconditioner is Adaptive. Nil means no limit.
	patience func() int
	// overtakes, if set, says why this rung would now cost less than the lower one in use, or else nothing.
	overtakes func(ctx context.Context, theta []float64) (reason string, err error)
	// An optional rung is taken only if it overtakes, and not because the one below has run out of patience.
	optional bool
	// last is set if no higher rung is more accurate.
	last bool
}

// ladder is the Chooser behind Auto and JacobiFirst. It starts on its first rung. It climbs by one rung when a solve runs out
// of patience, and to any rung that has become cheaper. It comes down only if a factor does not fit in memory.
type ladder struct {
	// rungs holds those from the active one on.
	rungs  []rung
	name   string
	active Preconditioner
	// product is the work of one product with the system's matrix.
	product float64
	// opening, if set, may change the rungs in the first Update.
	opening func(ctx context.Context) error
	// retreat, if set, replaces the rungs with some that take less memory. It may set another.
	retreat func()

	// iterations and spent are the Krylov iterations since the last Update and their work, and previous the iterations before it.
	iterations, previous int
	spent                float64
	// slowest is the most iterations for one direction since the last Update.
	slowest int
	// impatient is set once the next Update is to climb.
	impatient bool
	notes     []string
}

// directionsPerIteration turns the work of one direction into that of an outer iteration.
const directionsPerIteration = 3

func (l *ladder) note(format string, args ...any) {
	l.notes = append(l.notes, fmt.Sprintf(format, args...))
}

// climb takes the rung that many above the active one. The reason may be empty.
func (l *ladder) climb(by int, reason string) (err error) {
	clear(l.rungs[:by]) // lets go of what they hold
	l.rungs = l.rungs[by:]
	if l.name, l.active, err = l.rungs[0].build(l.spent); err == nil && reason != "" {
		l.note("%s, since %s", l.name, reason)
	}
	return err
}

// choose returns how far to climb, and why.
func (l *ladder) choose(ctx context.Context, theta []float64) (by int, reason string, err error) {
	for by = len(l.rungs) - 1; by > 0; by-- {
		next := l.rungs[by]
		if by == 1 && l.impatient && !next.optional {
			return 1, l.name + " did not converge", nil
		}
		if next.overtakes != nil {
			if reason, err = next.overtakes(ctx, theta); reason != "" || err != nil {
				break
			}
		}
	}
	return by, reason, err
}

// lastWork is that of the last outer iteration, with the Update before it.
func (l *ladder) lastWork() float64 {
	if counter, ok := l.active.(WorkCounter); ok {
		update, _ := counter.Work()
		return update + l.spent
	}
	return l.spent
}

func (l *ladder) Update(ctx context.Context, theta []float64) error {
	for {
		err := l.update(ctx, theta)
		if l.retreat == nil || memory.ShortageIn(err) == nil {
			return err
		}
		retreat := l.retreat
		l.retreat, l.opening, l.iterations, l.impatient = nil, nil, 0, false
		retreat()
		if err := l.climb(0, err.Error()); err != nil {
			return err
		}
	}
}

func (l *ladder) update(ctx context.Context, theta []float64) error {
	if l.opening != nil {
		if err := l.opening(ctx); err != nil {
			return err
		}
		l.opening = nil
	}
	by, reason, err := l.choose(ctx, theta)
	if err == nil && by > 0 {
		err = l.climb(by, reason)
	}
	if l.previous, l.iterations, l.spent, l.slowest, l.impatient = l.iterations, 0, 0, 0, false; err != nil {
		return err
	}
	return l.active.Update(ctx, theta)
}

func (l *ladder) Solve(dst, r []float64)           { l.active.Solve(dst, r) }
func (l *ladder) Active() (string, Preconditioner) { return l.name, l.active }

// count adds iterations on the active rung.
func (l *ladder) count(iterations int) {
	work := l.product
	if counter, ok := l.active.(WorkCounter); ok {
		_, solve := counter.Work()
		work += solve
	}
	l.iterations, l.spent = l.iterations+iterations, l.spent+float64(iterations)*work
}

func (l *ladder) Observe(iterations int) {
	l.count(iterations)
	l.slowest = max(l.slowest, iterations)
	if adaptive, ok := l.active.(Adaptive); ok {
		adaptive.Observe(iterations)
	}
}

func (l *ladder) Patience() int {
	if adaptive, ok := l.active.(Adaptive); ok {
		return adaptive.Patience()
	}
	if patience := l.rungs[0].patience; patience != nil {
		return patience()
	}
	return math.MaxInt
}

func (l *ladder) Strengthen() bool {
	if s, ok := l.active.(Strengthener); ok && s.Strengthen() {
		return true
	}
	if l.impatient = len(l.rungs) > 1 && !l.rungs[0].last; l.impatient {
		l.count(directionsPerIteration * l.Patience())
	}
	return l.impatient
}

func (l *ladder) Notes() (notes []string) {
	notes, l.notes = l.notes, nil
	if adaptive, ok := l.active.(Adaptive); ok {
		notes = append(notes, adaptive.Notes()...)
	}
	return notes
}
