// Package par spreads numbered pieces of work over threads without allocating.
//
// The workers belong to the process. A call that finds them taken, by another
// solve or by an enclosing call, runs on its own goroutine. So the result of a
// task must not depend on which thread runs which piece.
package par

import (
	"runtime"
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

// worker holds all that its thread needs to start. Each cache line that passes between two cores can take half a microsecond.
type worker struct {
	state  atomic.Int32
	task   Task
	lo, hi int
	wake   chan struct{}
	_      [80]byte // keeps each on its own pair of cache lines
}

var team struct {
	sync.Mutex
	workers []*worker
}

// Threads resolves a requested count: zero or less means every available core.
func Threads(requested int) int {
	if available := runtime.GOMAXPROCS(0); requested <= 0 || requested > available {
		return available
	}
	return requested
}

// For returns the threads that are worth waking for a single pass over so many elements.
func For(threads, elements int) int {
	const least = 1 << 15
	if elements < least {
		return 1
	}
	return threads
}

// Divide calls task.Do for each piece in [0, pieces) on at most threads threads. It is for pieces of equal work.
// Each thread takes a range of its own, the same in every call, so it finds its data in its own cache.
func Divide(threads, pieces int, task Task) {
	if threads = min(threads, pieces); threads <= 1 || !team.TryLock() {
		each(task, 0, 0, pieces)
		return
	}
	defer team.Unlock()
	divide(threads, pieces, task)
}

func each(task Task, worker, lo, hi int) {
	for piece := lo; piece < hi; piece++ {
		task.Do(worker, piece)
	}
}

// divide is Divide for a caller that holds the team.
func divide(threads, pieces int, task Task) {
	for len(team.workers) < threads-1 {
		w := &worker{wake: make(chan struct{}, 1)}
		team.workers = append(team.workers, w)
		go w.serve(len(team.workers))
	}
	helpers := team.workers[:threads-1]
	for k, w := range helpers {
		w.task, w.lo, w.hi = task, (k+1)*pieces/threads, (k+2)*pieces/threads
		if w.state.Swap(called) == asleep {
			w.wake <- struct{}{}
		}
	}
	defer dismiss(helpers) // even if a piece panics
	each(task, 0, 0, pieces/threads)
	for _, w := range helpers {
		// The caller stands in for a worker that has not started, so a loaded machine does not stall it.
		if w.standDown() {
			each(task, 0, w.lo, w.hi)
		}
	}
}

// standDown takes back a call that w has not answered, and lets go of its task.
func (w *worker) standDown() bool {
	if w.state.Load() != called || !w.state.CompareAndSwap(called, idle) {
		return false
	}
	w.task = nil
	return true
}

// dismiss returns once none of the workers is at its task.
func dismiss(workers []*worker) {
	for _, w := range workers {
		w.standDown()
		poll(func() bool { return w.state.Load() != busy })
	}
}

// poll returns once done does so, without putting the thread to sleep.
func poll(done func() bool) {
	for i := 1; !done(); i++ {
		if i%yieldEvery == 0 {
			runtime.Gosched()
		}
	}
}

func (w *worker) serve(id int) {
	for waited := 1; ; waited++ {
		switch {
		case w.state.Load() == called && w.state.CompareAndSwap(called, busy):
			each(w.task, id, w.lo, w.hi)
			w.task, waited = nil, 0
			w.state.Store(idle)
		case waited >= spins && w.state.CompareAndSwap(idle, asleep):
			<-w.wake
			waited = 0
		case waited%yieldEvery == 0:
			runtime.Gosched()
		}
	}
}
