package par

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"
)

// StagedTask is work in numbered stages, each of numbered pieces.
type StagedTask interface {
	// DoStage runs one piece, as Task.Do does.
	DoStage(worker, stage, piece int)
}

// Graph runs stages that wait for each other, with no barrier between them. A free thread takes a piece
// of the ready stage that has the longest chain of work after it. The zero value has no stages.
type Graph struct {
	stages []stage
	ranked bool

	lock sync.Mutex
	task StagedTask
	// ready holds the stages with pieces to start, by rising urgency, and left counts the unfinished stages.
	ready []int32
	left  int

	// changes counts the times that stages became ready or the work ended. It has cache lines of its own, since idle threads poll it.
	_       [64]byte
	changes atomic.Int32
	_       [64]byte
}

type stage struct {
	pieces, before int32
	next           []int32
	// urgency is the cost of one piece, and once ranked that of the longest chain which starts with it.
	urgency float64

	started, finished, waiting int32
}

// Add appends a stage of at least one piece, which starts after the given earlier ones, and returns its number. It must not follow Run.
func (g *Graph) Add(pieces int, cost float64, after ...int32) int32 {
	k, s := int32(len(g.stages)), stage{pieces: int32(pieces), urgency: cost / float64(pieces)}
	for _, earlier := range after {
		if next := &g.stages[earlier].next; len(*next) == 0 || (*next)[len(*next)-1] != k {
			*next, s.before = append(*next, k), s.before+1
		}
	}
	g.stages = append(g.stages, s)
	return k
}

// Run calls task.DoStage for every piece on at most threads threads. One thread takes them in the order in which they were added.
func (g *Graph) Run(threads int, task StagedTask) {
	if threads <= 1 || !team.TryLock() {
		for k := range g.stages {
			for piece := range int(g.stages[k].pieces) {
				task.DoStage(0, k, piece)
			}
		}
		return
	}
	defer team.Unlock()
	g.reset(task)
	divide(threads, threads, (*crew)(g))
	g.task = nil
}

func (g *Graph) reset(task StagedTask) {
	g.task, g.ready, g.left = task, slices.Grow(g.ready[:0], len(g.stages)), len(g.stages)
	for k := len(g.stages) - 1; k >= 0; k-- {
		s := &g.stages[k]
		if own := s.urgency; !g.ranked {
			for _, next := range s.next {
				s.urgency = max(s.urgency, own+g.stages[next].urgency)
			}
		}
		if s.started, s.finished, s.waiting = 0, 0, s.before; s.waiting == 0 {
			g.release(int32(k))
		}
	}
	g.ranked = true
}

func (g *Graph) release(k int32) {
	at, _ := slices.BinarySearchFunc(g.ready, g.stages[k].urgency, func(other int32, urgency float64) int {
		return cmp.Compare(g.stages[other].urgency, urgency)
	})
	g.ready = slices.Insert(g.ready, at, k)
}

// noStage stands for no piece to report or to run.
const noStage = -1

// exchange reports a finished piece of a stage, and starts another. If none is ready it
// returns noStage and the count of changes so far, which is -1 once the work has ended.
func (g *Graph) exchange(finished int32) (k, piece, changes int32) {
	// The lock is held for nanoseconds, and a thread that sleeps takes far longer to wake.
	poll(g.lock.TryLock)
	defer g.lock.Unlock()
	if finished != noStage {
		g.finish(&g.stages[finished])
	}
	switch {
	case g.left <= 0:
		return noStage, 0, -1
	case len(g.ready) == 0:
		return noStage, 0, g.changes.Load()
	}
	k = g.ready[len(g.ready)-1]
	s := &g.stages[k]
	if s.started++; s.started == s.pieces {
		g.ready = g.ready[:len(g.ready)-1]
	}
	if finished != noStage && len(g.ready) > 0 {
		g.announce()
	}
	return k, s.started - 1, 0
}

func (g *Graph) finish(s *stage) {
	if s.finished++; s.finished < s.pieces {
		return
	}
	for _, k := range s.next {
		if g.stages[k].waiting--; g.stages[k].waiting == 0 {
			g.release(k)
		}
	}
	g.left--
}

// announce keeps the count from turning negative.
func (g *Graph) announce() { g.changes.Store((g.changes.Load() + 1) & (1<<30 - 1)) }

// end lets the other threads go. It is deferred, so that they do not wait for ever after a panic.
func (g *Graph) end() {
	g.lock.Lock()
	defer g.lock.Unlock()
	g.left = 0
	g.announce()
}

// crew is a Graph seen as a Task.
type crew Graph

// Do runs pieces until the work has ended.
func (c *crew) Do(worker, _ int) {
	g := (*Graph)(c)
	defer g.end()
	for k, piece, changes := g.exchange(noStage); changes >= 0; k, piece, changes = g.exchange(k) {
		if k != noStage {
			g.task.DoStage(worker, int(k), int(piece))
		} else {
			poll(func() bool { return g.changes.Load() != changes })
		}
	}
}
