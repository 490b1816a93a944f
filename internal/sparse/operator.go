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
	sums    [][]float64 // sums[0] is the caller's destination
	rows    vec.Space

	product       product
	dst, x, theta []float64
}

type product int

const (
	plain product = iota
	transposed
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
	o.Matrix, o.cut = a, o.cut[:0]
	for k := range slabs {
		j, _ := slices.BinarySearch(a.Ptr, int32(entries/slabs*k))
		o.cut = append(o.cut, j)
	}
	o.cut = append(o.cut, a.Cols)
	o.sums = slices.Grow(o.sums[:0], slabs)[:slabs]
	for k := 1; k < slabs; k++ {
		vec.Resize(a.Rows, &o.sums[k])
	}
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
func (o *Operator) ApplyTrans(dst, y []float64) { o.run(transposed, dst[:o.Cols], nil, y[:o.Rows]) }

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
	o.product, o.dst, o.theta, o.x, o.sums[0] = p, dst, theta, x, dst
	par.Divide(o.threads, len(o.sums), (*slabs)(o))
	if p != transposed {
		for _, sum := range o.sums[1:] {
			o.rows.Axpy(dst, 1, sum)
		}
	}
	o.dst, o.theta, o.x, o.sums[0] = nil, nil, nil, nil
}

// slabs is an Operator seen as a par.Task.
type slabs Operator

func (o *slabs) Do(_, k int) {
	lo, hi := o.cut[k], o.cut[k+1]
	ptr, sum := o.Ptr[lo:hi+1], o.sums[k]
	if o.product == transposed {
		gather(ptr, o.Index, o.Value, o.dst[lo:hi], o.x)
		return
	}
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
