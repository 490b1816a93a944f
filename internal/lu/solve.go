package lu

import "math"

// noise is the size below which an element of a solve with an equilibrated
// column, or a unit vector, is taken for rounding error.
const noise = 1e-14

// Vector lists the nonzeros of a vector, in no order.
type Vector struct {
	Index []int32
	Value []float64
}

// Reset empties v.
func (v *Vector) Reset() { v.Index, v.Value = v.Index[:0], v.Value[:0] }

// Push adds an element.
func (v *Vector) Push(index int32, value float64) {
	v.Index, v.Value = append(v.Index, index), append(v.Value, value)
}

// solver holds the factors in the form that sparse solves and updates need.
type solver struct {
	ready         bool
	l, u          triangle
	inverse, ones []float64 // the inverse diagonals of U and L; zero in an emptied slot
	x             []float64 // zero between solves
	marks         []uint64  // one bit for each element of x that may be nonzero
	partial       Vector
	history
}

// prepare sets up the solver on its first use after Factorise.
func (f *Factor) prepare() {
	if f.ready {
		return
	}
	f.ready = true
	slots := Slots(f.m)
	f.l.build(f.m, f.lower)
	f.u.build(f.m, f.upper)
	if len(f.x) != slots {
		f.x, f.ones, f.marks = make([]float64, slots), filled(f.ones, slots, 1), make([]uint64, slots/64+1)
	}
	f.inverse = resize(f.inverse, slots)
	for k, pivot := range f.pivot {
		f.inverse[k] = 1 / pivot
	}
	f.forget()
}

// Solve overwrites dst, indexed by slot, with B⁻¹a for an equilibrated column a.
// That column is the one that Replace brings in.
func (f *Factor) Solve(dst *Vector, a Vector) {
	f.prepare()
	for p, i := range a.Index {
		f.set(f.rowRank[i], a.Value[p])
	}
	f.solveTriangle(&f.partial, lower, noise)
	f.applyEtas()
	f.spike.Reset()
	for _, k := range f.partial.Index {
		if f.x[k] != 0 {
			f.spike.Push(k, f.x[k])
			f.mark(k)
		}
	}
	f.solveTriangle(dst, upper, noise)
	for _, k := range dst.Index {
		f.x[k] = 0
	}
}

// InverseRow overwrites dst with the row of B⁻¹ that belongs to a slot.
// That slot is the one that Replace empties.
func (f *Factor) InverseRow(dst *Vector, slot int32) {
	f.finishTrans(dst, &f.eta, f.startRow(slot))
}

// Leave is InverseRow for a caller who needs only the Replace.
func (f *Factor) Leave(slot int32) {
	f.startRow(slot)
	for _, k := range f.eta.Index {
		f.x[k] = 0
	}
}

// startRow solves with Uᵀ for a slot's unit vector, and returns the size below which elements are dropped.
func (f *Factor) startRow(slot int32) (tiny float64) {
	f.prepare()
	f.leaving, tiny = slot, noise*min(1, math.Abs(f.inverse[slot]))
	f.set(slot, 1)
	f.solveTriangle(&f.eta, upperTrans, tiny)
	return tiny
}

// SolveTrans overwrites dst with B⁻ᵀg, where g is indexed by slot and may have any scale.
func (f *Factor) SolveTrans(dst *Vector, g Vector) {
	f.prepare()
	for p, slot := range g.Index {
		f.set(slot, g.Value[p])
	}
	f.solveTriangle(&f.partial, upperTrans, 0)
	f.finishTrans(dst, &f.partial, 0)
}

// finishTrans completes a solve with Bᵀ. That with Uᵀ has left its solution in x, and listed it in partial.
func (f *Factor) finishTrans(dst, partial *Vector, tiny float64) {
	for _, k := range partial.Index {
		f.mark(k)
	}
	f.applyEtasTrans()
	f.solveTriangle(dst, lowerTrans, tiny)
	for p, k := range dst.Index {
		f.x[k], dst.Index[p] = 0, f.rowAt[k]
	}
}

func (s *solver) mark(k int32) { s.marks[k>>6] |= 1 << (k & 63) }

func (s *solver) set(k int32, value float64) {
	s.x[k] = value
	s.mark(k)
}
