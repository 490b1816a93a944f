package par

import (
	"slices"
	"sync/atomic"
)

// Run is Divide for pieces of any work. They start in increasing order.
func Run(threads, pieces int, task Task) { run(threads, pieces, 1, task) }

// Split is Divide for pieces of roughly equal work. A thread helps the others once its own range is done.
func Split(threads, pieces int, task Task) { run(threads, pieces, min(threads, pieces), task) }

// Ranges calls f on ranges of at most the given length that partition [0, n). It allocates.
func Ranges(threads, n, length int, f func(worker, lo, hi int)) {
	Split(threads, (n+length-1)/length, Func(func(worker, k int) { f(worker, k*length, min((k+1)*length, n)) }))
}

// Beside calls independent functions, which may run at the same time. The longest should come first. It allocates.
func Beside(threads int, jobs ...func()) {
	Run(threads, len(jobs), Func(func(_, k int) { jobs[k]() }))
}

// share is a range of pieces that have yet to start.
type share struct {
	next atomic.Int64
	end  int64
	_    [112]byte // keeps each on its own pair of cache lines
}

// pool is a task whose pieces go to whichever thread is free.
type pool struct {
	task   Task
	shares []share
}

// shared belongs to the caller that holds the team.
var shared pool

func run(threads, pieces, shares int, task Task) {
	if threads = min(threads, pieces); threads <= 1 || !team.TryLock() {
		each(task, 0, 0, pieces)
		return
	}
	defer team.Unlock()
	shared = pool{task, slices.Grow(shared.shares[:0], shares)[:shares]}
	for k := range shares {
		shared.shares[k].next.Store(int64(k * pieces / shares))
		shared.shares[k].end = int64((k + 1) * pieces / shares)
	}
	divide(threads, threads, &shared)
	shared.task = nil
}

// Do runs pieces until none is left, first those of the given share.
func (p *pool) Do(worker, first int) {
	for k := range p.shares {
		s := &p.shares[(first+k)%len(p.shares)]
		for s.next.Load() < s.end {
			if piece := s.next.Add(1) - 1; piece < s.end {
				p.task.Do(worker, int(piece))
			}
		}
	}
}
