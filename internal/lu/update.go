package lu

import "math"

// agreement is the relative difference allowed between a pivot as found from
// its column and from its row. More means that the factors, or the pivot, are unsound.
const agreement = 1e-8

// Slots returns the most slots that the factors of an m×m matrix can use.
// The bound is loose: counted work nearly always asks for fresh factors first.
func Slots(m int) int { return m + 100 + m/8 }

// history records the updates of Forrest and Tomlin (1972). Each one adds a
// column to U, and a row transformation that moves the leaving slot's row to
// the new slot. The old row and column stay stored: the zero in their inverse
// diagonal stops anything from passing through them.
type history struct {
	updates    int
	etas       Vector  // the row transformations, end to end, each led by its leaving slot
	starts     []int32 // where each begins, and where the last ends
	spike, eta Vector  // from the last Solve and InverseRow
	readers    readers
	leaving    int32
	added      int     // entries that the updates have added to U
	overhead   float64 // work that fresh factors would have saved
}

func (h *history) forget() {
	h.etas.Reset()
	h.readers.reset()
	h.starts, h.added, h.overhead = append(h.starts[:0], 0), 0, 0
}

func (h *history) transformation(t int) ([]int32, []float64) {
	lo, hi := h.starts[t], h.starts[t+1]
	return h.etas.Index[lo:hi], h.etas.Value[lo:hi]
}

// Updates returns the number of columns replaced since Factorise.
func (f *Factor) Updates() int { return f.updates }

// Worn reports that Factorise is due, because it would pay or because the slots have run out.
func (f *Factor) Worn() bool {
	return f.updates > 0 && (f.overhead > f.factorWork || f.m+f.updates == Slots(f.m))
}

// Replace empties the slot of the last InverseRow or Leave, and puts the column of the
// last Solve into a new slot, which it returns. pivot is that solve's element
// in the leaving slot. If the update would be unstable, Replace changes nothing and reports false.
func (f *Factor) Replace(pivot float64) (slot int32, ok bool) {
	slot = int32(f.m + f.updates)
	fromRow := f.dot(f.eta, f.spike)
	if int(slot) == Slots(f.m) || !(math.Abs(fromRow-pivot) < agreement*math.Abs(pivot)) {
		return 0, false
	}
	old := f.pivot[f.leaving]
	for p, k := range f.eta.Index {
		f.etas.Push(k, f.eta.Value[p]*old)
	}
	f.starts = append(f.starts, int32(len(f.etas.Index)))

	f.u.rows.at, f.u.cols.at = append(f.u.rows.at, span{}), append(f.u.cols.at, span{})
	f.u.cols.reserve(slot, int32(len(f.spike.Index)))
	for p, k := range f.spike.Index {
		if k != f.leaving {
			f.u.cols.push(slot, k, f.spike.Value[p])
			f.u.rows.reserve(k, 1)
			f.u.rows.push(k, slot, f.spike.Value[p])
		}
	}
	f.pivot = append(f.pivot, fromRow*old)
	f.inverse[f.leaving], f.inverse[slot] = 0, 1/f.pivot[slot]
	f.tail.erase(f.leaving)
	f.updates++
	f.added += len(f.spike.Index)
	f.Work += float64(50 + 15*len(f.spike.Index) + 4*len(f.eta.Index))
	return slot, true
}

func (s *solver) dot(a, b Vector) (sum float64) {
	for p, k := range a.Index {
		s.x[k] = a.Value[p]
	}
	for p, k := range b.Index {
		sum += s.x[k] * b.Value[p]
	}
	for _, k := range a.Index {
		s.x[k] = 0
	}
	return sum
}

// charge counts the work of a sweep, and blames the updates for their share of the entries.
func (f *Factor) charge(work float64) {
	f.Work += work
	f.overhead += work * float64(f.added) / float64(f.added+f.sparseEntries()+1)
}
