package mps

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	bowman "github.com/james-bowman/sparse"

	"github.com/kipm-go/kipm/internal/par"
	"github.com/kipm-go/kipm/problems/internal/input"
	"github.com/kipm-go/kipm/problems/internal/names"
	"github.com/kipm-go/kipm/problems/internal/pile"
)

type entry struct {
	row   int32 // among all rows, free ones too
	line  uint32
	value float64
}

// columns holds the names and flags of all columns, and the numbers of those from lo up to hi.
type columns struct {
	lo, hi int
	names  names.Table
	lines  pile.Pile[uint32] // where each column starts
	flags  []columnFlags

	previous int // the column of the last bound

	// The open column.
	name    []byte
	entries []entry
	integer bool // between integer markers

	costs, values pile.Coefficients
	ends, index   pile.Pile[int32]
}

func (c *columns) keeps(j int) bool { return c.lo <= j && j < c.hi }

// readColumn reads the first three fields of a line of COLUMNS.
func (r *reader) readColumn(name, row, value []byte) error {
	c, i := &r.columns, r.rows.names.Find(row)
	if i < 0 && isMarker(row) {
		return r.readMarker(value)
	}
	if !bytes.Equal(name, c.name) {
		if err := r.startColumn(name); err != nil {
			return err
		}
	}
	return r.readEntry(i, row, value)
}

func (r *reader) startColumn(name []byte) error {
	c := &r.columns
	if err := r.endColumn(); err != nil {
		return err
	}
	if !c.names.Append(name) {
		return r.tooManyColumns()
	}
	r.in.WarnOfTwin(name, func(twin []byte) bool { return bytes.Equal(twin, c.name) })
	c.name = c.names.Name(c.names.Len() - 1)
	c.lines.Add(uint32(r.in.Number))
	c.flags = append(c.flags, flagIf(c.integer, isInteger))
	return nil
}

// readColumnFields takes a blank column field to continue the open column.
func (r *reader) readColumnFields() error {
	name := r.fields[ownerField]
	if len(name) == 0 {
		name = r.columns.name
	}
	if len(name) == 0 && !isMarker(r.fields[nameField]) {
		return r.in.Errorf("the column field is blank, and there is no earlier column to continue")
	}
	return r.eachPair(func(row, value []byte) error { return r.readColumn(name, row, value) })
}

func isMarker(word []byte) bool {
	return bytes.EqualFold(unquoted(word), []byte("MARKER"))
}

func unquoted(word []byte) []byte { return bytes.Trim(word, "'") }

func (r *reader) readMarker(word []byte) error {
	switch string(bytes.ToUpper(unquoted(word))) {
	case "INTORG":
		r.columns.integer = true
	case "INTEND":
		r.columns.integer = false
	case "SOSORG", "SOSEND":
		return r.in.Errorf("special ordered sets (marker %s) are not supported", word)
	default:
		return r.in.Errorf("the marker %s is neither 'INTORG' nor 'INTEND'", word)
	}
	return nil
}

// readEntry takes the number that the row's name was found to have.
func (r *reader) readEntry(i int, row, text []byte) error {
	c := &r.columns
	if i < 0 {
		return r.unknownRow(row)
	}
	if r.coded && isCoded(text) {
		return r.in.Errorf("values in CLP's IEEE coding are not supported; export the model with an outputFormat from 1 to 4")
	}
	value, err := r.in.Finite(text)
	if err != nil {
		return err
	}
	c.entries = append(c.entries, entry{int32(i), uint32(r.in.Number), value})
	return nil
}

