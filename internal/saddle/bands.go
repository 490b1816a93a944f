package saddle

import "github.com/kipm-go/kipm/internal/dense"

// A band is band consecutive rows of A. Where they share columns, their columns of AΘAᵀ are
// formed together, one in each lane of a vector, and each column of A is read once for all of them.
const band = dense.Line

// These are in units of termCost: one vector of terms, preparing a column of A for it, and reading an entry of the result from its lane.
const bandTermCost, bandVisitCost, bandEntryCost = 1.2, 6, 1

// bands says which bands are formed as one, and the work that this saves.
type bands struct {
	banded     []bool
	bandSaving float64
}

// opens reports whether entry e, in column j, is that column's first in the band that starts at row first.
func (l *Layout) opens(first int, j, e int32) bool {
	return e == l.a.Ptr[j] || int(l.a.Index[e-1]) < first
}

// chooseBands marks the bands that cost less than their rows one by one. The pattern must be known.
func (l *Layout) chooseBands() (chosen bands) {
	if !l.full {
		chosen.banded = make([]bool, l.m/band)
	}
	for b := range chosen.banded {
		first := b * band
		saving := -bandEntryCost * float64(l.pattern.Ptr[first+band]-l.pattern.Ptr[first])
		for at := l.rowPtr[first]; at < l.rowPtr[first+band]; at++ {
			j, e := l.rowColumn[at], l.rowEntry[at]
			terms := float64(l.a.Ptr[j+1] - e)
			if saving += terms; l.opens(first, j, e) {
				saving -= bandVisitCost + bandTermCost*terms
			}
		}
		if chosen.banded[b] = saving > 0; saving > 0 {
			chosen.bandSaving += termCost * saving
		}
	}
	return chosen
}

// assembleBand forms the columns of the band that starts at row first. It leaves sum as it finds it, all zero.
func (f *Factor) assembleBand(first int, sum []float64) {
	ptr, index, value := f.a.Ptr, f.a.Index, f.a.Value
	for at := f.rowPtr[first]; at < f.rowPtr[first+band]; at++ {
		j, e := f.rowColumn[at], f.rowEntry[at]
		if !f.opens(first, j, e) {
			continue
		}
		var weighted [band]float64
		rows, values := index[e:ptr[j+1]], value[e:ptr[j+1]]
		for t := 0; t < len(rows) && int(rows[t]) < first+band; t++ {
			weighted[int(rows[t])-first] = f.theta[j] * values[t]
		}
		dense.ScatterLines(sum, &weighted, rows, values)
	}
	for lane := range band {
		for at := f.pattern.Ptr[first+lane]; at < f.pattern.Ptr[first+lane+1] && int(f.pattern.Index[at]) < f.m; at++ {
			place := band*int(f.pattern.Index[at]) + lane
			f.values[at], sum[place] = sum[place], 0
		}
	}
	clear(sum[band*first:][:band*band]) // what lies above the diagonal
}
