package chol

import (
	"math"
	"slices"

	"github.com/kipm-go/kipm/internal/dense"
	"github.com/kipm-go/kipm/internal/par"
)

// The top of the tree is one chain of panels, so a solve runs it as a pipeline of narrow strips of columns. Only a strip's near rows,
// which are the columns of the next lanes-1 strips, tie it to its neighbours. Its far rows overlap with the work on those.
// In a forward solve the strips take turns to add to one of so many vectors, the lanes. None of this depends on the threads.

const (
	// stripWidth is the most columns of a strip. With fewer, gathering its rows would cost a good part of reading its values.
	stripWidth = 64
	// handOver is the number of values that a thread reads in the time that it takes to hear from another.
	handOver = 3000
)

// strip is the columns from first to end of a panel, whose rows from far on are not near.
type strip struct{ panel, first, end, far int32 }

// pipeline is the part of the trunk that a solve takes in strips. The slots of its panels are places in a lane.
type pipeline struct {
	// The panels of the trunk before this one are too small to share.
	firstPiped       int
	strips           []strip
	lanes, laneOrder int
}

func (p *panel) stripStep() int32 {
	count := (p.width + stripWidth - 1) / stripWidth
	return int32(roundUp(int((p.width+count-1)/count), line))
}

// planPipeline takes the end of the trunk whose values most outweigh its hand-overs.
func (l *layout) planPipeline() {
	l.firstPiped = len(l.trunk)
	for k, gain, best := len(l.trunk)-1, 0, 0; k >= 0; k-- {
		p := &l.panels[l.trunk[k]]
		width := int(p.width)
		if gain += width*(len(p.rows)-width/2) - handOver*int((p.width-1)/p.stripStep()+1); gain > best {
			l.firstPiped, best = k, gain
		}
	}
	slot, rows := make([]int32, len(l.order)), 0
	for _, index := range l.trunk[l.firstPiped:] {
		p := &l.panels[index]
		for k := range p.width {
			slot[p.first+k] = int32(l.laneOrder) + k
		}
		l.laneOrder += int(p.width)
		for first, step := int32(0), p.stripStep(); first < p.width; first += step {
			l.strips, rows = append(l.strips, strip{panel: index, first: first, end: min(first+step, p.width)}), rows+len(p.rows)-int(first)
		}
	}
	for _, index := range l.trunk[l.firstPiped:] {
		p := &l.panels[index]
		p.slots = make([]int32, len(p.rows))
		for k, row := range p.rows {
			p.slots[k] = slot[row]
		}
	}
	// With k lanes, at most k strips are under way, and the near rows of each, about k·stripWidth, come one after another.
	l.lanes = 2 * max(1, int(math.Sqrt(float64(rows)/float64(stripWidth*max(len(l.strips), 1)))/2))
	for k := range l.strips {
		s := &l.strips[k]
		last := l.strips[min(k+l.lanes, len(l.strips))-1]
		limit, rows := l.panels[last.panel].first+last.end, l.panels[s.panel].rows
		far, _ := slices.BinarySearch(rows, limit)
		s.far = int32(far)
	}
}

// How far a strip has come in a solve.
const (
	nearDone = iota + 1
	allDone
)

// runPipeline makes one step of a solve on every strip.
func (f *FactorOf[T]) runPipeline(step step) {
	clear(f.progress)
	f.spreadBy(par.Run, len(f.strips), step)
}

// await returns once strip k, if there is one, has come so far.
func (f *FactorOf[T]) await(k int, stage int32) {
	if 0 <= k && k < len(f.strips) {
		f.progress[k].Await(stage)
	}
}

func (f *FactorOf[T]) lane(k int) []T { return f.laneSums[k%f.lanes*f.laneOrder:][:f.laneOrder] }

// forwardStrip applies a strip's part of L⁻¹.
func (w *worker[T]) forwardStrip(k int) {
	defer w.progress[k].Reach(allDone) // even after a panic, or the other threads would wait for ever
	s, p, sums := w.strips[k], &w.panels[w.strips[k].panel], w.lane(k)
	first, end, far := int(s.first), int(s.end), int(s.far)
	l, part, x := w.block(p), w.part[:len(p.rows)], w.x[p.first:][first:end]
	if copy(part[first:], x); k < w.lanes {
		clear(sums)
	}
	clear(part[end:])
	w.await(k-w.lanes, allDone)
	w.await(k-1, nearDone)

	defer w.restore(w.flush())
	for lane := range min(k+1, w.lanes) {
		for j, sum := range w.lane(lane)[p.slots[first]:][:len(x)] {
			part[first+j] += sum
		}
	}
	dense.Forward(l.Slice(first, first, far-first, len(x)), part[first:far])
	addSlots(sums, p.slots[end:far], part[end:])
	w.progress[k].Reach(nearDone)

	copy(x, part[first:])
	if far < l.Rows {
		dense.Gemv(part[far:], -1, l.Slice(far, first, l.Rows-far, len(x)), x)
		addSlots(sums, p.slots[far:], part[far:])
	}
}

// backwardStrip applies a strip's part of L⁻ᵀ.
func (w *worker[T]) backwardStrip(k int) {
	defer w.progress[k].Reach(allDone)
	s, p := w.strips[k], &w.panels[w.strips[k].panel]
	first, end, far := int(s.first), int(s.end), int(s.far)
	l, part, x := w.block(p), w.part[:len(p.rows)], w.x[p.first:][first:end]
	copy(part[first:], x)
	if w.await(k+w.lanes, allDone); far < l.Rows {
		mode := w.flush()
		permute(part[far:], w.x, p.rows[far:])
		dense.GemvTrans(part[first:end], -1, l.Slice(far, first, l.Rows-far, len(x)), part[far:])
		w.restore(mode)
	}
	w.await(k+1, allDone)

	defer w.restore(w.flush())
	permute(part[end:], w.x, p.rows[end:far])
	dense.Backward(l.Slice(first, first, far-first, len(x)), part[first:far])
	copy(x, part[first:])
}
