package precond

import (
	"slices"

	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/internal/tree"
)

// forestRank, in multiples of the rows, is the rank up to which arcs may join the forest. Few rows are still apart by then.
const forestRank = 3

// arc is a column with two entries, and their rows.
type arc struct{ column, tail, head int32 }

// forest adds to a set of columns, by falling score, each arc that closes no cycle with those before it. Such an arc causes no
// fill. Without it, rows that are held together just below the threshold would give CG an eigenvalue of the order of 1/threshold.
type forest struct {
	components tree.Components
	// The arcs of class c > lowest have room in arcs up to next[c-lowest]. Those not offered are left as loops.
	arcs   []arc
	next   []int32
	lowest int
}

// reset makes room for the arcs above the lowest class, given the number of columns in each class.
func (f *forest) reset(rows int, counts []int32, lowest int) {
	f.components.Reset(rows)
	f.next, f.lowest = append(f.next[:0], counts[lowest:]...), lowest
	total := int32(0)
	for c := len(f.next) - 1; c > 0; c-- {
		f.next[c], total = total, total+f.next[c]
	}
	f.arcs = slices.Grow(f.arcs[:0], int(total))[:total]
	clear(f.arcs)
}

// take adds a column of any length, whether or not it closes a cycle.
func (f *forest) take(rows []int32) {
	for k := 1; k < len(rows); k++ {
		f.components.Join(rows[0], rows[k])
	}
}

func (f *forest) offer(a arc, class int) {
	if c := class - f.lowest; c > 0 {
		f.arcs[f.next[c]] = a
		f.next[c]++
	}
}

// complete marks the offered arcs that join the forest, and counts them.
func (f *forest) complete(kept []bool) (count int) {
	for _, a := range f.arcs {
		if f.components.Join(a.tail, a.head) {
			kept[a.column] = true
			count++
		}
	}
	return count
}

// mostlyArcs reports whether columns with over two entries hold at most a tenth of the entries.
func mostlyArcs(a *sparse.Matrix) bool {
	const share = 0.1
	others := 0
	for j := range a.Cols {
		if length := int(a.Ptr[j+1] - a.Ptr[j]); length > 2 {
			others += length
		}
	}
	return float64(others) <= share*float64(a.Entries())
}
