package lu

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/kipm-go/kipm/internal/lu/bucket"
	"github.com/kipm-go/kipm/internal/memory"
	"github.com/kipm-go/kipm/internal/sparse"
)

const (
	// denseShare is the density from which dense elimination is quicker and adds little fill.
	denseShare = 0.35
	// denseLeast keeps blocks sparse that are too small to gain from dense loops.
	denseLeast = 24
	// pollWork is the work between two looks at the context.
	pollWork = 1e6
	// spareRoom lets a line take its first fill-in without moving.
	spareRoom = 4
	// unknown marks a column whose largest entry must be found again.
	unknown = -1
	// dropRange bounds how far Options.Fill raises Drop: beyond it, entries as large as the pivots would go.
	dropRange = 0.5
	// The memory for each place in the kernel's lines, which are held twice while they grow; for each
	// entry of the factors, with the copies that the solves use; and for each element of the dense tail.
	slotBytes, entryBytes, tailBytes = 27, 72, 16
)

// kernel is the part of the matrix that the singletons leave, during its elimination.
type kernel struct {
	Options
	f *Factor
	// cols holds the entries. rows holds only their pattern, and sheds
	// eliminated columns late, so that a long row is not searched at each pivot.
	cols, rows         lines
	rowCount, colCount []int32 // colCount serves the singletons only
	byRow, byCol       bucket.Lists
	largest            []float64 // the size of each column's largest entry
	place              []int32   // where each row lies in the column being updated
	columns, entries   int       // what is left to eliminate
	long               longColumns
	block              block
}

func (k *kernel) factorise(ctx context.Context, f *Factor, b *sparse.Matrix, options Options) error {
	k.f, k.Options = f, options
	k.load(b)
	for poll := f.Work; k.columns > 0; {
		if f.Work >= poll {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := k.checkMemory(k.entries, 0); err != nil {
				return err
			}
			// A pivot takes about the square of a line's length.
			columns, entries := float64(k.columns), float64(k.entries)
			if options.MaxWork > 0 && f.Work+min(entries*entries/columns, denseWork(columns)) > options.MaxWork {
				return ErrTooCostly
			}
			poll = f.Work + pollWork
		}
		area := float64(k.columns) * float64(f.m-len(f.pivot))
		if k.columns >= denseLeast && float64(k.entries) >= denseShare*area {
			if options.MaxWork > 0 && f.Work+denseWork(float64(k.columns)) > options.MaxWork {
				return ErrTooCostly
			}
			return k.finishDense(ctx)
		}
		if k.Fill > 0 && k.entries+len(f.lower)+len(f.upper) > k.Fill {
			k.Drop, k.Fill = min(2*k.Drop, dropRange), k.Fill+k.Fill/8+1
		}
		if i, j := k.search(); i == bucket.None {
			k.discard(j)
		} else {
			k.eliminate(i, j)
		}
	}
	return nil
}

// checkMemory looks at what the factors take if so many more sparse entries and a dense tail of that order join them.
func (k *kernel) checkMemory(entries, tail int) error {
	bytes := slotBytes*float64(cap(k.cols.index)+cap(k.rows.index)) + entryBytes*float64(k.f.sparseEntries()+entries)
	if err := memory.CheckSoFar(k.Held + bytes + tailBytes*float64(tail)*float64(tail)); err != nil {
		return fmt.Errorf("an LU factorisation needs %w", err)
	}
	return nil
}

func (k *kernel) load(b *sparse.Matrix) {
	f := k.f
	k.cols.reset(f.m)
	k.rows.reset(f.m)
	k.columns, k.entries = f.m-len(f.pivot), 0
	k.byRow.Reset(f.m, k.columns+1)
	k.byCol.Reset(f.m, k.columns+1)
	k.long.reset(f.m, b.Entries())
	k.largest, k.place = resize(k.largest, f.m), resize(k.place, f.m)
	for i := range f.m {
		if f.colRank[i] == unpivoted {
			k.cols.at[i].end = k.colCount[i] + spareRoom
		}
		if f.rowRank[i] == unpivoted {
			k.rows.at[i].end = k.rowCount[i] + spareRoom
			k.byRow.Move(int32(i), k.rowCount[i])
		}
	}
	k.cols.allot()
	k.rows.allot()
	for j := range int32(f.m) {
		if f.colRank[j] != unpivoted {
			continue
		}
		rows, values := b.Column(int(j))
		for p, i := range rows {
			if f.rowRank[i] == unpivoted {
				k.cols.push(j, i, values[p])
				k.rows.push(i, j, 0)
			}
		}
		k.entries += int(k.cols.count(j))
		k.refile(j)
	}
}

