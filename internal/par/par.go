// Package par spreads numbered pieces of work over threads without allocating.
//
// The workers belong to the process. A call that finds them taken, by another
// solve or by an enclosing call, runs on its own goroutine. So the result of a
// task must not depend on which thread runs which piece.
package par

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// Task is work in numbered pieces.
type Task interface {
	// Do runs one piece. The worker number is below the call's thread count and
	// is never in use twice at once, so it can index scratch space.
	Do(worker, piece int)
}

// Func adapts a function to a Task. Bind it once, outside any loop that must not allocate.
type Func func(worker, piece int)

// Do calls f.
func (f Func) Do(worker, piece int) { f(worker, piece) }

const (
	// spins is how long an idle worker polls before it sleeps, about 1 ms. That bridges the serial parts
	// of an outer iteration. Waking a thread costs as much as a whole kernel of a Krylov iteration.
	spins = 2_000_000
	// yieldEvery lets other goroutines run while a thread polls.
	yieldEvery = 4096
)

// The states of a worker.
const (
	idle int32 = iota
	asleep
	called
	busy
)

type worker struct {
	state atomic.Int32
	wake  chan struct{}
	_     [48]byte // keeps each state on its own cache line
}

// share is a range of pieces that have yet to start.
type share struct {
	next atomic.Int64
	end  int64
	_    [112]byte // keeps each on its own pair of cache lines
}

var team struct {
	sync.Mutex
	workers []*worker
	task    Task
	shares  []share
}

// Threads resolves a requested count: zero or less means every available core.
func Threads(requested int) int {
	if available := runtime.GOMAXPROCS(0); requested <= 0 || requested > available {
		return available
	}
	return requested
}

// Run calls task.Do for each piece in [0, pieces) on at most threads threads.
// Pieces start in increasing order.
func Run(threads, pieces int, task Task) { run(threads, pieces, 1, task) }

// Split is Run for pieces of equal work. Each thread starts on a range of its own, the same in every
// call, so it finds its data in its own cache. It helps the others once that range is done.
func Split(threads, pieces int, task Task) { run(threads, pieces, min(threads, pieces), task) }

func run(threads, pieces, shares int, task Task) {
	helpers := min(threads, pieces) - 1
	if helpers <= 0 || !team.TryLock() {
		for piece := range pieces {
			task.Do(0, piece)
		}
		return
	}
	defer release(helpers)
	for len(team.workers) < helpers {
		w := &worker{wake: make(chan struct{}, 1)}
		team.workers = append(team.workers, w)
		go w.serve(len(team.workers))
	}
	team.task, team.shares = task, slices.Grow(team.shares[:0], shares)[:shares]
	for k := range shares {
		team.shares[k].next.Store(int64(k * pieces / shares))
		team.shares[k].end = int64((k + 1) * pieces / shares)
	}
	for _, w := range team.workers[:helpers] {
		if w.state.Swap(called) == asleep {
			w.wake <- struct{}{}
		}
	}
	drain(0)
}

// release waits for the workers that took part and frees the team.
func release(helpers int) {
	for _, w := range team.workers[:helpers] {
		// A worker that has not started is stood down, so a loaded machine does not stall the caller.
		if w.state.CompareAndSwap(called, idle) {
			continue
		}
		for i := 1; w.state.Load() == busy; i++ {
			if i%yieldEvery == 0 {
				runtime.Gosched()
			}
		}
	}
	team.task = nil
	team.Unlock()
}

func drain(id int) {
	for k := range team.shares {
		s := &team.shares[(id+k)%len(team.shares)]
		for s.next.Load() < s.end {
			if piece := s.next.Add(1) - 1; piece < s.end {
				team.task.Do(id, int(piece))
			}
		}
	}
}

func (w *worker) serve(id int) {
	for waited := 1; ; waited++ {
		switch {
		case w.state.Load() == called && w.state.CompareAndSwap(called, busy):
			drain(id)
			w.state.Store(idle)
			waited = 0
		case waited >= spins && w.state.CompareAndSwap(idle, asleep):
			<-w.wake
			waited = 0
		case waited%yieldEvery == 0:
			runtime.Gosched()
		}
	}
}
