package mps

import (
	"bytes"
	"math"
	"slices"

	"github.com/kipm-go/kipm/problems/internal/input"
	"github.com/kipm-go/kipm/problems/internal/names"
	"github.com/kipm-go/kipm/problems/internal/pile"
)

// rows holds every row of the file, free ones too, numbered as in names.
type rows struct {
	names     names.Table
	lines     pile.Pile[uint32] // where each row is declared
	kinds     []byte            // n, e, l or g
	position  []int32           // among the constraints; -1 for a free row
	count     int               // of constraints
	wanted    string            // the objective that OBJNAME chose
	objective int               // -1 if there is none
	previous  int               // the row of the last right-hand side or range

	rhs, ranges []float64 // NaN where none is given; ranges is nil until the first
}

func (w *rows) isObjective(name []byte) bool {
	return w.objective >= 0 && w.names.Find(name) == w.objective
}

// positionOf returns position[i] for a row other than the objective.
// Where that is the only free row, arithmetic spares a large model a cache miss for every entry.
func (w *rows) positionOf(i int32) int32 {
	if w.objective < 0 || w.count+1 < len(w.position) {
		return w.position[i]
	}
	if int(i) > w.objective {
		i--
	}
	return i
}

func (r *reader) readRow() error {
	w, word, name := &r.rows, r.fields[typeField], r.fields[ownerField]
	kind := word[0] | ' '
	if len(word) > 1 || kind != 'n' && kind != 'e' && kind != 'l' && kind != 'g' {
		return r.in.Errorf("the row type %s is not N, E, L or G", word)
	}
	if !w.names.Append(name) {
		return r.in.Errorf("the row names exceed the limit of %d bytes", names.Limit)
	}
	w.lines.Add(uint32(r.in.Number))
	position := -1
	switch {
	case kind != 'n':
		position = w.count
		w.count++
	case w.objective < 0 && (w.wanted == "" || w.wanted == string(name)):
		w.objective = len(w.kinds)
	default:
		r.in.Warnf("the free row %s is not the objective, and is left out", name)
	}
	w.kinds, w.position = append(w.kinds, kind), append(w.position, int32(position))
	return nil
}

// endRowNames looks for a repeated name, which is faster done for all rows at once. It does nothing the second time.
func (r *reader) endRowNames() error {
	w := &r.rows
	if lines := w.lines.Take(); len(lines) > 0 {
		if i := w.names.FirstRepeat(); i >= 0 {
			return r.in.ErrorAt(int(lines[i]), "row %s is declared twice", w.names.Name(i))
		}
	}
	return nil
}

func (r *reader) closeRows() error {
	w := &r.rows
	if err := r.endRowNames(); err != nil {
		return err
	}
	if w.objective < 0 && w.wanted != "" {
		return r.in.Errorf("OBJNAME names %s, but ROWS has no such N row", []byte(w.wanted))
	}
	if w.objective < 0 {
		r.in.Warnf("ROWS has no N row, so the objective is zero")
	}
	w.rhs = filled(len(w.kinds), math.NaN())
	return nil
}

func filled(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

// inFirstSet reports whether a line belongs to its section's first set. Later sets are
// alternatives to it. A line that names no set continues that of the line before.
func (r *reader) inFirstSet() bool {
	if set := r.fields[ownerField]; len(set) > 0 {
		if r.set == nil {
			r.set = bytes.Clone(set)
		}
		if r.inLaterSet = !bytes.Equal(set, r.set); r.inLaterSet {
			r.in.Warnf("the set %s is ignored: only the section's first set, %s, is used", set, r.set)
		}
	}
	return !r.inLaterSet
}

// readRowValues reads a line of RHS or RANGES.
func (r *reader) readRowValues() error {
	if !r.inFirstSet() {
		return nil
	}
	return r.eachPair(r.readRowValue)
}

func (r *reader) readRowValue(name, text []byte) (err error) {
	w := &r.rows
	i := w.names.FindAfter(name, w.previous)
	if w.previous = i; i < 0 {
		return r.unknownRow(name)
	}
	target, what := &w.rhs[i], "right-hand side"
	if r.section == rangesSection {
		if w.ranges == nil {
			w.ranges = filled(len(w.kinds), math.NaN())
		}
		target, what = &w.ranges[i], "range"
	}
	if !math.IsNaN(*target) {
		return r.in.Errorf("row %s has a second %s", name, what)
	}
	if i == w.objective && r.section == rhsSection {
		if *target, err = r.in.Finite(text); *target != 0 {
			if r.lp.Constant = -*target; r.byGLPK {
				r.lp.Constant = *target
			}
			r.in.Warnf("the objective's right-hand side is taken as the constant %v; some solvers take the other sign", r.lp.Constant)
		}
		return err
	}
	if *target, err = r.in.Bound(text); err != nil {
		return err
	}
	if w.kinds[i] == 'n' {
		if r.section == rangesSection {
			r.in.Warnf("the range on the free row %s is ignored", name)
		}
	} else if lower, upper := w.bounds(i); !(lower < math.Inf(1) && upper > math.Inf(-1)) {
		return r.in.Errorf("no finite value can satisfy row %s: magnitudes from %g are infinite", name, input.Infinity)
	}
	return nil
}

func (r *reader) unknownRow(name []byte) error {
	return r.in.Errorf("row %s is not declared in ROWS", name)
}

func (w *rows) bounds(i int) (lower, upper float64) {
	kind, rhs, span := w.kinds[i], w.rhs[i], math.NaN()
	if w.ranges != nil {
		span = w.ranges[i]
	}
	if math.IsNaN(rhs) {
		rhs = 0
	}
	switch {
	case math.IsNaN(span) && kind == 'e':
		return rhs, rhs
	case math.IsNaN(span) && kind == 'l':
		return math.Inf(-1), rhs
	case math.IsNaN(span):
		return rhs, math.Inf(1)
	case kind == 'l' || kind == 'e' && span < 0:
		return rhs - math.Abs(span), rhs
	}
	return rhs, rhs + math.Abs(span)
}

func (r *reader) finishRows() {
	w, lp := &r.rows, &r.lp
	lp.RowLower, lp.RowUpper = make([]float64, w.count), make([]float64, w.count)
	all := w.names.Strings(0, w.names.Len())
	for i, at := range w.position {
		if at >= 0 {
			lp.RowLower[at], lp.RowUpper[at] = w.bounds(i)
			all[at] = all[i]
		}
	}
	lp.RowNames = all[:w.count]
}
