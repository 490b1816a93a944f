package basis

import (
	"context"

	"github.com/kipm-go/kipm/internal/lu"
	"github.com/kipm-go/kipm/internal/memory"
)

const (
	// firstThreshold favours sparse factors. It rises when they prove unstable.
	firstThreshold = 0.0625
	// lastThreshold is nearly partial pivoting.
	lastThreshold = 0.9
	// singular is the pivot size at which the factorisation gives up a column.
	singular = 1e-12
	// firstFloor keeps pivots well above the rounding error of a tableau entry.
	// It rises, up to lastFloor, when the basis turns singular all the same.
	firstFloor, lastFloor = 1e-7, 1e-4
)

// outcome says what became of an exchange.
type outcome int

const (
	exchanged outcome = iota
	// retry means that nothing was exchanged, but better factors are now at hand.
	retry
	// refused means that the pivot is unsound even with good factors.
	refused
)

// factorise makes fresh factors, which renumbers the slots. Columns whose
// pivots do not exceed dependent give way to artificial ones.
func (b *Basis) factorise(ctx context.Context, dependent float64) error {
	matrix := b.matrix
	matrix.Cols, matrix.Ptr, matrix.Index, matrix.Value = 0, matrix.Ptr[:1], matrix.Index[:0], matrix.Value[:0]
	b.previous = b.previous[:0]
	for _, j := range b.columnAt {
		if j != none {
			column := b.entries(j)
			matrix.Index, matrix.Value = append(matrix.Index, column.Index...), append(matrix.Value, column.Value...)
			matrix.EndColumn()
			b.previous, b.slotOf[j] = append(b.previous, j), none
		}
	}
	b.current = false
	options := lu.Options{Threshold: b.threshold, Dependent: dependent, MaxWork: b.workLimit, Held: memory.ForSolve(b.m, b.n, float64(b.a.Entries()))}
	if err := b.factor.Factorise(ctx, matrix, options); err != nil {
		return err
	}
	b.columnAt = b.columnAt[:b.m]
	for slot := range b.columnAt {
		if row, col := b.factor.Pivot(slot); col >= 0 {
			b.columnAt[slot] = b.previous[col]
		} else {
			b.columnAt[slot] = int32(b.n) + row
		}
	}
	b.index()
	return nil
}

// refactorise is factorise for a basis that ought to be regular.
func (b *Basis) refactorise(ctx context.Context) error {
	err := b.factorise(ctx, singular)
	if err == nil && b.factor.Rank() < b.m {
		b.setback()
	}
	return err
}

// setback notes that artificial columns had to mend the basis, and makes later exchanges warier.
func (b *Basis) setback() {
	b.setbacks++
	b.floor = min(10*b.floor, lastFloor)
	b.settled = false
	clear(b.dependent)
}

// tighten makes later factors more stable, and reports false if they cannot be.
func (b *Basis) tighten() bool {
	old := b.threshold
	b.threshold = min(4*old, lastThreshold)
	return b.threshold > old
}

// exchange brings column j into the basis in place of the column in a slot.
// The factors' last Solve and InverseRow must have been for these two, and
// pivot is where they cross. The slots may be renumbered.
func (b *Basis) exchange(ctx context.Context, j, slot int32, pivot float64) (outcome, error) {
	fresh, ok := b.factor.Replace(pivot)
	if !ok {
		if b.factor.Updates() == 0 {
			return refused, nil
		}
		return retry, b.refactorise(ctx)
	}
	b.overwrite(slot, none)
	b.columnAt, b.current = append(b.columnAt, j), false
	b.place(j, fresh)
	if b.factor.Worn() {
		return exchanged, b.refactorise(ctx)
	}
	return exchanged, nil
}

// overwrite puts column j in a slot without updating the factors, which must be made again.
func (b *Basis) overwrite(slot, j int32) {
	b.slotOf[b.columnAt[slot]], b.columnAt[slot] = none, j
}

// element returns v's element at an index.
func element(v lu.Vector, index int32) float64 {
	for p, k := range v.Index {
		if k == index {
			return v.Value[p]
		}
	}
	return 0
}
