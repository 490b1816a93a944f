package crossover

import (
	"context"
	"slices"

	"github.com/kipm-go/kipm/internal/lu"
	"github.com/kipm-go/kipm/internal/sparse"
)

const (
	// none is the slot of a nonbasic variable, and the variable of an emptied slot.
	none = -1
	// pivotThreshold is the usual compromise between sparse and stable factors.
	pivotThreshold = 0.1
	// singular is the pivot at which a basic column counts as dependent, and gives way to a slack.
	singular = 1e-11
)

// tableau gives the rows and columns of B⁻¹[A I], for a basis B that changes one column at a time.
type tableau struct {
	ctx         context.Context
	m           int
	a, byRows   *sparse.Matrix
	factor      lu.Factor
	variableAt  []int32 // by slot
	slotOf      []int32 // by variable
	column, row lu.Vector
	// inverseRow is the row of B⁻¹ behind row, and sums is scratch that is zero between calls.
	inverseRow lu.Vector
	sums       []float64
	// shares is scratch for the weights of a combination, and combined for its sum.
	shares, combined lu.Vector
	// work is what is counted beside that of the factors, in the same units.
	work float64
	// repaired is set once a dependent column has been given up.
	repaired bool
}

func (t *tableau) init(ctx context.Context, a *sparse.Matrix) {
	t.ctx, t.m, t.a, t.byRows = ctx, a.Rows, a, a.Transpose()
	t.slotOf, t.sums = slices.Repeat([]int32{none}, a.Cols), make([]float64, a.Cols)
}

func (t *tableau) basic(j int32) bool { return t.slotOf[j] != none }

func (t *tableau) nonbasic(j int32) bool { return t.slotOf[j] == none }

// factorise makes fresh factors, which renumbers the slots. Slacks complete the basis if it lacks columns or rank.
func (t *tableau) factorise() error {
	wanted := slices.DeleteFunc(slices.Clone(t.variableAt), func(j int32) bool { return j == none })
	b := t.a.Select(wanted)
	for b.Cols < t.m {
		b.EndColumn()
	}
	if err := t.factor.Factorise(t.ctx, b, lu.Options{Threshold: pivotThreshold, Dependent: singular}); err != nil {
		return err
	}
	for _, j := range wanted {
		t.slotOf[j] = none
	}
	t.variableAt, t.repaired = t.variableAt[:0], t.repaired || t.factor.Rank() < len(wanted)
	for slot := range t.m {
		i, k := t.factor.Pivot(slot)
		j := int32(t.a.Cols-t.m) + i
		if k >= 0 {
			j = wanted[k]
		}
		t.variableAt, t.slotOf[j] = append(t.variableAt, j), int32(slot)
	}
	return nil
}

// findColumn sets column, which is indexed by slot, to that of a nonbasic variable.
func (t *tableau) findColumn(j int32) {
	rows, values := t.a.Column(int(j))
	t.factor.Solve(&t.column, lu.Vector{Index: rows, Value: values})
}

// combineColumns is findColumn for a combination of nonbasic variables, whose largest weight is about one.
func (t *tableau) combineColumns(weights lu.Vector) {
	t.combine(&t.combined, t.a, weights, func(int32) bool { return true })
	t.factor.Solve(&t.column, t.combined)
}

// findRow sets row, which is indexed by variable, to the nonbasic part of that of a basic variable.
func (t *tableau) findRow(j int32) {
	t.factor.InverseRow(&t.inverseRow, t.slotOf[j])
	t.combine(&t.row, t.byRows, t.inverseRow, t.nonbasic)
}

// combineRows is findRow for a combination of basic variables, whose weights are indexed by slot.
func (t *tableau) combineRows(weights lu.Vector) {
	t.factor.SolveTrans(&t.inverseRow, weights)
	t.combine(&t.row, t.byRows, t.inverseRow, t.nonbasic)
}

// combine overwrites dst with the wanted elements of a combination of a matrix's columns.
func (t *tableau) combine(dst *lu.Vector, matrix *sparse.Matrix, weights lu.Vector, wanted func(int32) bool) {
	touched, sums := dst.Index[:0], t.sums
	for p, i := range weights.Index {
		weight := weights.Value[p]
		index, values := matrix.Column(int(i))
		for e, k := range index {
			if sums[k] == 0 {
				touched = append(touched, k)
			}
			sums[k] += weight * values[e]
		}
		t.work += float64(2 * len(index))
	}
	dst.Index, dst.Value = touched[:0], dst.Value[:0]
	for _, k := range touched {
		if sums[k] != 0 && wanted(k) {
			dst.Push(k, sums[k])
		}
		sums[k] = 0
	}
}

// exchange swaps two variables, whose column and row were the last to be found. It reports false, with fresh factors
// of the old basis, if the pivot cannot be trusted. With fresh factors it always goes ahead.
func (t *tableau) exchange(entering, leaving int32) (bool, error) {
	old, pivot := t.slotOf[leaving], 0.0
	if p := slices.Index(t.column.Index, old); p >= 0 {
		pivot = t.column.Value[p]
	}
	slot, updated := t.factor.Replace(pivot)
	if !updated && t.factor.Updates() > 0 {
		return false, t.factorise()
	}
	t.variableAt[old], t.slotOf[leaving] = none, none
	if t.variableAt, t.slotOf[entering] = append(t.variableAt, entering), slot; !updated || t.factor.Worn() {
		return true, t.factorise()
	}
	return true, nil
}
