package chol

import (
	"github.com/kipm-go/kipm/internal/dense"
	"github.com/kipm-go/kipm/internal/par"
)

// team is a Factor as a task for threads.
type team[T dense.Real] FactorOf[T]

// DoStage runs one piece, unless the factorisation has been cancelled.
func (t *team[T]) DoStage(worker, k, piece int) {
	if t.ctx.Err() != nil {
		return
	}
	if dense.IsSingle[T]() {
		defer dense.RestoreDenormals(dense.FlushDenormals())
	}
	switch w, s := &t.workers[worker], &t.stages[k]; s.kind {
	case clearStage:
		w.clearValues(piece, s.pieces)
	case loadStage:
		w.loadValues(piece, s.pieces)
	case lightStage:
		w.eliminateLight(s.lo, s.hi, s.product)
	case joinStage:
		w.joinHalves()
	case wholeStage:
		for _, index := range s.panels {
			if t.ctx.Err() == nil {
				w.factorPanel(index, w.updatesOf(index))
			}
		}
	case gatherStage:
		w.gatherSpan(s, piece)
	case finishStage:
		w.factorPanel(s.panels[0], s.updates)
	case blockStage:
		w.eliminate(s.panels[0])
	case divideStage:
		p := &w.panels[s.panels[0]]
		top, bottom := share(piece, s.pieces, int(p.width), len(p.rows))
		w.divide(p, top, bottom)
	}
}

// step is a part of a solve that threads share. A generic method as a value would be allocated at each use.
type step int

const (
	forwardHalf step = iota
	forwardSubtree
	backwardSubtree
	backwardRun
	forwardStrip
	backwardStrip
)

// Do runs one piece of the current step.
func (t *team[T]) Do(worker, piece int) {
	w := &t.workers[worker]
	if t.step != forwardStrip && t.step != backwardStrip { // those wait, and flush only afterwards
		defer w.restore(w.flush())
	}
	switch t.step {
	case forwardHalf:
		ends := [...]int{0, w.middle, w.light}
		w.forwardRun(ends[piece], ends[piece+1])
	case forwardSubtree:
		w.forwardPanels(w.subtrees[piece].panels)
	case backwardSubtree:
		w.backwardPanels(w.subtrees[piece].panels)
	case backwardRun:
		w.backwardRun(int(w.lightCuts[piece]), int(w.lightCuts[piece+1]))
	case forwardStrip:
		w.forwardStrip(piece)
	case backwardStrip:
		w.backwardStrip(len(w.strips) - 1 - piece)
	}
}

func (f *FactorOf[T]) spread(pieces int, step step) { f.spreadBy(par.Split, pieces, step) }

func (f *FactorOf[T]) spreadBy(run func(threads, pieces int, task par.Task), pieces int, step step) {
	f.step = step
	// A goroutine that is tied to its thread is slow to wait for others, so each piece flushes for itself.
	f.restore(f.mode)
	defer f.flush()
	run(f.threads, pieces, (*team[T])(f))
}

// flush makes the calling goroutine of a single factor take denormal numbers for zero, until restore.
func (*FactorOf[T]) flush() (mode uint32) {
	if dense.IsSingle[T]() {
		mode = dense.FlushDenormals()
	}
	return mode
}

func (*FactorOf[T]) restore(mode uint32) {
	if dense.IsSingle[T]() {
		dense.RestoreDenormals(mode)
	}
}
