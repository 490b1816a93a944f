package chol

import "github.com/kipm-go/kipm/internal/sparse"

// source is an entry of a row of the permuted matrix, and its index in the pattern.
type source struct{ column, index int32 }

// listRows fills in the rows of every unit, and the places of the pattern's entries
// and of the light products. Row i of L is the union of the paths from the entries
// of the matrix's row i up the tree. Taking the rows in turn leaves each list
// sorted, with row i at its end, so nothing is ever searched for.
func (b *builder) listRows(ptr []int32, sources []source) {
	b.places = make([]uint32, len(sources))
	nextProduct, total := make([]int, b.light), 0
	for j := range nextProduct {
		nextProduct[j] = total
		total += b.productsOf(j)
	}
	b.products = make([]uint32, total)

	var reached []int32
	for i := range int32(len(b.order)) {
		diagonal := b.listDiagonal(i)
		reached = reached[:0]
		for _, s := range sources[ptr[i]:ptr[i+1]] {
			if s.column == i {
				b.places[s.index] = diagonal
				continue
			}
			for u := b.unitOf[s.column]; b.units[u].seen != i; u = b.units[u].parent {
				b.appendRow(u, i)
				if int(u) < b.light {
					reached = append(reached, u)
				}
			}
			b.places[s.index] = b.latest(s.column)
		}
		for _, j := range reached {
			u := &b.units[j]
			products := b.products[nextProduct[j]:][:u.filled]
			for k, e := range b.lightEntries[u.start:][:u.filled-1] {
				products[k] = b.latest(e.row)
			}
			products[u.filled-1] = diagonal
			nextProduct[j] += len(products)
		}
	}
}

// listDiagonal starts row i in its own unit, and returns the place of element (i, i).
func (b *builder) listDiagonal(i int32) uint32 {
	if int(i) < b.light {
		b.units[i].seen = i
		return uint32(i)
	}
	b.appendRow(b.unitOf[i], i)
	return b.latest(i)
}

func (b *builder) appendRow(index, row int32) {
	u := &b.units[index]
	if at := u.start + uint32(u.filled); int(index) < b.light {
		b.lightEntries[at] = entry{row, index}
	} else {
		b.rows[at] = row
	}
	u.seen = row
	u.filled++
}

// latest returns the place in a column of the row that was listed last.
func (b *builder) latest(column int32) uint32 {
	return b.base[column] + uint32(b.units[b.unitOf[column]].filled-1)
}

// permutedRows sorts the pattern's entries by their rows in the permuted lower triangle.
func permutedRows(pattern *sparse.Matrix, position []int32, threads int) (ptr []int32, sources []source) {
	sources = make([]source, pattern.Entries())
	return pattern.Bucket(threads, len(position), func(lo, hi int, sizes []int32) {
		for j := lo; j < hi; j++ {
			column := position[j]
			for _, i := range pattern.Index[pattern.Ptr[j]:pattern.Ptr[j+1]] {
				sizes[max(position[i], column)]++
			}
		}
	}, func(lo, hi int, next []int32) {
		for j := lo; j < hi; j++ {
			column := position[j]
			for k := pattern.Ptr[j]; k < pattern.Ptr[j+1]; k++ {
				row := position[pattern.Index[k]]
				at := &next[max(row, column)]
				sources[*at] = source{min(row, column), k}
				*at++
			}
		}
	}), sources
}
