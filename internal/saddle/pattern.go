package saddle

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/kipm-go/kipm/internal/chol"
	"github.com/kipm-go/kipm/internal/par"
	"github.com/kipm-go/kipm/internal/sparse"
)

func (l *Layout) indexRows(threads int) {
	a := l.a
	l.rowEntry, l.rowColumn = make([]int32, a.Entries()), make([]int32, a.Entries())
	l.rowPtr = a.ByRows(threads, func(lo, hi int, next []int32) {
		for j := lo; j < hi; j++ {
			for e := a.Ptr[j]; e < a.Ptr[j+1]; e++ {
				at := &next[a.Index[e]]
				l.rowEntry[*at], l.rowColumn[*at] = e, int32(j)
				*at++
			}
		}
	})
}

func (l *Layout) buildPattern(ctx context.Context, threads int) error {
	pieces, lengths, entries := l.findNeighbours(ctx, threads)
	if err := ctx.Err(); err != nil {
		return err
	} else if err := l.checkEntries(entries); err != nil {
		return err
	}
	order, borderRows := l.m+len(l.nodes), l.border.Transpose()
	p := sparse.New(order, order, int(entries)+l.border.Entries()+len(l.nodes))
	for i, length := range lengths {
		rows := &pieces[i/rowsPerPiece]
		p.Index, *rows = append(p.Index, (*rows)[:length]...), (*rows)[length:]
		p.Value = p.Value[:len(p.Index)]
		nodes, values := borderRows.Column(i)
		for k, node := range nodes {
			p.Push(int32(l.m)+node, values[k])
		}
		p.EndColumn()
	}
	l.pushNodes(p)
	l.pattern = p
	return nil
}

// checkEntries returns chol.ErrTooCostly if AΘAᵀ has too many entries to index or to order.
func (l *Layout) checkEntries(entries int64) error {
	if entries > sparse.MaxIndex/2 {
		return chol.ErrTooCostly
	}
	return chol.CheckAnalysis(float64(entries), l.held)
}

// findNeighbours returns the pattern of AΘAᵀ, in pieces of rowsPerPiece columns. It stops early if ctx ends or the entries are too many.
func (l *Layout) findNeighbours(ctx context.Context, threads int) (pieces [][]int32, lengths []int32, entries int64) {
	pieces, lengths = make([][]int32, (l.m+rowsPerPiece-1)/rowsPerPiece), make([]int32, l.m)
	scratch := make([]struct{ rows, seen []int32 }, l.usefulThreads(threads))
	var total atomic.Int64
	l.eachPiece(threads, func(worker, lo, hi int) {
		if ctx.Err() != nil || l.checkEntries(total.Load()) != nil {
			return
		}
		own := &scratch[worker]
		if own.seen == nil {
			own.seen = slices.Repeat([]int32{-1}, l.m)
		}
		rows := own.rows[:0]
		for i := lo; i < hi; i++ {
			before := len(rows)
			rows = l.appendNeighbours(rows, int32(i), own.seen)
			lengths[i] = int32(len(rows) - before)
		}
		own.rows, pieces[lo/rowsPerPiece] = rows, slices.Clone(rows)
		total.Add(int64(len(rows)))
	})
	return pieces, lengths, total.Load()
}

// appendNeighbours adds the pattern of column i of AΘAᵀ, from the diagonal down.
func (l *Layout) appendNeighbours(rows []int32, i int32, seen []int32) []int32 {
	rows = append(rows, i)
	if l.full {
		for k := i + 1; k < int32(l.m); k++ {
			rows = append(rows, k)
		}
		return rows
	}
	for at := l.rowPtr[i]; at < l.rowPtr[i+1]; at++ {
		for _, k := range l.a.Index[l.rowEntry[at]+1 : l.a.Ptr[l.rowColumn[at]+1]] {
			if seen[k] != i {
				seen[k], rows = i, append(rows, k)
			}
		}
	}
	return rows
}

// usefulThreads returns how many of the given threads AΘAᵀ has work for.
func (l *Layout) usefulThreads(threads int) int {
	if l.terms <= threadedTerms {
		return 1
	}
	return max(threads, 1)
}

// eachPiece shares the columns of AΘAᵀ among the useful threads.
func (l *Layout) eachPiece(threads int, do func(worker, lo, hi int)) {
	par.Ranges(l.usefulThreads(threads), l.m, rowsPerPiece, do)
}

// pushNodes adds the nodes' own block, -H.
func (l *Layout) pushNodes(p *sparse.Matrix) {
	var place []int32
	if l.h != nil {
		place = make([]int32, l.h.Cols)
		for k, j := range l.nodes {
			place[j] = int32(l.m + k)
		}
	}
	for k, j := range l.nodes {
		p.Push(int32(l.m+k), 0)
		if l.h != nil {
			rows, values := l.h.Column(int(j))
			for e, i := range rows {
				if int(place[i]) > l.m+k {
					p.Push(place[i], -values[e])
				}
			}
		}
		p.EndColumn()
	}
}
