package chol

import "runtime"

// In a factorisation or a forward solve, one thread works through the light columns, since any two may update the same
// element. They come in the order of the subtrees above them, so the other threads can start on those as it goes.

// sharedLight is the fewest entries of light columns, some 10 µs of work, that threads share in a backward solve.
const sharedLight = 8000

// spreadSubtrees runs a step whose first piece is the light columns, and whose others are the subtrees.
func (f *FactorOf[T]) spreadSubtrees(step step) {
	f.lightDone.Store(0)
	f.spread(1+len(f.subtrees), step)
}

// subtreeOf returns the list for a piece after the first. The thread that has the light columns takes the last lists.
func (f *FactorOf[T]) subtreeOf(piece int) *subtree {
	own := f.pieces / min(f.threads, f.pieces)
	return &f.subtrees[(piece-own+len(f.subtrees))%len(f.subtrees)]
}

// awaitLight returns the panels for a piece after the first, once the light columns have updated them.
func (f *FactorOf[T]) awaitLight(piece int) []int32 {
	s := f.subtreeOf(piece)
	for f.lightDone.Load() < s.light {
		runtime.Gosched()
	}
	return s.panels
}

// finishLight lets the other threads go on. It is deferred, so that they do not wait for ever after a panic.
func (f *FactorOf[T]) finishLight() { f.lightDone.Store(int32(f.light)) }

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

func (f *FactorOf[T]) forwardLight() {
	defer f.finishLight()
	for first := 0; first < f.light; first += window {
		end := min(first+window, f.light)
		// One flat loop has no short inner loops to mispredict.
		x, entries := f.x, f.lightEntries[f.lightPtr[first]:f.lightPtr[end]]
		values := f.values[f.light:][f.lightPtr[first]:][:len(entries)]
		for k, e := range entries {
			x[e.row] -= values[k] * x[e.column]
		}
		f.lightDone.Store(int32(end))
	}
}

// backwardLight takes the columns between two of lightCuts.
func (f *FactorOf[T]) backwardLight(lo, hi int) {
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