// endColumn checks and stores the open column, if there is one.
func (r *reader) endColumn() error {
	c := &r.columns
	entries := c.entries
	c.entries = c.entries[:0]
	sortByRow(entries)
	for k := 1; k < len(entries); k++ {
		if a, b := entries[k-1], entries[k]; a.row == b.row {
			return r.in.ErrorAt(int(max(a.line, b.line)), "column %s has a second entry in row %s", c.name, r.rows.names.Name(int(a.row)))
		}
	}
	if !c.keeps(c.names.Len() - 1) {
		return nil
	}
	if len(entries) > input.MaxCount-c.index.Len() {
		return r.in.Errorf("the matrix exceeds the limit of %d entries", input.MaxCount)
	}
	cost := 0.0
	for _, e := range entries {
		if int(e.row) == r.rows.objective {
			cost = e.value
		} else if at := r.rows.positionOf(e.row); at >= 0 && e.value != 0 {
			c.index.Add(at)
			c.values.Add(e.value)
		}
	}
	c.ends.Add(int32(c.index.Len()))
	c.costs.Add(cost)
	return nil
}

// sortByRow spares the usual column, short or nearly sorted, the calls of a general sort.
func sortByRow(entries []entry) {
	const movesPerEntry = 8
	for k, moves := 1, 0; k < len(entries); k++ {
		for at := k; at > 0 && entries[at-1].row > entries[at].row; at-- {
			entries[at-1], entries[at] = entries[at], entries[at-1]
			moves++
		}
		if moves > movesPerEntry*len(entries) {
			slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(cmp.Compare(a.row, b.row), cmp.Compare(a.line, b.line)) })
			return
		}
	}
}

func (r *reader) closeColumns() error {
	c := &r.columns
	if err := r.endColumn(); err != nil {
		return err
	}
	if j := c.names.FirstRepeat(); j >= 0 {
		return r.in.ErrorAt(int(c.lines.Take()[j]), "column %s appears again after other columns; its lines must be together", c.names.Name(j))
	}
	c.lines = pile.Pile[uint32]{}
	r.lp.Cost = c.costs.Take()
	return nil
}

// finishLinear hands the rows and columns to the LP.
func (r *reader) finishLinear() {
	c := &r.columns
	c.lo, c.hi = min(c.lo, c.names.Len()), min(c.hi, c.names.Len())
	var index []int
	var values []float64
	par.Beside(par.For(r.in.Threads(), c.index.Len()),
		func() { r.lp.ColumnNames = c.names.Strings(c.lo, c.hi) },
		func() { values = c.values.Take() },
		r.finishRows,
		func() { index = pile.TakeInts(&c.index) })
	if r.rows.count > 0 {
		r.lp.A = bowman.NewCSC(r.rows.count, c.hi-c.lo, pile.TakeInts(&c.ends), index, values)
	}
}

// findColumn adds a column that has not been declared.
func (r *reader) findColumn(name []byte, previous int) (int, error) {
	table := &r.columns.names
	if j := table.FindAfter(name, previous); j >= 0 {
		return j, nil
	}
	return table.Len(), r.addEmptyColumn(name)
}

// addEmptyColumn declares a column that COLUMNS left out, as some writers do where it has no entries.
func (r *reader) addEmptyColumn(name []byte) error {
	c, lp := &r.columns, &r.lp
	if len(r.fields[ownerField]) == 0 && bytes.Equal(name, r.set) {
		return r.in.Errorf("the line names the set %s and no column", name)
	}
	if !c.names.Append(name) {
		return r.tooManyColumns()
	}
	r.in.Warnf("column %s is not declared in COLUMNS, so it is added with no cost and in no row", name)
	if c.flags = append(c.flags, 0); !c.keeps(c.names.Len() - 1) {
		return nil
	}
	c.ends.Add(int32(c.index.Len()))
	lp.Cost = append(lp.Cost, 0)
	if lp.Lower != nil {
		lp.Lower = append(lp.Lower, 0)
	}
	if lp.Upper != nil {
		lp.Upper = append(lp.Upper, math.Inf(1))
	}
	return nil
}

func (r *reader) tooManyColumns() error {
	return r.in.Errorf("the column names exceed the limit of %d bytes", names.Limit)
}
