package lu

import (
	"math"
	"math/bits"
)

// fewReads is the number of transformations, for each nonzero of a vector, from which it pays to look up those that read it.
const fewReads = 16

// readers lists, for each slot, the transformations that read it. It is brought up to date only when it is needed.
type readers struct {
	// The lists are linked through the entries of the transformations. Links are offset by one, so that zero ends a list.
	first []int32
	links []link
	// listed is the number of transformations in the lists.
	listed int
}

// link is an entry of a transformation, with the slot that the transformation fills.
type link struct {
	next, fills int32
	value       float64
}

func (r *readers) reset() { r.first, r.links, r.listed = r.first[:0], r.links[:0], 0 }

func (f *Factor) listReaders() {
	r := &f.readers
	if len(r.first) == 0 {
		r.first = filled(r.first, len(f.x), 0)
	}
	for ; r.listed < f.updates; r.listed++ {
		index, values := f.transformation(r.listed)
		for p, k := range index {
			r.links = append(r.links, link{r.first[k], int32(f.m + r.listed), values[p]})
			r.first[k] = int32(len(r.links))
		}
	}
}

// passOn adds element k of x to the slots that its readers fill, and marks those. It returns the work.
func (f *Factor) passOn(k int32) (work int) {
	value := f.x[k]
	for at := f.readers.first[k]; at != 0; work += 3 {
		l := &f.readers.links[at-1]
		f.x[l.fills] += l.value * value
		f.mark(l.fills)
		at = l.next
	}
	if f.inverse[k] == 0 { // the slot has been emptied
		f.x[k] = 0
	}
	return work
}

// applyEtas transforms x, whose nonzeros partial lists, and adds the slots that it fills to that list.
func (f *Factor) applyEtas() {
	apply := f.applyByRows
	if fewReads*len(f.partial.Index) < f.updates {
		apply = f.applyByReaders
	}
	work := float64(apply())
	f.Work += work
	f.overhead += work
}

// applyByReaders visits only the entries that meet a nonzero, and returns the work.
func (f *Factor) applyByReaders() (work int) {
	f.listReaders()
	for _, k := range f.partial.Index {
		work += f.passOn(k)
	}
	for word := f.m >> 6; word <= (f.m+f.updates)>>6; word++ {
		for f.marks[word] != 0 {
			slot := int32(word<<6 | bits.TrailingZeros64(f.marks[word]))
			f.marks[word] &= f.marks[word] - 1
			if !(math.Abs(f.x[slot]) > noise) {
				f.x[slot] = 0
				continue
			}
			f.partial.Push(slot, f.x[slot])
			work += 6 + f.passOn(slot)
		}
	}
	return work + f.updates/64
}

// applyByRows applies each transformation in turn, and returns the work.
func (f *Factor) applyByRows() int {
	x := f.x
	for t := range f.updates {
		index, values := f.transformation(t)
		sum := 0.0
		for p, k := range index {
			sum += values[p] * x[k]
		}
		x[index[0]] = 0
		if math.Abs(sum) > noise {
			x[f.m+t] = sum
			f.partial.Push(int32(f.m+t), sum)
		}
	}
	return len(f.etas.Index) + 6*f.updates
}

// applyEtasTrans applies the transposed transformations to x, whose nonzeros are marked.
func (f *Factor) applyEtasTrans() {
	x, marks, work := f.x, f.marks, 0
	for slot := f.m + f.updates - 1; slot >= f.m; slot-- {
		work++
		// Skip to the next mark in this word, or else to the next word.
		ahead := marks[slot>>6] << (63 - slot&63)
		if ahead == 0 {
			slot &^= 63
			continue
		}
		if slot -= bits.LeadingZeros64(ahead); slot < f.m || x[slot] == 0 {
			continue
		}
		value := x[slot]
		x[slot] = 0
		index, values := f.transformation(slot - f.m)
		for p, k := range index {
			x[k] += values[p] * value
			marks[k>>6] |= 1 << (k & 63)
		}
		work += 2 * len(index)
	}
	f.Work += float64(work)
	f.overhead += float64(work)
}
