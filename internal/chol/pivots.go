package chol

import "github.com/kipm-go/kipm/internal/dense"

// dropPivot, or dropSingle in single precision, is so large that it removes a row and its column from the system.
const dropPivot, dropSingle = 1e128, 1e30

// spoilt is how much more a pivot is raised if it fails all the same.
const spoilt = 1e4

// Pivots says which pivots to accept. Each slice is indexed like the matrix.
// A pivot d with sign·d ≤ Floor[i], or NaN, becomes sign·Replace[i].
type Pivots struct {
	// Negative is the expected sign. Nil means that all are positive.
	Negative []bool
	// A nil Floor means zero. A nil Replace drops the row.
	Floor, Replace []float64
	// Growth, if positive, adds that share of Σ l²|d| over the earlier pivots of the other sign to each pivot's magnitude,
	// before it is vetted. That outweighs the rounding error that those leave in it. It needs Negative.
	Growth float64
}

// Replacement records a pivot that was not accepted.
type Replacement struct {
	Index    int32
	Was, Now float64
}

// Replaced returns the replacements of the last factorisation, in the order of
// elimination. The next factorisation overwrites them.
func (f *FactorOf[T]) Replaced() []Replacement { return f.replaced }

// loadFloors puts one piece of the floors in the order of elimination. Looked up one by one, each would stall its pivot.
func (f *FactorOf[T]) loadFloors(piece, pieces int) {
	if lo, hi := share(piece, pieces, 0, len(f.floor)); f.pivots.Floor == nil {
		clear(f.floor[lo:hi])
	} else {
		permute(f.floor[lo:hi], f.pivots.Floor, f.order[lo:hi])
	}
}

// vet returns the pivot to use for column j in place of d.
func (f *FactorOf[T]) vet(j int, d float64) float64 {
	i, p := f.order[j], &f.pivots
	sign := 1.0
	if p.Negative != nil && p.Negative[i] {
		sign = -1
	}
	if p.Growth > 0 {
		d += sign * p.Growth * f.growth[j]
	}
	if sign*d > f.floor[j] {
		return d
	}
	now := sign * dropPivot
	if dense.IsSingle[T]() {
		now = sign * dropSingle
	}
	if p.Replace != nil {
		now = sign * p.Replace[i]
	}
	if p.Growth > 0 {
		now += sign * spoilt * p.Growth * f.growth[j]
	}
	f.replacing.Lock()
	f.replaced = append(f.replaced, Replacement{i, d, now})
	f.replacing.Unlock()
	return now
}

// Pivot vets a pivot of the panel under elimination.
func (w *worker[T]) Pivot(j int, d float64) float64 {
	if w.pivots.Growth > 0 {
		w.growWithin(w.panel, j)
	}
	column := int(w.panels[w.panel].first) + j
	d = w.vet(column, d)
	w.inverse[column] = 1 / T(d)
	return d
}

// Raised returns what Pivots.Growth has added to the magnitude of pivot i, which is indexed like the matrix.
func (f *FactorOf[T]) Raised(i int) float64 { return f.growthShare * f.growth[f.position[i]] }
