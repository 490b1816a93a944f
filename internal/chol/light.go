package chol

// The light columns update their elements one after another, so a factorisation and a forward solve
// give each of their halves to one thread. A backward solve only gathers, and can be cut into any runs.

// sharedLight is the fewest entries of light columns, some 10 µs of work, that threads share in a solve.
const sharedLight = 8000

// eliminateLight takes the columns from lo to hi, whose products start at first.
func (f *FactorOf[T]) eliminateLight(lo, hi, first int) {
	values, products, entries := f.values, f.products[first:], f.values[f.light:]
	for j := lo; j < hi; j++ {
		d := T(f.vet(j, float64(values[j])))
		inverse := 1 / d
		f.d[j], f.inverse[j] = d, inverse
		column := entries[f.lightPtr[j]:f.lightPtr[j+1]]
		for i, value := range column {
			column[i] = value * inverse
			done := column[:i+1]
			for k, place := range products[:len(done)] {
				values[place] -= value * done[k]
			}
			products = products[len(done):]
		}
		if f.pivots.Growth > 0 {
			f.growLight(j)
		}
	}
}

// joinHalves adds what the second half has left in its slots to the panels.
func (f *FactorOf[T]) joinHalves() {
	addSlots(f.values, f.sharedPlaces, f.values[f.size-len(f.sharedPlaces):])
	if f.pivots.Growth > 0 {
		addSlots(f.growth, f.sharedRows, f.growth[len(f.order):])
	}
}

// forwardLight applies the light columns' part of L⁻¹. The slots of x must be zero.
func (f *FactorOf[T]) forwardLight() {
	if f.middle < f.light && len(f.lightEntries) >= sharedLight {
		f.spread(2, forwardHalf)
	} else {
		f.forwardRun(0, f.light)
	}
	addSlots(f.x, f.sharedRows, f.x[len(f.order):])
}

func (f *FactorOf[T]) forwardRun(lo, hi int) {
	// One flat loop has no short inner loops to mispredict.
	x, entries := f.x, f.lightEntries[f.lightPtr[lo]:f.lightPtr[hi]]
	values := f.values[f.light:][f.lightPtr[lo]:][:len(entries)]
	for k, e := range entries {
		x[e.row] -= values[k] * x[e.column]
	}
}

// backwardLight applies their part of L⁻ᵀ.
func (f *FactorOf[T]) backwardLight() {
	for k, row := range f.sharedRows {
		f.x[len(f.order)+k] = f.x[row]
	}
	if len(f.lightEntries) >= sharedLight {
		f.spread(len(f.lightCuts)-1, backwardRun)
	} else {
		f.backwardRun(0, f.light)
	}
}

// backwardRun takes the columns between two of lightCuts.
func (f *FactorOf[T]) backwardRun(lo, hi int) {
	x, entries := f.x, f.lightEntries
	values, k := f.values[f.light:][:len(entries)], int(f.lightPtr[hi])-1
	for j := hi - 1; j >= lo; j-- {
		sum := x[j]
		for first := int(f.lightPtr[j]); k >= first; k-- {
			sum -= values[k] * x[entries[k].row]
		}
		x[j] = sum
	}
}
