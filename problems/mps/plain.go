package mps

import (
	"bytes"
	"math"
	"sync/atomic"

	"github.com/kipm-go/kipm/internal/par"
	"github.com/kipm-go/kipm/problems/internal/input"
	"github.com/kipm-go/kipm/problems/internal/names"
)

// Nearly all of a large file is plain lines of COLUMNS: a column, then one or two pairs of a declared row and a finite number.
// What they say depends on no other line of the section, so they are parsed ahead, on threads. Every other line is left to readLine.

// pieceBytes of text take a thread some tens of microseconds.
const pieceBytes = 8 << 10

// place locates a word in its line.
type place struct{ start, end uint16 }

func (p place) in(line []byte) []byte { return line[p.start:p.end] }

type parsedLine struct {
	values   [2]float64
	rows     [2]int32
	length   int32
	column   place
	rowNames [2]place
	pairs    uint8 // zero if the line is not plain
	fixed    bool  // its words keep to the fixed columns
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
	rows   *names.Table
	pieces []*piece
	// The next line is pieces[piece].lines[line].
	piece, line, count int
	// stopped is set at a line that is not plain, or at an error.
	stopped bool
	err     error
}

// cut divides a text of whole lines into pieces.
func (a *lookahead) cut(text []byte, rows *names.Table) {
	rows.Settle()
	a.rows, a.piece, a.line = rows, 0, 0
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
		lines[n].parse(text[:length])
		text = text[length+1:]
	}
	p.lines, text = lines, p.text
	for n := range lines {
		l := &lines[n]
		for pair := uint8(0); pair < l.pairs; pair++ {
			if l.rows[pair] = int32(rows.Find(l.rowNames[pair].in(text))); l.rows[pair] < 0 {
				l.pairs = 0
			}
		}
		text = text[l.length+1:]
	}
	p.parsed.Store(true)
}

func (l *parsedLine) parse(line []byte) {
	var edges [2 * (fieldCount - ownerField)]int
	l.length, l.pairs = int32(len(line)), 0
	count := input.Edges(edges[:], line)
	if count != 3 && count != 5 || len(line) > math.MaxUint16 || edges[0] == 0 || line[edges[0]] == '*' {
		return
	}
	word := func(k int) place { return place{uint16(edges[2*k]), uint16(edges[2*k+1])} }
	for pair := range count / 2 {
		name := word(1 + 2*pair)
		value, ok := input.ParseFloat(word(2 + 2*pair).in(line))
		if !ok || math.IsInf(value, 0) || line[name.start] == '$' {
			return
		}
		l.rowNames[pair], l.values[pair] = name, value
	}
	overhang := 0 // negative if a word passes either end of its field
	for k, field := range fixedColumns[ownerField : ownerField+count] {
		overhang |= (edges[2*k] - field.start) | (field.end - edges[2*k+1])
	}
	l.column, l.pairs, l.fixed = word(0), uint8(count/2), overhang >= 0
}

// readPlainLines reads lines of COLUMNS up to one that is not plain or not at hand, which the caller must read next.
func (r *reader) readPlainLines() error {
	a := &r.ahead
	if a.stopped = false; a.piece == a.count {
		a.cut(r.in.Pending(), &r.rows.names)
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
	for c, next := &r.columns, r.ahead.line; next < len(lines); {
		l := &lines[next]
		if next++; l.pairs == 0 || !l.fixed && !r.free {
			r.ahead.line = next
			return true, nil
		}
		if name := l.column.in(r.in.Take(int(l.length))); !bytes.Equal(name, c.name) {
			if err := r.startColumn(name); err != nil {
				return true, err
			}
		}
		for pair := range l.pairs {
			c.entries = append(c.entries, entry{l.rows[pair], uint32(r.in.Number), l.values[pair]})
		}
	}
	return false, nil
}
