package par

import "sync/atomic"

// Progress says how far a piece of Run has come, so that a later piece can wait for it. The zero value is the start.
type Progress struct {
	stage atomic.Int32
	_     [124]byte // keeps each on its own pair of cache lines
}

// Reach publishes all that the piece has written so far.
func (p *Progress) Reach(stage int32) { p.stage.Store(stage) }

// Await returns once the piece has reached the stage or a later one.
func (p *Progress) Await(stage int32) {
	poll(func() bool { return p.stage.Load() >= stage })
}
