package chol

import "github.com/kipm-go/kipm/internal/order"

const (
	// panelWidth is the widest panel. It is the depth at which the dense product runs fastest.
	panelWidth = 256
	// Panels of alignedRows rows or more start each column on a cache line of line values.
	alignedRows = 64
	line        = 8
	// window is the number of neighbouring light columns that are sorted by height in the
	// tree. That parts columns which wait for each other, yet keeps their data cached.
	window = 2048
)

// panel is a dense block of consecutive columns of L.
type panel struct {
	first, width int32
	// rows increase, and begin with the panel's own columns.
	rows []int32
	// slots are the places in the solution that a forward solve updates for the rows.
	slots []int32
	// offset and stride place the block among the factor's values.
	offset, stride int
}

// layout says where everything is stored. Rows and columns are numbered as they
// are eliminated. The values are the light columns' diagonal, then their other
// entries, and then the panels.
type layout struct {
	// order lists the original indices, and position is its inverse.
	order, position []int32
	// Column j < light has the entries lightPtr[j] to lightPtr[j+1] of lightEntries.
	light        int
	lightPtr     []uint32
	lightEntries []entry
	// lightCuts divide the light columns into runs, none of which has an entry in the rows of another.
	lightCuts []int32
	// products holds the place of each product of two entries of a light column,
	// column after column, and by rows of the lower triangle within a column.
	products []uint32
	panels   []panel
	// places holds the place of each entry of the pattern.
	places []uint32
	size   int

	halves
	schedule
	pipeline
}

type entry struct{ row, column int32 }

func (l *layout) productsOf(j int) int {
	count := int(l.lightPtr[j+1] - l.lightPtr[j])
	return count * (count + 1) / 2
}

// unit is a light column or a supernode, while its rows are being listed.
type unit struct {
	parent int32
	// seen is the last row listed, and filled the number of rows so far.
	seen, filled int32
	// start is the unit's first entry in lightEntries or in the supernodes' rows.
	start uint32
}

// builder holds what is needed only while a layout is made.
type builder struct {
	*layout
	units []unit
	rows  []int32
	// The k-th row of its unit is, in column j, at base[j]+k, modulo 2³².
	unitOf []int32
	base   []uint32
}

// newBuilder numbers the columns and gives each its room, which settles the layout's size but for the slots of its halves.
func newBuilder(groups *supernodes) *builder {
	n := len(groups.top)
	b := &builder{layout: new(layout), unitOf: make([]int32, n), base: make([]uint32, n)}
	column, tops := b.number(groups)
	b.placeLight(groups.tree, column)
	b.placePanels(groups, tops)
	for j, p := range groups.tree.Parent {
		if top := groups.top[j]; p != none && (top == none || int(top) == j) {
			b.units[b.unitOf[column[j]]].parent = b.unitOf[column[p]]
		}
	}
	return b
}

// finish takes the pattern's permutedRows. It may add up to room slots to the size.
func (b *builder) finish(ptr []int32, sources []source, room int) *layout {
	b.listRows(ptr, sources)
	owner := b.plan()
	b.halve(room)
	b.planSolve(owner)
	return b.layout
}

// number puts the light columns first and makes each supernode consecutive.
// It returns the new number of each column of the tree, and the supernodes' last columns in the tree.
func (b *builder) number(groups *supernodes) (column, tops []int32) {
	n := len(groups.top)
	column = make([]int32, n)
	b.numberLight(groups, column)
	next := int32(b.light)
	for j, top := range groups.top {
		if int(top) == j {
			column[j] = next
			next += groups.width[j]
			tops = append(tops, top)
		}
	}
	b.order = make([]int32, n)
	for j, top := range groups.top {
		// A top counts off its supernode's columns, and so ends at its own number.
		if top != none && int(top) != j {
			column[j] = column[top]
			column[top]++
		}
		b.order[column[j]] = groups.tree.Order[j]
	}
	b.position = order.Inverse(b.order)
	return column, tops
}

