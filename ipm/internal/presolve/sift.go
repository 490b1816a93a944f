package presolve

import (
	"slices"

	"github.com/kipm-go/kipm/internal/par"
)

// Most lines that presolve examines admit no reduction, and finding that out changes nothing else. So threads share that
// work, a batch of lines at a time, and one thread then reduces the lines that are left. The batches do not depend on the threads.

const (
	// A batch is long enough to repay the threads' meeting, and short enough to stay in their caches.
	linesPerScout, scoutsPerBatch = 256, 16
	// Fewer lines than leastBatch are not worth a second look.
	leastBatch = 2 * linesPerScout
)

// screen reports whether a reduction may apply to line k. The scout is a copy of the reducer that shares its
// model with other threads, so a screen may change only what belongs to line k, and append to the scout's alerts.
type screen func(scout *reducer, k int32) bool

// scout screens a run of lines, and keeps those that pass.
type scout struct {
	reducer
	lines []int32
}

// sift calls reduce on those of the lines that pass a screen, and may call it on others. It overwrites the list.
func (p *reducer) sift(lines []int32, screen screen, reduce func(int32)) {
	for batch := range slices.Chunk(lines, linesPerScout*scoutsPerBatch) {
		if len(batch) >= leastBatch && p.proceed() {
			batch = p.screenBatch(batch, screen)
		}
		for _, k := range batch {
			if !p.proceed() {
				return
			}
			reduce(k)
		}
	}
}

// screenBatch returns the lines that pass, in the storage of the batch.
func (p *reducer) screenBatch(batch []int32, screen screen) []int32 {
	if p.scouts == nil {
		p.scouts = make([]scout, scoutsPerBatch)
	}
	scouts := p.scouts[:(len(batch)+linesPerScout-1)/linesPerScout]
	par.Ranges(p.a.threads, len(batch), linesPerScout, func(_, lo, hi int) {
		s := &scouts[lo/linesPerScout]
		alerts := s.alerts[:0]
		s.reducer, s.lines = *p, batch[lo:lo]
		s.alerts, s.work, s.nextPoll, s.workLimit = alerts, 0, workPerPoll, (p.workLimit-p.work)/len(scouts)
		for _, k := range batch[lo:hi] {
			if !s.proceed() || screen(&s.reducer, k) {
				s.lines = append(s.lines, k)
			}
		}
	})
	passed := batch[:0]
	for k := range scouts {
		s := &scouts[k]
		p.deliver(s.alerts)
		passed, p.work = append(passed, s.lines...), p.work+s.work
	}
	return passed
}

// rowsWhere lists the remaining rows that meet a condition.
func (p *reducer) rowsWhere(wanted func(*row) bool) []int32 {
	list := make([]int32, 0, p.liveRows)
	for i := range p.rows {
		if r := &p.rows[i]; !r.removed && wanted(r) {
			list = append(list, int32(i))
		}
	}
	return list
}
