package chol

// The panels of the trunk wait for each other, so the threads share the rows of each.
// But most of their updates come from the subtrees, and those are applied beforehand, to all panels at once.

const (
	// spanRows is the fewest rows that repay a thread for packing the updates' other operand again.
	spanRows = 48
	// spanCost is the most work on one span, in nanoseconds, so that a cancellation is seen soon.
	spanCost = 2e7
	// spansPerThread lets the threads finish the early updates together.
	spansPerThread = 3
)

// earlySpan is some rows of a panel, with the updates that it takes from the subtrees.
type earlySpan struct {
	span
	index   int32
	updates []update
}

// earlySpans cuts up only the panels whose early updates are too much for one thread.
func (l *layout) earlySpans(threads int) (spans []earlySpan) {
	total, most := 0.0, spanCost
	for _, e := range l.early {
		total += e.cost
	}
	if threads > 1 {
		most = min(most, max(total/float64(spansPerThread*threads), parallelCost))
	}
	for k, index := range l.trunk {
		p, e := &l.panels[index], l.early[k]
		size := roundUp(max(len(p.rows)/(int(e.cost/most)+1)+1, spanRows), line)
		for top := 0; top < len(p.rows) && e.count > 0; top += size {
			spans = append(spans, earlySpan{span{p, top, min(top+size, len(p.rows))}, index, l.updatesOf(index)[:e.count]})
		}
	}
	return spans
}

func (w *worker[T]) gatherEarly(s *earlySpan) {
	if w.gather(s.span, s.updates); s.top == 0 {
		w.growPanel(s.index, s.updates)
	}
}

// factorTrunk finishes panel k of the trunk, which has had its early updates.
func (f *FactorOf[T]) factorTrunk(k int) {
	index := f.trunk[k]
	p, cost, late := &f.panels[index], f.cost[index], f.updatesOf(index)[f.early[k].count:]
	if cost < parallelCost {
		f.workers[0].factorPanel(index, late)
		return
	}
	f.current, f.late = index, late
	spans := roundUp(int(cost/spanCost)+1, f.threads)
	f.spread(max(1, min(spans, len(p.rows)/spanRows)), gatherSpan)
	if f.ctx.Err() != nil {
		return
	}
	if rest := len(p.rows) - f.workers[0].eliminate(index); rest > 0 {
		f.spread((rest+2*spanRows-1)/(2*spanRows), divideSpan)
	}
}

func (w *worker[T]) gatherSpan(piece int) {
	// The diagonal block is half empty, so the first span is taller.
	p := &w.panels[w.current]
	top, bottom := w.share(piece, int(p.width)/2&-line, len(p.rows))
	if piece == 0 {
		top = 0
		w.growPanel(w.current, w.late)
	}
	w.gather(span{p, top, bottom}, w.late)
}

func (w *worker[T]) divideSpan(piece int) {
	p := &w.panels[w.current]
	top, bottom := w.share(piece, int(p.width), len(p.rows))
	w.divide(p, top, bottom)
}
