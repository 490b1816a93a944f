package sparse

import "github.com/kipm-go/kipm/internal/par"

// entriesPerBucket is the least that each thread must put in a bucket, on average. With fewer, the threads would write to the same cache lines.
const entriesPerBucket = 4

// Bucket runs a counting sort of a's entries on threads, and returns the offset of each bucket and the end of the last.
// For a range of columns, count adds to the buckets' sizes, and later place puts each entry at next[bucket] and increments that.
// Within a bucket the entries keep the order of the columns.
func (a *Matrix) Bucket(threads, buckets int, count func(lo, hi int, sizes []int32), place func(lo, hi int, next []int32)) (ptr []int32) {
	threads = max(1, min(par.For(threads, a.Entries()), a.Entries()/max(entriesPerBucket*buckets, 1)))
	cut, parts := a.appendCut(nil, threads), make([][]int32, threads)
	par.Divide(threads, threads, par.Func(func(_, k int) {
		parts[k] = make([]int32, buckets)
		count(cut[k], cut[k+1], parts[k])
	}))
	ptr = make([]int32, buckets+1)
	for b := range buckets {
		end := ptr[b]
		for _, part := range parts {
			part[b], end = end, end+part[b]
		}
		ptr[b+1] = end
	}
	par.Divide(threads, threads, par.Func(func(_, k int) { place(cut[k], cut[k+1], parts[k]) }))
	return ptr
}

// ByRows is Bucket with a bucket for each row.
func (a *Matrix) ByRows(threads int, place func(lo, hi int, next []int32)) (ptr []int32) {
	return a.Bucket(threads, a.Rows, func(lo, hi int, sizes []int32) {
		for _, i := range a.Index[a.Ptr[lo]:a.Ptr[hi]] {
			sizes[i]++
		}
	}, place)
}

// Transpose returns aᵀ. Its columns are sorted even if those of a are not.
func (a *Matrix) Transpose() *Matrix { return a.TransposeOn(1) }

// TransposeOn is Transpose on at most so many threads.
func (a *Matrix) TransposeOn(threads int) *Matrix {
	index, value := make([]int32, a.Entries()), make([]float64, a.Entries())
	ptr := a.ByRows(threads, func(lo, hi int, next []int32) {
		for j := lo; j < hi; j++ {
			rows, values := a.Column(j)
			for k, i := range rows {
				index[next[i]], value[next[i]] = int32(j), values[k]
				next[i]++
			}
		}
	})
	return &Matrix{a.Cols, a.Rows, ptr, index, value}
}
