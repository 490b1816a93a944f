package chol

import (
	"math/bits"

	"github.com/kipm-go/kipm/internal/dense"
)

// Any two light columns may update the same element of a panel. So that two threads can each take a half of them,
// the second half adds to spare slots in place of the elements, and of the rows, that the first half updates too.

const (
	// halvedProducts is the fewest products of light columns, some 10 µs of work, that are halved.
	halvedProducts = 8000
	// One thread adds up the slots. There may be one for so many products, and for so many values of the factor.
	productsPerSlot, valuesPerSlot = 8, 8
)

// halves says how the light columns are divided. If they are not, the first half has them all.
type halves struct {
	// middle is the first column of the second half.
	middle int
	// The last values of the factor stand for sharedPlaces, and the first slots beyond the solution for sharedRows.
	sharedPlaces, sharedRows []int
}

func (l *layout) productsIn(lo, hi int) (sum int) {
	for j := lo; j < hi; j++ {
		sum += l.productsOf(j)
	}
	return sum
}

// slotRoom is the most slots that halve may add to the values.
func (l *layout) slotRoom() int {
	if products := l.productsIn(0, l.light); products >= halvedProducts {
		return min(products/productsPerSlot, l.size/valuesPerSlot)
	}
	return 0
}

// halve cuts the light columns between two independent runs, unless the halves would share more elements than there is room for.
func (l *layout) halve(room int) {
	if l.middle = l.light; room == 0 {
		return
	}
	middle, product := l.balancedCut()
	if middle == l.light {
		return
	}
	first, both := newSet(l.size), newSet(l.size)
	for _, place := range l.products[:product] {
		first.add(int(place))
	}
	for _, place := range l.products[product:] {
		both.addIfIn(first, int(place))
	}
	places := both.number()
	if len(places) > room {
		return
	}
	for k, place := range l.products[product:] {
		l.products[product+k] = uint32(both.slot(int(place), l.size))
	}
	l.halves, l.size = halves{middle, places, l.redirectRows(middle)}, l.size+len(places)
}

// balancedCut returns the one of lightCuts that is nearest to the middle of the products, and the products before it.
func (l *layout) balancedCut() (middle, product int) {
	all, before := len(l.products), 0
	middle, product = l.light, all
	for k, cut := range l.lightCuts[1:] {
		if before += l.productsIn(int(l.lightCuts[k]), int(cut)); max(before, all-before) < max(product, all-product) {
			middle, product = int(cut), before
		}
	}
	return middle, product
}

// redirectRows returns the rows in which both halves have entries, and moves those of the second half to slots.
func (l *layout) redirectRows(middle int) []int {
	n, second := len(l.order), l.lightEntries[l.lightPtr[middle]:]
	first, both := newSet(n), newSet(n)
	for _, e := range l.lightEntries[:l.lightPtr[middle]] {
		first.add(int(e.row))
	}
	for _, e := range second {
		both.addIfIn(first, int(e.row))
	}
	rows := both.number()
	for k, e := range second {
		second[k].row = int32(both.slot(int(e.row), n))
	}
	return rows
}

// addSlots adds each slot to the element that it stands for.
func addSlots[T dense.Real, I int | int32](x []T, places []I, slots []T) {
	for k, place := range places {
		x[place] += slots[k]
	}
}

// set holds numbers as bits. After number it knows how many of them come before each word.
type set []struct {
	bits   uint64
	before int
}

func newSet(limit int) set { return make(set, limit/64+1) }

func (s set) add(k int) { s[k>>6].bits |= 1 << (k & 63) }

func (s set) addIfIn(other set, k int) { s[k>>6].bits |= other[k>>6].bits & (1 << (k & 63)) }

// number returns the members in increasing order.
func (s set) number() (members []int) {
	for w := range s {
		s[w].before = len(members)
		for rest := s[w].bits; rest != 0; rest &= rest - 1 {
			members = append(members, w<<6+bits.TrailingZeros64(rest))
		}
	}
	return members
}

// slot returns first plus the rank of a member, and any other number as it is.
func (s set) slot(k, first int) int {
	word, bit := s[k>>6], uint64(1)<<(k&63)
	if word.bits&bit == 0 {
		return k
	}
	return first + word.before + bits.OnesCount64(word.bits&(bit-1))
}
