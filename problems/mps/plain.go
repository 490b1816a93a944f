package mps

import (
	"bytes"
	"math"
	"sync/atomic"

	"github.com/kipm-go/kipm/internal/par"
	"github.com/kipm-go/kipm/problems/internal/input"
	"github.com/kipm-go/kipm/problems/internal/names"
)

// Nearly all of a large file is plain lines: one word for each field, with no set left out and no remark. In COLUMNS their rows are
// also declared, and their numbers finite. None of that depends on another line of the section, so they are parsed ahead, on threads.
// Every other line is left to readLine.

// pieceBytes of text take a thread some tens of microseconds.
const pieceBytes = 8 << 10

// place locates a word in its line.
type place struct{ start, end uint16 }

func (p place) in(line []byte) []byte { return line[p.start:p.end] }

type parsedLine struct {
	// values and rows are set only in COLUMNS.
	values [2]float64
	rows   [2]int32
	length int32
	words  [fieldCount - ownerField]place
	count  uint8 // of words; zero if the line is not plain
	fixed  bool  // its words keep to the fixed columns
}

// piece is some whole lines.
type piece struct {
	text  []byte
	lines []parsedLine
	// parsed is set once the lines may be read, which the caller's thread does while the others parse on.
	parsed atomic.Bool
}

// lookahead holds the lines that the input has yet to return, parsed.
type lookahead struct {
	section section
	rows    *names.Table
	pieces  []*piece
	// The next line is pieces[piece].lines[line].
	piece, line, count int
	// stopped is set at a line that is not plain, or at an error.
	stopped bool
	err     error
}

// cut divides a text of whole lines into pieces.
func (a *lookahead) cut(text []byte, s section, rows *names.Table) {
	if s == columnsSection {
		rows.Settle()
	}
	a.section, a.rows, a.piece, a.line = s, rows, 0, 0
	for a.count = 0; len(text) > 0; a.count++ {
		if a.count == len(a.pieces) {
			a.pieces = append(a.pieces, new(piece))
		}
		last := min(pieceBytes, len(text)-1)
		last += bytes.IndexByte(text[last:], '\n')
		a.pieces[a.count].text, text = text[:last+1], text[last+1:]
		a.pieces[a.count].parsed.Store(false)
	}
}

// parse parses one piece. It looks the rows up in a loop of their own, where the cache misses overlap.
func (a *lookahead) parse(k int) {
	p, rows := a.pieces[k], a.rows
	count := bytes.Count(p.text, []byte{'\n'})
	if count > cap(p.lines) {
		p.lines = make([]parsedLine, count+count/2)
	}
	lines, text := p.lines[:count], p.text
	for n := range lines {
		length := bytes.IndexByte(text, '\n')
		lines[n].parse(text[:length], a.section)
		text = text[length+1:]
	}
	p.lines, text = lines, p.text
	for n := 0; n < len(lines) && a.section == columnsSection; n++ {
		l := &lines[n]
		for pair := uint8(0); pair < l.count/2; pair++ {
			if l.rows[pair] = int32(rows.Find(l.words[1+2*pair].in(text))); l.rows[pair] < 0 {
				l.count = 0
			}
		}
		text = text[l.length+1:]
	}
	p.parsed.Store(true)
}

// firstField is the one that the first word of a plain line fills.
func (s section) firstField() int {
	if s == rowsSection || s == boundsSection {
		return typeField
	}
	return ownerField
}

func (l *parsedLine) parse(line []byte, s section) {
	var edges [2 * len(l.words)]int
	l.length, l.count = int32(len(line)), 0
	count := input.Edges(edges[:], line)
	if count == 0 || count > len(l.words) || len(line) > math.MaxUint16 || edges[0] == 0 || line[edges[0]] == '*' {
		return
	}
	overhang := 0 // negative if a word passes either end of its field
	for k, field := range fixedColumns[s.firstField():][:count] {
		start, end := edges[2*k], edges[2*k+1]
		if k > 0 && line[start] == '$' {
			return
		}
		l.words[k], overhang = place{uint16(start), uint16(end)}, overhang|(start-field.start)|(field.end-end)
	}
	if l.fixed = overhang >= 0; l.suits(line, s, count) {
		l.count = uint8(count)
	}
}

// suits reports whether so many words make a plain line of the section. In COLUMNS it sets the values.
func (l *parsedLine) suits(line []byte, s section, count int) bool {
	switch {
	case s == rowsSection:
		return count == 2
	case s == boundsSection:
		return count == 4 || count == 3 && !takesValue(boundType(l.words[0].in(line))) && !input.IsNumber(l.words[2].in(line))
	case count != 3 && count != 5:
		return false
	}
	for pair := 0; pair < count/2 && s == columnsSection; pair++ {
		value, ok := input.ParseFloat(l.words[2+2*pair].in(line))
		if l.values[pair] = value; !ok || math.IsInf(value, 0) {
			return false
		}
	}
	return true
}

// readPlainLines reads lines up to one that is not plain or not at hand, which the caller must read next.
func (r *reader) readPlainLines() error {
	a := &r.ahead
	if a.stopped = false; a.piece == a.count || a.section != r.section {
		a.cut(r.in.Pending(), r.section, &r.rows.names)
		par.Run(r.in.Threads(), a.count, (*plainLines)(r))
	}
	r.readParsedPieces()
	return a.err
}

// plainLines is a reader seen as a par.Task.
type plainLines reader

func (r *plainLines) Do(worker, k int) {
	if r.ahead.parse(k); worker == 0 {
		(*reader)(r).readParsedPieces()
	}
}

func (r *reader) readParsedPieces() {
	for a := &r.ahead; !a.stopped && a.piece < a.count && a.pieces[a.piece].parsed.Load(); {
		if a.stopped, a.err = r.readPiece(a.pieces[a.piece].lines); !a.stopped {
			a.piece, a.line = a.piece+1, 0
		}
	}
}

func (r *reader) readPiece(lines []parsedLine) (stopped bool, err error) {
	for next := r.ahead.line; next < len(lines) && err == nil; {
		l := &lines[next]
		if next++; l.count == 0 || !l.fixed && !r.free {
			r.ahead.line = next
			return true, nil
		}
		line := r.in.Take(int(l.length))
		if r.section != columnsSection {
			err = r.readPlainFields(l, line)
			continue
		}
		c := &r.columns
		if name := l.words[0].in(line); !bytes.Equal(name, c.name) {
			err = r.startColumn(name)
		}
		for pair := range l.count / 2 {
			c.entries = append(c.entries, entry{l.rows[pair], uint32(r.in.Number), l.values[pair]})
		}
	}
	return err != nil, err
}

func (r *reader) readPlainFields(l *parsedLine, line []byte) error {
	clear(r.fields[:])
	for k, word := range l.words[:l.count] {
		r.fields[r.section.firstField()+k] = word.in(line)
	}
	return r.readFields()
}
