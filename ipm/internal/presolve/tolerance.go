package presolve

import "math"

// All tolerances are relative to quantities that scale with their row.
const (
	// rounding bounds the error of a computed sum, as a share of the size of its terms.
	rounding = 4e-15
	// cancellation is the share of its terms below which a coefficient or a cost
	// counts as zero. It leaves room for the errors of many substitutions.
	cancellation = 1e-12
	// harmless is the violation that a reduction may cause, a tenth of the usual solver tolerance.
	harmless = 1e-9
	// Contradiction is the violation that counts as infeasible. Smaller ones are
	// common in models whose data were rounded for printing.
	Contradiction = 1e-8
	// pivotThreshold is the least share of its row's largest entry that an entry
	// must have to be divided by. Errors grow by at most its inverse.
	pivotThreshold = 1e-2
	// hugeBound marks a bound that probably stands for infinity. A variable that
	// need not be there is not put there, as it would swamp its rows.
	hugeBound = 1e7
)

var inf = math.Inf(1)

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// interval is a pair of bounds, either of which may be infinite.
type interval struct{ lower, upper float64 }

var everything = interval{-inf, inf}

// ends is a set of the two ends of an interval.
type ends uint8

const (
	lowerEnd ends = 1 << iota
	upperEnd
	bothEnds = lowerEnd | upperEnd
)

func endsWhere(lower, upper bool) ends {
	var l, u ends
	if lower {
		l = lowerEnd
	}
	if upper {
		u = upperEnd
	}
	return l | u
}

// times returns the ends that e become under multiplication by a. It has no branch, as signs are hard to predict.
func (e ends) times(a float64) ends { return (e | e<<2) >> (math.Float64bits(a) >> 63) & bothEnds }

// open returns the infinite ends of v.
func (v interval) open() ends {
	return endsWhere(v.lower < -math.MaxFloat64, v.upper > math.MaxFloat64)
}

func (v interval) clamp(x float64) float64 { return min(max(x, v.lower), v.upper) }

func (v interval) contains(w interval) bool { return v.lower <= w.lower && v.upper >= w.upper }

func (v interval) isPoint() bool { return v.lower == v.upper }

// times returns the image of v under multiplication by a nonzero a.
func (v interval) times(a float64) interval {
	if a < 0 {
		return interval{a * v.upper, a * v.lower}
	}
	return interval{a * v.lower, a * v.upper}
}

// over returns the image of v under division by a nonzero a.
func (v interval) over(a float64) interval {
	if a < 0 {
		return interval{v.upper / a, v.lower / a}
	}
	return interval{v.lower / a, v.upper / a}
}

// minus returns the interval of all differences of a point of v and a point of w.
func (v interval) minus(w interval) interval {
	return interval{difference(v.lower, w.upper, rounding), difference(v.upper, w.lower, rounding)}
}

// difference returns a − b, or zero if they agree to the given relative tolerance.
func difference(a, b, tolerance float64) float64 {
	if d := a - b; !(math.Abs(d) < tolerance*math.Abs(a)) {
		return d
	}
	return 0
}

// nonNegative reports whether margin, a sum of terms of the given total size, is
// at least zero. A tie passes unless its rounding error, as with huge bounds,
// could hide a violation that matters beside scale.
func nonNegative(margin, size, scale float64) bool {
	doubt := rounding * size
	return margin >= -doubt && margin >= doubt-harmless*scale
}

// narrowing says which ends of an interval have moved.
type narrowing struct{ lower, upper bool }

// binds reports whether a dual belongs to an end that has moved.
func (n narrowing) binds(dual float64) bool { return dual > 0 && n.lower || dual < 0 && n.upper }

// narrow intersects v with w, whose ends come from terms of size noise. Ends
// that meet within rounding, or cross by little beside unit, become one point
// of v. If they cross by more, ok is false.
func (v *interval) narrow(w interval, noise, unit float64) (moved narrowing, ok bool) {
	moved = narrowing{w.lower > v.lower, w.upper < v.upper}
	both := interval{max(v.lower, w.lower), min(v.upper, w.upper)}
	width, size := both.upper-both.lower, noise+math.Abs(both.lower)
	switch {
	case width == inf || width > min(rounding*size, harmless*unit):
	case width < -Contradiction*(size+unit):
		return moved, false
	case moved.lower:
		both.lower = v.clamp(both.upper)
		both.upper = both.lower
	default:
		both.upper = both.lower
	}
	*v = both
	return moved, true
}
