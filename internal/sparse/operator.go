package sparse

import (
	"slices"

	"github.com/kipm-go/kipm/internal/par"
	"github.com/kipm-go/kipm/internal/vec"
)

const (
	// slabEntries is the least work that pays for a thread; see BenchmarkNormalProduct.
	slabEntries = 8192
	// slabEntriesPerRow keeps the cost of clearing and adding up the slabs' sums to a few per cent.
	slabEntriesPerRow = 8
	maxSlabs          = 16
)

// Operator multiplies by a Matrix, on threads and without allocating. It is
// not safe for concurrent use.
//
// The columns are cut into slabs that each sum into a vector of their own. The
// cut depends on the matrix alone, so results do not depend on the thread count.
type Operator struct {
	*Matrix
	threads int
	cut     []int       // slab k holds the columns cut[k] to cut[k+1]
	fineCut []int       // the same for Aᵀy, whose pieces need no sums
	sums    [][]float64 // sums[0] is the caller's destination
	rows    vec.Space

	product       product
	dst, x, theta []float64
}

type product int

const (
	plain product = iota
	weighted
	weightedDiagonal
)

// NewOperator wraps a, whose pattern must not change afterwards.
func NewOperator(a *Matrix, threads int) *Operator {
	o := &Operator{threads: threads, rows: vec.Space{Threads: threads}}
	o.Reset(a)
	return o
}

// Reset makes o multiply by another matrix, reusing its scratch space.
func (o *Operator) Reset(a *Matrix) {
	entries, slabs := a.Entries(), 1
	for slabs < maxSlabs && entries >= 2*slabs*slabEntries && entries >= (2*slabs-1)*slabEntriesPerRow/2*a.Rows {
		slabs *= 2
	}
	o.Matrix, o.cut = a, a.appendCut(o.cut[:0], slabs)
	o.fineCut = a.appendCut(o.fineCut[:0], max(1, entries/slabEntries&^1))
	o.sums = slices.Grow(o.sums[:0], slabs)[:slabs]
	for k := 1; k < slabs; k++ {
		vec.Resize(a.Rows, &o.sums[k])
	}
}

// appendCut appends the first columns of so many pieces with equal entries, and the end of the last.
func (a *Matrix) appendCut(cut []int, pieces int) []int {
	for k := range pieces {
		j, _ := slices.BinarySearch(a.Ptr, int32(a.Entries()/pieces*k))
		cut = append(cut, j)
	}
	return append(cut, a.Cols)
}

// EachSlab shares ranges of columns among at most so many threads, if the entries are enough to repay them. It allocates.
func (a *Matrix) EachSlab(threads int, do func(worker, lo, hi int)) {
	cut := a.appendCut(nil, max(1, a.Entries()/slabEntries))
	par.Split(par.For(threads, a.Entries()), len(cut)-1, par.Func(func(worker, k int) { do(worker, cut[k], cut[k+1]) }))
}

// Stored returns the entries behind an operator, or nil for a bare one.
func Stored(operator any) *Matrix {
	if o, ok := operator.(interface{ Stored() *Matrix }); ok {
		return o.Stored()
	}
	return nil
}

// Stored returns the matrix that o multiplies by.
func (o *Operator) Stored() *Matrix { return o.Matrix }

// Apply overwrites dst with Ax.
func (o *Operator) Apply(dst, x []float64) { o.run(plain, dst[:o.Rows], nil, x[:o.Cols]) }

// ApplyTrans overwrites dst with Aᵀy.
func (o *Operator) ApplyTrans(dst, y []float64) {
	o.dst, o.x = dst[:o.Cols], y[:o.Rows]
	par.Split(o.threads, len(o.fineCut)-1, (*gathers)(o))
	o.dst, o.x = nil, nil
}

// ApplyNormal overwrites dst with AΘAᵀy, in one pass over A.
func (o *Operator) ApplyNormal(dst, theta, y []float64) {
	o.run(weighted, dst[:o.Rows], theta[:o.Cols], y[:o.Rows])
}

// NormalDiagonal overwrites dst with the diagonal of AΘAᵀ.
func (o *Operator) NormalDiagonal(dst, theta []float64) {
	o.run(weightedDiagonal, dst[:o.Rows], theta[:o.Cols], nil)
}

// Diagonal overwrites dst with the diagonal of A.
func (o *Operator) Diagonal(dst []float64) {
	for j := range dst {
		dst[j] = o.At(j, j)
	}
}

func (o *Operator) run(p product, dst, theta, x []float64) {
	o.product, o.theta, o.x, o.sums[0] = p, theta, x, dst
	par.Split(o.threads, len(o.sums), (*slabs)(o))
	for _, sum := range o.sums[1:] {
		o.rows.Axpy(dst, 1, sum)
	}
	o.theta, o.x, o.sums[0] = nil, nil, nil
}

// gathers is an Operator seen as the par.Task of ApplyTrans.
type gathers Operator

func (o *gathers) Do(_, k int) {
	lo, hi := o.fineCut[k], o.fineCut[k+1]
	gather(o.Ptr[lo:hi+1], o.Index, o.Value, o.dst[lo:hi], o.x)
}

// slabs is an Operator seen as a par.Task.
type slabs Operator

func (o *slabs) Do(_, k int) {
	lo, hi := o.cut[k], o.cut[k+1]
	ptr, sum := o.Ptr[lo:hi+1], o.sums[k]
	clear(sum)
	switch o.product {
	case plain:
		scatter(ptr, o.Index, o.Value, sum, o.x[lo:hi])
	case weighted:
		normal(ptr, o.Index, o.Value, sum, o.theta[lo:hi], o.x)
	default:
		squares(ptr, o.Index, o.Value, sum, o.theta[lo:hi])
	}
}
