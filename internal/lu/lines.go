package lu

import "slices"

// entry is one element of a factor.
type entry struct {
	row, col int32
	value    float64
}

// span locates a line: it fills lo to hi, and may grow up to end.
type span struct{ lo, hi, end int32 }

// lines stores the rows or the columns of a matrix, each unsorted and able to grow.
type lines struct {
	at    []span
	index []int32
	value []float64
}

// resize returns a slice of length n with arbitrary contents, in s's storage if that is enough.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// filled returns n copies of value, in s's storage if that is enough.
func filled[T any](s []T, n int, value T) []T {
	s = resize(s, n)
	for k := range s {
		s[k] = value
	}
	return s
}

// reset leaves n empty lines without room. Add to each end the room wanted, then call allot.
func (l *lines) reset(n int) {
	l.at = resize(l.at, n)
	clear(l.at)
}

// allot lays the lines out one after another.
func (l *lines) allot() {
	var next int32
	for k := range l.at {
		end := next + l.at[k].end
		l.at[k], next = span{next, next, end}, end
	}
	l.index, l.value = resize(l.index, int(next)), resize(l.value, int(next))
}

func (l *lines) line(k int32) ([]int32, []float64) {
	at := l.at[k]
	return l.index[at.lo:at.hi], l.value[at.lo:at.hi]
}

func (l *lines) count(k int32) int32 { return l.at[k].hi - l.at[k].lo }

// push adds an entry to a line that has room for it.
func (l *lines) push(k, index int32, value float64) {
	at := &l.at[k]
	l.index[at.hi], l.value[at.hi] = index, value
	at.hi++
}

// reserve makes room for extra entries in line k.
func (l *lines) reserve(k, extra int32) {
	if at := &l.at[k]; at.hi+extra > at.end {
		l.relocate(k, extra)
	}
}

// relocate moves a line to the end of the storage. Its room grows
// geometrically, so the holes left behind never need collecting.
func (l *lines) relocate(k, extra int32) {
	index, value := l.line(k)
	lo, room := len(l.index), len(index)+len(index)/2+int(extra)+2
	if lo+room > min(cap(l.index), cap(l.value)) { // by itself, a long slice grows only by a quarter
		l.index, l.value = slices.Grow(l.index, lo+room), slices.Grow(l.value, lo+room)
	}
	l.index, l.value = l.index[:lo+room], l.value[:lo+room]
	copy(l.index[lo:], index)
	copy(l.value[lo:], value)
	l.at[k] = span{int32(lo), int32(lo + len(index)), int32(lo + room)}
}

// removeAt deletes the entry of line k that is stored at place.
func (l *lines) removeAt(k, place int32) {
	l.at[k].hi--
	last := l.at[k].hi
	l.index[place], l.value[place] = l.index[last], l.value[last]
}

// triangle holds the off-diagonal part of a triangular factor both ways.
type triangle struct{ rows, cols lines }

func (t *triangle) build(n int, entries []entry) {
	t.rows.reset(n)
	t.cols.reset(n)
	for _, e := range entries {
		t.rows.at[e.row].end++
		t.cols.at[e.col].end++
	}
	t.rows.allot()
	t.cols.allot()
	for _, e := range entries {
		t.rows.push(e.row, e.col, e.value)
		t.cols.push(e.col, e.row, e.value)
	}
}
