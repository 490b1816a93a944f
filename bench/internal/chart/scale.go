package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
)

const (
	// margin is the share of the data's range that is left free at each end, so that no marker touches the frame.
	margin = 0.04
	// An axis is easy to read with about this many labels.
	fewestTicks, mostTicks = 4, 8
)

// tick is a mark on an axis. A minor one has no label.
type tick struct {
	value           float64
	label, exponent string
}

// scale maps values to the page. Its ends lo and hi are logarithms on a logarithmic axis.
type scale struct {
	Axis
	lo, hi   float64
	from, to vg.Length
	ticks    []tick
}

func newScale(axis Axis, values []float64) *scale {
	s := &scale{Axis: axis}
	if values = append(values, axis.Include...); len(values) > 0 {
		s.lo, s.hi = s.transform(slices.Min(values)), s.transform(slices.Max(values))
	}
	// A narrower range is a constant with rounding errors, and its ticks would all have one label.
	const resolution = 1e-5
	pad := margin * (s.hi - s.lo)
	if s.hi-s.lo <= resolution*max(1, math.Abs(s.hi)) {
		if pad = 0.3; !axis.Log {
			pad = max(1, margin*math.Abs(s.hi))
		}
	}
	s.lo, s.hi = s.lo-pad, s.hi+pad
	if axis.Log {
		s.ticks = logTicks(s.lo, s.hi, axis.Whole)
	} else {
		s.ticks = linearTicks(s.lo, s.hi, axis.Whole)
	}
	return s
}

func (s *scale) transform(value float64) float64 {
	if s.Log {
		return math.Log10(value)
	}
	return value
}

func (s *scale) place(value float64) vg.Length {
	return s.from + vg.Length((s.transform(value)-s.lo)/(s.hi-s.lo))*(s.to-s.from)
}

// thin keeps every second label, or third, and so on, until none touch. It drops one that would leave the page.
func (s *scale) thin(extent func(tick) vg.Length, page vg.Length) {
	var labelled []*tick
	for k, t := range s.ticks {
		if s.place(t.value)+extent(t)/2 > page {
			s.ticks[k] = tick{value: t.value}
		} else if t.label != "" {
			labelled = append(labelled, &s.ticks[k])
		}
	}
	stride := 1
	for k := stride; k < len(labelled); k += stride {
		if a, b := *labelled[k-stride], *labelled[k]; s.place(b.value)-s.place(a.value) < (extent(a)+extent(b))/2 {
			stride, k = stride+1, 0
		}
	}
	for k, t := range labelled {
		if k%stride != 0 {
			*t = tick{value: t.value}
		}
	}
}

// roundStep is the least of 1, 2 and 5 times a power of ten that covers span with at most mostTicks labels.
func roundStep(span float64) float64 {
	least := span / (mostTicks - 1)
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= least {
			return factor * power
		}
	}
	return 10 * power
}

func plain(value float64) string {
	return strings.Replace(strconv.FormatFloat(value+0, 'g', 7, 64), "-", "−", 1)
}

func linearTicks(lo, hi float64, whole bool) (ticks []tick) {
	step := roundStep(hi - lo)
	if whole {
		step = max(step, 1)
	}
	for k := math.Ceil(lo / step); k*step <= hi; k++ {
		ticks = append(ticks, tick{value: k * step, label: plain(k * step)})
	}
	return ticks
}

// logTicks labels powers of ten, and more numbers in between the fewer decades there are.
func logTicks(lo, hi float64, whole bool) []tick {
	if hi-lo >= fewestTicks-1 {
		return decadeTicks(lo, hi)
	}
	for _, labelled := range [][]int{{1, 2, 5}, {1, 2, 3, 5, 7}, {1, 2, 3, 4, 5, 6, 8}} {
		if ticks, labels := digitTicks(lo, hi, labelled); labels >= fewestTicks {
			return ticks
		}
	}
	return linearTicks(math.Pow(10, lo), math.Pow(10, hi), whole)
}

// digitTicks lists the numbers of one significant digit between 10^lo and 10^hi. It labels those with the given digits, and counts them.
func digitTicks(lo, hi float64, labelled []int) (ticks []tick, labels int) {
	for power := math.Floor(lo); power <= hi; power++ {
		for digit := 1; digit < 10; digit++ {
			switch value, at := float64(digit)*math.Pow(10, power), power+math.Log10(float64(digit)); {
			case at < lo || at > hi:
			case slices.Contains(labelled, digit):
				ticks, labels = append(ticks, tick{value: value, label: plain(value)}), labels+1
			default:
				ticks = append(ticks, tick{value: value})
			}
		}
	}
	return ticks, labels
}

func decadeTicks(lo, hi float64) (ticks []tick) {
	// Powers of ten have short labels, so more of them fit.
	const largestPower, crowding = 308, 1.4
	step := max(1, roundStep((hi-lo)/crowding))
	for power := step * math.Ceil(max(lo, -largestPower)/step); power <= min(hi, largestPower); power += step {
		ticks = append(ticks, tick{math.Pow(10, power), "10", plain(power)})
	}
	if step == 1 {
		minor, _ := digitTicks(lo, hi, nil)
		ticks = append(ticks, minor...)
	}
	return ticks
}
