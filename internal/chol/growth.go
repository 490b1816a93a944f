package chol

import "math"

// In a quasi-definite matrix, each pivot of the other sign adds l²|d| to the magnitude of a later
// one. The sum of these terms is that pivot's growth, and its rounding error is in proportion to it.
// Terms of its own sign only take away from the pivot, so the sum may leave them out.

// signs says which signs the pivots of a panel have.
type signs uint8

const (
	positive signs = 1 << iota
	negative
	both = positive | negative
)

// resetGrowth prepares a factorisation whose pivots are to be raised by their growth.
func (f *FactorOf[T]) resetGrowth() {
	if f.growth == nil {
		f.growth, f.signs = make([]float64, f.firstSpill()), make([]signs, len(f.panels))
	}
	clear(f.growth)
	f.growthShare = f.pivots.Growth
	for index, p := range f.panels {
		f.signs[index] = 0
		for _, i := range f.order[p.first:][:p.width] {
			if f.pivots.Negative[i] {
				f.signs[index] |= negative
			} else {
				f.signs[index] |= positive
			}
		}
	}
}

// growLight adds the terms of light column j, which is finished.
func (f *FactorOf[T]) growLight(j int) {
	lo, hi, size := f.lightPtr[j], f.lightPtr[j+1], math.Abs(float64(f.d[j]))
	values := f.values[f.light:][lo:hi]
	for k, e := range f.lightEntries[lo:hi] {
		f.growth[e.row] += float64(values[k]*values[k]) * size
	}
}

// growPanel adds the terms that some of its updates give the pivots of a panel.
func (w *worker[T]) growPanel(index int32, updates []update) {
	if w.pivots.Growth <= 0 {
		return
	}
	for _, u := range updates {
		if w.signs[u.source]|w.signs[index] != both {
			continue
		}
		source, sums := &w.panels[u.source], w.part[:u.end-u.first]
		clear(sums)
		for j := source.first; j < source.first+source.width; j++ {
			if w.signs[index] == positive && w.d[j] > 0 || w.signs[index] == negative && w.d[j] < 0 {
				continue
			}
			size := max(w.d[j], -w.d[j])
			for k, l := range w.column(source, j)[u.first:][:len(sums)] {
				sums[k] += l * l * size
			}
		}
		for k, row := range source.rows[u.first:u.end] {
			w.growth[row] += float64(sums[k])
		}
	}
}

// growWithin adds the terms that a panel's earlier columns give its column j, where dense.LDL has left each l·d.
func (w *worker[T]) growWithin(index int32, j int) {
	if w.signs[index] != both {
		return
	}
	p, sum := &w.panels[index], 0.0
	inverse := w.inverse[p.first:][:j]
	for k, product := range w.column(p, p.first+int32(j))[:j] {
		sum += float64(product*product) * math.Abs(float64(inverse[k]))
	}
	w.growth[int(p.first)+j] += sum
}
