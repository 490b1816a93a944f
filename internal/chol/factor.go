package chol

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/kipm-go/kipm/internal/dense"
	"github.com/kipm-go/kipm/internal/par"
)

const (
	// wholePanel is the most values of a panel that is eliminated in one piece, within the caches.
	wholePanel = 1 << 15
	// loadPiece is the number of values that a thread clears or loads at a time.
	loadPiece = 1 << 16
)

// Factor is a FactorOf in double precision.
type Factor = FactorOf[float64]

// FactorOf holds L and D. It serves one call at a time. In single precision the caller must scale
// the diagonal and the right-hand sides to about one, and what then underflows may be taken for zero.
type FactorOf[T dense.Real] struct {
	*layout
	threads int
	workers []worker[T]
	spans   []earlySpan
	// values lie in storage. Single precision leaves half of it untouched, and so mostly without pages, until Promote.
	values  []T
	storage []float64
	// d is the diagonal of D, and inverse that of D⁻¹.
	d, inverse []T
	x          []T
	// These serve Pivots.Growth, for each column and each panel.
	growth      []float64
	signs       []signs
	growthShare float64

	replacing sync.Mutex
	replaced  []Replacement

	// The arguments of the call under way, and the panel that its threads share.
	ctx     context.Context
	input   []float64
	pivots  Pivots
	current int32
	late    []update
	pieces  int
	step    step
	// mode is the caller's treatment of denormal numbers.
	mode uint32

	// lightDone counts the light columns that the call has finished. It has cache lines of its own, since threads poll it.
	_         [64]byte
	lightDone atomic.Int32
	_         [64]byte
}

// NewFactor allocates a factor that uses at most the given threads. Zero means every core.
func NewFactor(s *Symbolic, threads int) *Factor { return NewFactorOf[float64](s, threads) }

// NewFactorOf is NewFactor for either precision.
func NewFactorOf[T dense.Real](s *Symbolic, threads int) *FactorOf[T] {
	var storage []float64
	s.once.Do(func() {
		b := newBuilder(s.groups)
		// Fresh pages for the values can take as long as the rest of the layout.
		par.Beside(par.For(par.Threads(threads), b.size), func() { s.layout = b.finish(s.pattern) }, func() { dense.Reserve(&storage, b.size) })
	})
	return newFactor[T](s.layout, dense.Reserve(&storage, s.layout.size), threads)
}

// Promote returns a factor in double precision that takes over f's storage. f must not be used again.
func (f *FactorOf[T]) Promote() *Factor { return newFactor[float64](f.layout, f.storage, f.threads) }

func newFactor[T dense.Real](l *layout, storage []float64, threads int) *FactorOf[T] {
	n := len(l.order)
	f := &FactorOf[T]{layout: l, threads: par.Threads(threads), d: make([]T, n), inverse: make([]T, n)}
	f.x = make([]T, n+len(f.spills))
	f.storage, f.values = storage, dense.Reuse[T](storage)
	f.spans = l.earlySpans(f.threads)
	f.workers = make([]worker[T], f.threads)
	for i := range f.workers {
		f.workers[i].FactorOf = f
		if w := &f.workers[i]; len(f.panels) > 0 {
			w.engine, w.part = dense.NewEngineOf[T](1), make([]T, f.tallest)
			w.local, w.relative = make([]int32, n), make([]int32, f.tallest)
		}
	}
	return f
}