// numberLight sorts each window by height and then by length, which makes the loops over a column predictable.
func (b *builder) numberLight(groups *supernodes, column []int32) {
	var starts []int32
	b.lightCuts = []int32{0}
	var end int
	for first, reach := 0, none; first < len(column); first = end {
		end, reach = windowEnd(groups, first, reach)
		// Each key starts as the column's height within the window.
		keys, largest := column, int32(0)
		for j := first; j < end; j++ {
			if groups.top[j] == none {
				if p := int(groups.tree.Parent[j]); p != none && p < end {
					keys[p] = max(keys[p], keys[j]+1)
				}
				keys[j] = keys[j]*lightCount + groups.tree.Count[j]
				largest = max(largest, keys[j])
			}
		}
		starts = append(starts[:0], make([]int32, largest+1)...)
		for j := first; j < end; j++ {
			if groups.top[j] == none {
				starts[keys[j]]++
			}
		}
		for key, count := range starts {
			starts[key] = int32(b.light)
			b.light += int(count)
		}
		if end > reach {
			b.lightCuts = append(b.lightCuts, int32(b.light))
		}
		for j := first; j < end; j++ {
			if groups.top[j] == none {
				next := &starts[keys[j]]
				column[j] = *next
				*next++
			}
		}
	}
}

// windowEnd extends the window that starts at first, within reason, until it parts no light column from a light parent.
// reach is the last such parent so far.
func windowEnd(groups *supernodes, first, reach int) (end, newReach int) {
	for end = first; end < min(len(groups.top), first+2*window) && (end < first+window || end <= reach); end++ {
		if p := groups.tree.Parent[end]; groups.top[end] == none && p != none && groups.top[p] == none {
			reach = max(reach, int(p))
		}
	}
	return end, reach
}

func (b *builder) placeLight(tree *order.Tree, column []int32) {
	b.lightPtr = make([]uint32, b.light+1)
	for j, c := range column {
		if int(c) < b.light {
			b.lightPtr[c+1] = uint32(tree.Count[j] - 1)
		}
	}
	b.units = make([]unit, b.light, len(column))
	for j := range b.units {
		start := b.lightPtr[j]
		b.lightPtr[j+1] += start
		b.units[j] = unit{parent: none, seen: none, start: start}
		b.unitOf[j], b.base[j] = int32(j), uint32(b.light)+start
	}
	b.lightEntries = make([]entry, b.lightPtr[b.light])
	b.size = b.light + len(b.lightEntries)
}

// placePanels cuts each supernode into panels, which share its list of rows.
func (b *builder) placePanels(groups *supernodes, tops []int32) {
	total := 0
	for _, top := range tops {
		total += int(groups.width[top] + groups.tree.Count[top] - 1)
	}
	b.rows, b.panels = make([]int32, total), make([]panel, 0, len(tops))
	first, start := int32(b.light), 0
	for _, top := range tops {
		width := groups.width[top]
		rows := b.rows[start:][:width+groups.tree.Count[top]-1]
		for k := range width {
			b.unitOf[first+k] = int32(len(b.units))
		}
		b.units = append(b.units, unit{parent: none, seen: none, start: uint32(start)})
		pieces := (width + panelWidth - 1) / panelWidth
		step := int32(roundUp(int((width+pieces-1)/pieces), line))
		for done := int32(0); done < width; done += step {
			b.addPanel(panel{first: first + done, width: min(step, width-done), rows: rows[done:]}, done)
		}
		first, start = first+width, start+len(rows)
	}
}

// addPanel gives room to a panel that lacks the first skipped rows of its supernode.
func (b *builder) addPanel(p panel, skipped int32) {
	p.offset, p.stride, p.slots = b.size, len(p.rows), p.rows
	if p.stride >= alignedRows && p.width >= line {
		// An odd number of lines spreads a row over all sets of the cache.
		p.offset, p.stride = roundUp(p.offset, line), roundUp(p.stride, line)|line
	}
	for k := range p.width {
		b.base[p.first+k] = uint32(p.offset + int(k)*p.stride - int(skipped))
	}
	b.size = p.offset + int(p.width)*p.stride
	b.panels = append(b.panels, p)
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