// refile notes that column j has changed.
func (k *kernel) refile(j int32) {
	k.largest[j] = unknown
	k.byCol.Move(j, k.cols.count(j))
}

// liveRow returns the columns where row i has an entry.
func (k *kernel) liveRow(i int32) []int32 {
	at := &k.rows.at[i]
	cols := k.rows.index[at.lo:at.hi]
	if len(cols) == int(k.rowCount[i]) {
		return cols
	}
	kept, rank := 0, k.f.colRank
	for _, j := range cols {
		cols[kept] = j
		if rank[j] == unpivoted {
			kept++
		}
	}
	at.hi = at.lo + int32(kept)
	return cols[:kept]
}

// retire takes column j out of the kernel. Its entries stay readable.
func (k *kernel) retire(j int32) {
	k.byCol.Remove(j)
	k.columns--
	k.entries -= int(k.cols.count(j))
}

func (k *kernel) discard(j int32) {
	k.retire(j)
	k.f.colRank[j] = discarded
	rows, _ := k.cols.line(j)
	for _, i := range rows {
		k.rowCount[i]--
		k.byRow.Move(i, k.rowCount[i])
	}
}

// eliminate pivots on row i and column j.
func (k *kernel) eliminate(i, j int32) {
	f := k.f
	cols := k.liveRow(i)
	rows, values := k.cols.line(j)
	pivot := values[slices.Index(rows, i)]
	k.retire(j)
	k.byRow.Remove(i)
	f.addPivot(i, j, pivot)

	first := len(f.lower)
	for p, row := range rows {
		if row != i {
			f.lower = append(f.lower, entry{row, j, values[p] / pivot})
			k.rowCount[row]--
		}
	}
	multipliers := f.lower[first:]
	for _, col := range cols {
		if col != j {
			k.updateColumn(col, i, multipliers)
		}
	}
	for _, e := range multipliers {
		k.byRow.Move(e.row, k.rowCount[e.row])
	}
	f.Work += float64(150 + 20*(len(rows)+len(cols)))
}

// updateColumn moves column j's entry in the pivot row to U, and subtracts that multiple of the pivot column.
func (k *kernel) updateColumn(j, pivotRow int32, multipliers []entry) {
	k.cols.reserve(j, int32(len(multipliers)))
	at, place := k.cols.at[j], k.placesIn(j, len(multipliers))
	rows, values := k.cols.index[at.lo:at.end], k.cols.value[at.lo:at.end]
	old := at.hi - at.lo
	u := values[place[pivotRow]]
	k.f.upper = append(k.f.upper, entry{pivotRow, j, u})

	count, cancelled := old, false
	for _, e := range multipliers {
		change := e.value * u
		// A place left over from another column fails this check.
		if p := place[e.row]; p < old && rows[p] == e.row {
			if values[p] -= change; math.Abs(values[p]) <= cancellation*math.Abs(change) {
				values[p], cancelled = 0, true
			}
		} else if math.Abs(change) > k.Drop {
			rows[count], values[count], place[e.row] = e.row, -change, count
			count++
			k.rows.reserve(e.row, 1)
			k.rows.push(e.row, j, 0)
			k.rowCount[e.row]++
		}
	}
	k.cols.at[j].hi = at.lo + count
	k.remove(j, pivotRow, place)
	if cancelled {
		k.removeZeros(j, multipliers, place)
	}
	k.entries += int(k.cols.count(j) - old)
	k.refile(j)
	k.f.Work += float64(4 * len(multipliers))
}

// remove deletes row i from column j, and keeps the places of the others.
func (k *kernel) remove(j, i int32, place []int32) {
	at := k.cols.at[j]
	place[k.cols.index[at.hi-1]] = place[i]
	k.cols.removeAt(j, at.lo+place[i])
}

// removeZeros deletes the entries of column j that the multipliers have cancelled.
func (k *kernel) removeZeros(j int32, multipliers []entry, place []int32) {
	for _, e := range multipliers {
		i := e.row
		if rows, values := k.cols.line(j); int(place[i]) >= len(rows) || rows[place[i]] != i || values[place[i]] != 0 {
			continue
		}
		k.remove(j, i, place)
		cols, _ := k.rows.line(i)
		k.rows.removeAt(i, k.rows.at[i].lo+int32(slices.Index(cols, j)))
		k.rowCount[i]--
		k.byRow.Move(i, k.rowCount[i])
	}
}