// Factorize computes the factor of the matrix whose values are aligned with the
// pattern's entries. It fails only if ctx ends, and the factor is then unusable
// until a later call succeeds.
func (f *FactorOf[T]) Factorize(ctx context.Context, values []float64, p Pivots) error {
	defer f.restore(f.flush())
	f.ctx, f.input, f.pivots, f.replaced = ctx, values[:len(f.places)], p, f.replaced[:0]
	defer func() { f.ctx, f.input, f.pivots = nil, nil, Pivots{} }()
	f.spread((f.size+loadPiece-1)/loadPiece, clearValues)
	f.spread((len(f.places)+loadPiece-1)/loadPiece, loadValues)
	if err := ctx.Err(); err != nil {
		return err
	}
	if p.Growth > 0 {
		f.resetGrowth()
	}
	f.spreadSubtrees(factorSubtree)
	f.spread(len(f.spans), gatherEarly)
	for k := range f.trunk {
		if err := ctx.Err(); err != nil {
			return err
		}
		f.factorTrunk(k)
	}
	slices.SortFunc(f.replaced, func(a, b Replacement) int { return cmp.Compare(f.position[a.Index], f.position[b.Index]) })
	return ctx.Err()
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

// step is a method of worker that threads share. A generic method as a value would be allocated at each use.
type step int

const (
	clearValues step = iota
	loadValues
	factorSubtree
	gatherEarly
	gatherSpan
	divideSpan
	forwardSubtree
	backwardSubtree
	forwardRows
	backwardColumns
	backwardRun
)

// team is a Factor as a task for threads.
type team[T dense.Real] FactorOf[T]

// Do runs one piece of the current step, unless the factorisation has been cancelled.
func (t *team[T]) Do(worker, piece int) {
	// Other threads may be waiting for the first piece.
	if piece > 0 && t.ctx != nil && t.ctx.Err() != nil {
		return
	}
	if dense.IsSingle[T]() {
		defer dense.RestoreDenormals(dense.FlushDenormals())
	}
	switch w := &t.workers[worker]; t.step {
	case clearValues:
		w.clearValues(piece)
	case loadValues:
		w.loadValues(piece)
	case factorSubtree:
		w.factorSubtree(piece)
	case gatherEarly:
		w.gatherEarly(&w.spans[piece])
	case gatherSpan:
		w.gatherSpan(piece)
	case divideSpan:
		w.divideSpan(piece)
	case forwardSubtree:
		w.forwardSubtree(piece)
	case backwardSubtree:
		w.backwardSubtree(piece)
	case backwardRun:
		w.backwardLight(int(w.lightCuts[piece]), int(w.lightCuts[piece+1]))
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

// share returns one piece of the range from first to end, cut at whole cache lines.
func (f *FactorOf[T]) share(piece, first, end int) (lo, hi int) {
	size := roundUp((end-first+f.pieces-1)/f.pieces, line)
	return min(first+piece*size, end), min(first+(piece+1)*size, end)
}

func (w *worker[T]) clearValues(piece int) {
	lo, hi := w.share(piece, 0, w.size)
	clear(w.values[lo:hi])
}

func (w *worker[T]) loadValues(piece int) {
	lo, hi := w.share(piece, 0, len(w.places))
	values, input := w.values, w.input[lo:hi]
	for k, place := range w.places[lo:hi] {
		values[place] = T(input[k])
	}
}

func (f *FactorOf[T]) block(p *panel) dense.Block[T] {
	return dense.Block[T]{Rows: len(p.rows), Cols: int(p.width), Stride: p.stride, Data: f.values[p.offset:]}
}

func (w *worker[T]) factorSubtree(piece int) {
	if piece == 0 {
		w.eliminateLight()
		return
	}
	for _, index := range w.awaitLight(piece) {
		if w.ctx.Err() != nil {
			return
		}
		w.factorPanel(index, w.updatesOf(index))
	}
}

func (w *worker[T]) factorPanel(index int32, updates []update) {
	p := &w.panels[index]
	w.gather(span{p, 0, len(p.rows)}, updates)
	w.growPanel(index, updates)
	if done := w.eliminate(index); done < len(p.rows) {
		w.divide(p, done, len(p.rows))
	}
}

// eliminate factorises a small panel, or the diagonal block of a large one, and returns the rows done.
func (w *worker[T]) eliminate(index int32) int {
	p := &w.panels[index]
	w.panel = index
	a := w.block(p)
	if a.Rows*a.Cols > wholePanel {
		a.Rows = a.Cols
	}
	dense.LDL(a, w.d[p.first:][:p.width], w)
	return a.Rows
}

func (w *worker[T]) divide(p *panel, top, bottom int) {
	a := w.block(p)
	w.engine.DivideUpper(a.Slice(top, 0, bottom-top, a.Cols), a.Slice(0, 0, a.Cols, a.Cols))
}
