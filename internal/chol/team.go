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
	forwardRows
	backwardColumns
	backwardRun
)

// Do runs one piece of the current step.
func (t *team[T]) Do(worker, piece int) {
	if dense.IsSingle[T]() {
		defer dense.RestoreDenormals(dense.FlushDenormals())
	}
	switch w := &t.workers[worker]; t.step {
	case forwardHalf:
		ends := [...]int{0, w.middle, w.light}
		w.forwardRun(ends[piece], ends[piece+1])
	case forwardSubtree:
		w.forwardSubtree(piece)
	case backwardSubtree:
		w.backwardSubtree(piece)
	case backwardRun:
		w.backwardRun(int(w.lightCuts[piece]), int(w.lightCuts[piece+1]))
	case forwardRows:
		w.forwardRows(piece)
	case backwardColumns:
		w.backwardColumns(piece)
	}
}

func (f *FactorOf[T]) spread(pieces int, step step) {
	f.pieces, f.step = pieces, step
	// A goroutine that is tied to its thread is slow to wait for others, so each piece flushes for itself.
	f.restore(f.mode)
	defer f.flush()
	par.Split(f.threads, pieces, (*team[T])(f))
}

// flush makes the calling goroutine of a single factor take denormal numbers for zero, until restore.
func (f *FactorOf[T]) flush() (mode uint32) {
	if dense.IsSingle[T]() {
		f.mode = dense.FlushDenormals()
	}
	return f.mode
}

func (*FactorOf[T]) restore(mode uint32) {
	if dense.IsSingle[T]() {
		dense.RestoreDenormals(mode)
	}
}
