package chol

import (
	"slices"

	"github.com/kipm-go/kipm/internal/dense"
)

// bufferSize is the most values of a buffered product, which then stays in the second-level cache.
const bufferSize = 32768

// worker is one thread's scratch space.
type worker[T dense.Real] struct {
	*FactorOf[T]
	engine *dense.EngineOf[T]
	// local maps the rows of the target to their positions in it, and relative holds those of a source's rows.
	local, relative []int32
	buffer          []T
	batch           batch[T]
	// panel is the one under elimination.
	panel int32
	// part holds the rows of one panel during a solve.
	part []T
}

// span is the rows from top to bottom of a target panel.
type span struct {
	*panel
	top, bottom int
}

// gather applies updates to a span of a panel. Each element sees the same
// operations however the panel is cut into spans.
func (w *worker[T]) gather(t span, updates []update) {
	top, bottom := t.top, t.bottom
	if len(updates) == 0 || top == bottom {
		return
	}
	for k, row := range t.rows[top:bottom] {
		w.local[row] = int32(top + k)
	}
	for _, u := range updates {
		source := &w.panels[u.source]
		lo, hi := t.cut(source.rows, int(u.first))
		how, _ := chooseMethod(t.panel, source, u)
		switch {
		case how == batched:
			w.addToBatch(t, source, u, lo, hi)
		case lo == hi:
		case how == direct:
			c := w.block(t.panel).Slice(int(w.local[source.rows[lo]]), int(source.rows[u.first]-t.first), hi-lo, int(u.end-u.first))
			w.downdate(c, source, u, lo, 1)
		case how == single:
			w.applySingle(t.panel, source, u, lo, hi)
		default:
			w.applyBuffered(t.panel, source, u, lo, hi)
		}
	}
	w.flushBatch(t)
}

// cut returns the range of rows[first:] that falls within the span.
func (t span) cut(rows []int32, first int) (lo, hi int) {
	lo, hi = first, len(rows)
	if t.top > 0 {
		lo, _ = slices.BinarySearch(rows, t.rows[t.top])
		lo = max(lo, first)
	}
	if t.bottom < len(t.rows) {
		hi, _ = slices.BinarySearch(rows, t.rows[t.bottom])
	}
	return lo, max(lo, hi)
}

func (w *worker[T]) locate(rows []int32) []int32 {
	relative := w.relative[:len(rows)]
	for k, row := range rows {
		relative[k] = w.local[row]
	}
	return relative
}

// downdate sets c to beta·c less the update's rows from lo on.
func (w *worker[T]) downdate(c dense.Block[T], source *panel, u update, lo int, beta T) {
	values, depth := w.values[source.offset:], int(source.width)
	a := dense.Block[T]{Rows: c.Rows, Cols: depth, Stride: source.stride, Data: values[lo:]}
	b := dense.Block[T]{Rows: c.Cols, Cols: depth, Stride: source.stride, Data: values[u.first:]}
	w.engine.Downdate(c, a, w.d[source.first:], b, beta, lo-int(u.first))
}

// column returns the values of a panel's column, given by its number in the factor.
func (f *FactorOf[T]) column(p *panel, j int32) []T {
	return f.values[p.offset+int(j-p.first)*p.stride:][:len(p.rows)]
}

func (w *worker[T]) applySingle(target, source *panel, u update, lo, hi int) {
	relative, a, d := w.locate(source.rows[lo:hi]), w.column(source, source.first), w.d[source.first]
	j, end := int(u.first), min(int(u.end), hi)
	for ; j+4 <= end; j += 4 {
		from, out := max(j, lo), w.fourColumns(target, source.rows[j:])
		subtractMultiples(&out, relative[from-lo:], a[from:], a[j]*d, a[j+1]*d, a[j+2]*d, a[j+3]*d)
	}
	for ; j < end; j++ {
		from := max(j, lo)
		subtractMultiple(w.column(target, source.rows[j]), relative[from-lo:], a[from:], a[j]*d)
	}
}

func (w *worker[T]) applyBuffered(target, source *panel, u update, lo, hi int) {
	cols := int(u.end - u.first)
	for step := bufferSize / cols; lo < hi; lo += step {
		rows := min(step, hi-lo)
		relative, stride := w.locate(source.rows[lo:lo+rows]), roundUp(rows, line)
		buffer := dense.Reserve(&w.buffer, stride*cols)
		w.downdate(dense.Block[T]{Rows: rows, Cols: cols, Stride: stride, Data: buffer}, source, u, lo, 0)
		j, end := int(u.first), min(int(u.end), lo+rows)
		for ; j+4 <= end; j, buffer = j+4, buffer[4*stride:] {
			skip, out := max(0, j-lo), w.fourColumns(target, source.rows[j:])
			addColumns(&out, relative[skip:], buffer[skip:], stride)
		}
		for ; j < end; j, buffer = j+1, buffer[stride:] {
			skip := max(0, j-lo)
			subtractMultiple(w.column(target, source.rows[j]), relative[skip:], buffer[skip:], -1)
		}
	}
}

func (f *FactorOf[T]) fourColumns(p *panel, j []int32) [4][]T {
	return [4][]T{f.column(p, j[0]), f.column(p, j[1]), f.column(p, j[2]), f.column(p, j[3])}
}

func (w *worker[T]) gatherSpan(s *stage, piece int) {
	p := &w.panels[s.panels[0]]
	if piece == 0 {
		w.growPanel(s.panels[0], s.updates)
	}
	w.gather(span{p, s.tops[piece], s.tops[piece+1]}, s.updates)
}
