package presolve

import (
	"reflect"
	"testing"

	"github.com/kipm-go/kipm/internal/sparse"
)

func TestScreensPassEveryLineThatAVisitReduces(t *testing.T) {
	rejected := 0
	for seed := range 20 * trials {
		m, _ := plant(seed, seed%3 == 0, allKinds()...)
		p := newReducer(t.Context(), m)
		check := func(kind string, count int, screen func(int32) bool, visit func(int32)) {
			for k := range int32(count) {
				passed := screen(k)
				p.changed = false
				if visit(k); p.changed && !passed {
					t.Fatalf("seed %d: the screen rejects %s %d, which a visit reduces", seed, kind, k)
				} else if !passed {
					rejected++
				}
			}
		}
		for range 2 {
			check("row", len(p.rows), p.screenRow, p.visitRow)
			check("column", len(p.cols), p.screenColumn, p.visitColumn)
		}
	}
	if rejected == 0 {
		t.Error("the screens reject nothing")
	}
}

// The blocks of a model have enough lines to be screened together, and too few on their own.
func TestScreeningLosesNoReductionsOnAnyThreads(t *testing.T) {
	var entries sparse.Triplets
	whole, separately := &Model{}, 0
	for seed := range 20 * trials {
		m, _ := plant(seed, false, allKinds()...)
		for j := range m.A.Cols {
			index, value := m.A.Column(j)
			for k, i := range index {
				entries.Add(len(whole.RowLower)+int(i), len(whole.Cost)+j, value[k])
			}
		}
		whole.Cost, whole.Lower, whole.Upper = append(whole.Cost, m.Cost...), append(whole.Lower, m.Lower...), append(whole.Upper, m.Upper...)
		whole.RowLower, whole.RowUpper = append(whole.RowLower, m.RowLower...), append(whole.RowUpper, m.RowUpper...)
		left := reduce(t, m).Model.A
		separately += left.Rows + left.Cols
	}
	whole.A = entries.Matrix(len(whole.RowLower), len(whole.Cost))
	alone := reduce(t, whole).Model
	if together := alone.A.Rows + alone.A.Cols; 100*together > 101*separately {
		t.Errorf("%d lines are left, and %d if the blocks are reduced separately", together, separately)
	}
	whole.Threads = 3
	if shared := reduce(t, whole).Model; !reflect.DeepEqual(alone, shared) {
		t.Error("threads change the reduced model")
	}
}
