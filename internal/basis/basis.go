// Package basis keeps a basis B of a sparse matrix A that has nearly maximum
// volume under changing column weights Θ, so that BΘ_B Bᵀ preconditions AΘAᵀ.
// It follows Schork and Gondzio (2020).
//
// Weights only choose among sound pivots. Rank and soundness are judged on A
// itself, which must be equilibrated. Column n+i is the artificial unit column of row i.
package basis

import (
	"context"
	"math"

	"github.com/kipm-go/kipm/internal/lu"
	"github.com/kipm-go/kipm/internal/sparse"
)

// none is the slot of a nonbasic column, and the column of an emptied slot.
const none = -1

// ErrTooCostly reports that CrashWithin has run out of work.
var ErrTooCostly = lu.ErrTooCostly

// Basis is a basis with its factors. After an Update that fails, only Update may be called.
type Basis struct {
	m, n    int
	threads int
	a       *sparse.Operator
	rows    *sparse.Matrix // the transpose of A
	scale   []float64      // √Θ

	columnAt []int32   // by slot
	slotOf   []int32   // by column
	inverse  []float64 // 1/√Θ by slot, and zero for an artificial column
	// dependent marks the rows whose artificial column has no sound pivot.
	// Unless settled is set, there may be other artificial columns.
	dependent []bool
	settled   bool
	started   bool

	factor    lu.Factor
	threshold float64 // for the pivots of the factors
	floor     float64 // the smallest sound pivot of an exchange
	workLimit float64 // of this Update, or zero for none
	setbacks  int     // singular bases met in this Update
	matrix    *sparse.Matrix
	previous  []int32

	compact       lu.Compact
	current       bool // compact holds the present basis
	columns       []int32
	theta, weight []float64 // Θ and Θ⁻¹ by position
	nonbasic      nonbasic

	column, row, rhs lu.Vector // B⁻¹a, a row of B⁻¹, and a right-hand side
	unit             lu.Vector
	search           search
	x, y             []float64
}

// New keeps a and does no work on it until the first Update. The threads serve ApplyTransformed.
func New(a *sparse.Matrix, threads int) *Basis {
	m, n := a.Dims()
	return &Basis{
		m: m, n: n, threads: threads, a: sparse.NewOperator(a, 1),
		scale:     make([]float64, n),
		slotOf:    make([]int32, n+m),
		inverse:   make([]float64, lu.Slots(m)),
		dependent: make([]bool, m),
		threshold: firstThreshold,
		floor:     firstFloor,
		matrix:    sparse.New(m, m, 0),
		columns:   make([]int32, m),
		theta:     make([]float64, m),
		weight:    make([]float64, m),
		unit:      lu.Vector{Index: []int32{0}, Value: []float64{1}},
		x:         make([]float64, m),
		y:         make([]float64, m),
	}
}

// Update adapts the basis to new weights, all positive and finite. An error is ctx's, or wraps a *memory.Shortage.
func (b *Basis) Update(ctx context.Context, theta []float64) error {
	return b.update(ctx, theta, true)
}

// Crash is Update without the search for volume: it makes a sound basis afresh from heavy columns.
func (b *Basis) Crash(ctx context.Context, theta []float64) error {
	b.started = false
	return b.update(ctx, theta, false)
}

// CrashWithin is Crash, but gives up with ErrTooCostly once it has taken more than the given work.
func (b *Basis) CrashWithin(ctx context.Context, theta []float64, work float64) error {
	b.workLimit = work
	defer func() { b.workLimit = 0 }()
	return b.Crash(ctx, theta)
}

// interruption returns the error of ctx, or ErrTooCostly.
func (b *Basis) interruption(ctx context.Context) error {
	if b.workLimit > 0 && b.factor.Work > b.workLimit {
		return ErrTooCostly
	}
	return ctx.Err()
}

func (b *Basis) update(ctx context.Context, theta []float64, maximise bool) error {
	if err := ctx.Err(); err != nil || b.m == 0 {
		return err
	}
	b.factor.Work, b.setbacks, b.nonbasic.current = float64(3*b.n), 0, false
	for j := range b.scale {
		b.scale[j] = math.Sqrt(theta[j])
	}
	if err := b.adapt(ctx, maximise); err != nil {
		// The factors may be half made.
		b.started = false
		return err
	}
	for slot, j := range b.columnAt {
		if b.artificial(j) {
			b.columns[slot], b.theta[slot], b.weight[slot] = none, 0, 0
		} else {
			b.columns[slot], b.theta[slot], b.weight[slot] = j, theta[j], 1/theta[j]
		}
	}
	return nil
}

func (b *Basis) adapt(ctx context.Context, maximise bool) error {
	if b.started {
		b.index()
	} else if err := b.start(ctx, !maximise); err != nil {
		return err
	}
	if maximise {
		if err := b.maximiseVolume(ctx); err != nil {
			return err
		}
	}
	return b.finish(ctx)
}

func (b *Basis) artificial(j int32) bool { return int(j) >= b.n }

// entries returns column j. That of an artificial column lasts until the next call.
func (b *Basis) entries(j int32) lu.Vector {
	if b.artificial(j) {
		b.unit.Index[0] = j - int32(b.n)
		return b.unit
	}
	rows, values := b.a.Column(int(j))
	return lu.Vector{Index: rows, Value: values}
}

// place records that column j sits in a slot.
func (b *Basis) place(j, slot int32) {
	b.slotOf[j], b.inverse[slot] = slot, 0
	if !b.artificial(j) {
		b.inverse[slot] = 1 / b.scale[j]
	}
}

// index places every column of a basis without emptied slots.
func (b *Basis) index() {
	for slot, j := range b.columnAt {
		b.place(j, int32(slot))
	}
}

// Columns returns the column at each position of B, or -1 for the unit column of a dependent row.
func (b *Basis) Columns() []int32 { return b.columns }

// SolveBasis overwrites dst, indexed by position, with B⁻¹r.
func (b *Basis) SolveBasis(dst, r []float64) { b.compact.Solve(dst, r) }

// SolveBasisTrans overwrites dst with B⁻ᵀg, where g is indexed by position.
func (b *Basis) SolveBasisTrans(dst, g []float64) { b.compact.SolveTrans(dst, g) }

// Solve overwrites dst with B⁻ᵀΘ_B⁻¹B⁻¹r.
func (b *Basis) Solve(dst, r []float64) {
	b.compact.Solve(dst, r)
	for k, weight := range b.weight {
		dst[k] *= weight
	}
	b.compact.SolveTrans(dst, dst)
}

// Work returns the counted cost of the last Update and of one Solve, in units of about a nanosecond.
func (b *Basis) Work() (update, solve float64) {
	return b.factor.Work, 2*b.compact.Work() + float64(b.m)
}
