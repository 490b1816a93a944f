// Package vec holds the vector kernels, and the Space through which every
// reduction over a long vector passes.
//
// The functions run on one thread. All slices of one call have the same length,
// and a destination may be one of the sources.
package vec

import (
	"math"

	"github.com/kipm-go/kipm/internal/cpu"
)

// stride is the number of elements in one turn of an assembly loop.
const stride = 16

// head returns how many of n elements go to the assembly kernel. Its Go twin takes the rest.
func head(n int) int {
	if cpu.AVX2 {
		return n &^ (stride - 1)
	}
	return 0
}

// Dot returns xᵀy.
func Dot(x, y []float64) (sum float64) {
	k := head(len(x))
	if k > 0 {
		sum = dotAVX2(x[:k], y[:k])
	}
	return sum + dotGo(x[k:], y[k:])
}

func dotGo(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for i := range x {
		sum += x[i] * y[i]
	}
	return sum
}

// Reach returns the largest -uᵢ/xᵢ, or zero: the reciprocal of the step along u that takes x > 0 to the boundary.
func Reach(x, u []float64) (most float64) {
	k := head(len(x))
	if k > 0 {
		most = reachAVX2(x[:k], u[:k])
	}
	return max(most, reachGo(x[k:], u[k:]))
}

func reachGo(x, u []float64) (most float64) {
	u = u[:len(x)]
	for i := range x {
		if ratio := -u[i] / x[i]; ratio > most {
			most = ratio
		}
	}
	return most
}

// ReachCombined is Reach along a·u + b·v, which it does not store.
func ReachCombined(x []float64, a float64, u []float64, b float64, v []float64) (most float64) {
	k := head(len(x))
	if k > 0 {
		most = reachCombinedAVX2(x[:k], a, u[:k], b, v[:k])
	}
	return max(most, reachCombinedGo(x[k:], a, u[k:], b, v[k:]))
}

func reachCombinedGo(x []float64, a float64, u []float64, b float64, v []float64) (most float64) {
	u, v = u[:len(x)], v[:len(x)]
	for i := range x {
		if ratio := -(a*u[i] + b*v[i]) / x[i]; ratio > most {
			most = ratio
		}
	}
	return most
}

// DotAfter returns (x + a·u)ᵀ(s + b·v).
func DotAfter(x, u, s, v []float64, a, b float64) (sum float64) {
	k := head(len(x))
	if k > 0 {
		sum = dotAfterAVX2(x[:k], u[:k], s[:k], v[:k], a, b)
	}
	return sum + dotAfterGo(x[k:], u[k:], s[k:], v[k:], a, b)
}

func dotAfterGo(x, u, s, v []float64, a, b float64) (sum float64) {
	for i := range x {
		sum += (x[i] + a*u[i]) * (s[i] + b*v[i])
	}
	return sum
}

// Combine sets dst = a·x + b·y.
func Combine(dst []float64, a float64, x []float64, b float64, y []float64) {
	k := head(len(dst))
	if k > 0 {
		combineAVX2(dst[:k], a, x[:k], b, y[:k])
	}
	combineGo(dst[k:], a, x[k:], b, y[k:])
}

func combineGo(dst []float64, a float64, x []float64, b float64, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = a*x[i] + b*y[i]
	}
}

// Multiply sets dst = x∘y.
func Multiply(dst, x, y []float64) {
	k := head(len(dst))
	if k > 0 {
		multiplyAVX2(dst[:k], x[:k], y[:k])
	}
	multiplyGo(dst[k:], x[k:], y[k:])
}

func multiplyGo(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

// MultiplyAdd sets dst = x∘y + z.
func MultiplyAdd(dst, x, y, z []float64) {
	k := head(len(dst))
	if k > 0 {
		multiplyAddAVX2(dst[:k], x[:k], y[:k], z[:k])
	}
	multiplyAddGo(dst[k:], x[k:], y[k:], z[k:])
}

func multiplyAddGo(dst, x, y, z []float64) {
	for i := range dst {
		dst[i] = x[i]*y[i] + z[i]
	}
}

// Step is the update of conjugate gradients: x += a·p and r -= a·q. It returns the new rᵀr.
func Step(x, r []float64, a float64, p, q []float64) (sum float64) {
	k := head(len(x))
	if k > 0 {
		sum = stepAVX2(x[:k], r[:k], a, p[:k], q[:k])
	}
	return sum + stepGo(x[k:], r[k:], a, p[k:], q[k:])
}

func stepGo(x, r []float64, a float64, p, q []float64) (sum float64) {
	for i := range x {
		x[i] += a * p[i]
		r[i] -= a * q[i]
		sum += r[i] * r[i]
	}
	return sum
}

// Residual sums over e = s∘u + x∘v - f. The sums are those of e²/(x∘s), e∘f/(x∘s), e and e², and the maximum is that of |e|.
func Residual(x, s, u, v, f []float64) Totals {
	var lanes [5][4]float64
	k := head(len(x))
	if k > 0 {
		residualAVX2(x[:k], s[:k], u[:k], v[:k], f[:k], &lanes)
	}
	return withLanes(residualGo(x[k:], s[k:], u[k:], v[k:], f[k:]), &lanes)
}

// withLanes adds to t the four sums and the maximum that a kernel has left in lanes.
func withLanes(t Totals, lanes *[5][4]float64) Totals {
	for lane := range 4 {
		for k := range t.Sum {
			t.Sum[k] += lanes[k][lane]
		}
		t.Max[0] = max(t.Max[0], lanes[4][lane])
	}
	return t
}

func residualGo(x, s, u, v, f []float64) (t Totals) {
	for i := range x {
		e := s[i]*u[i] + x[i]*v[i] - f[i]
		scaled := e / (x[i] * s[i])
		t.Sum[0] += scaled * e
		t.Sum[1] += scaled * f[i]
		t.Sum[2] += e
		t.Sum[3] += e * e
		t.Max[0] = max(t.Max[0], math.Abs(e))
	}
	return t
}

// Moments returns the sums of a∘x², b∘x, c∘x and d∘x², and the maximum of e∘|x|.
func Moments(x, a, b, c, d, e []float64) Totals {
	var lanes [5][4]float64
	k := head(len(x))
	if k > 0 {
		momentsAVX2(x[:k], a[:k], b[:k], c[:k], d[:k], e[:k], &lanes)
	}
	return withLanes(momentsGo(x[k:], a[k:], b[k:], c[k:], d[k:], e[k:]), &lanes)
}

func momentsGo(x, a, b, c, d, e []float64) (t Totals) {
	for i, value := range x {
		t.Sum[0] += a[i] * (value * value)
		t.Sum[1] += b[i] * value
		t.Sum[2] += c[i] * value
		t.Sum[3] += d[i] * (value * value)
		t.Max[0] = max(t.Max[0], e[i]*math.Abs(value))
	}
	return t
}

// MaxAbs returns ‖x‖∞, which is NaN if an element is.
func MaxAbs(x []float64) (most float64) {
	k := head(len(x))
	if k > 0 {
		most = maxAbsAVX2(x[:k])
	}
	return max(most, maxAbsGo(x[k:]))
}

func maxAbsGo(x []float64) float64 {
	// Without its sign, a float's bits order like its magnitude, with NaN above infinity.
	var most uint64
	for _, value := range x {
		most = max(most, math.Float64bits(value)<<1)
	}
	return math.Float64frombits(most >> 1)
}

// Fill sets every element of dst to value.
func Fill(dst []float64, value float64) {
	for i := range dst {
		dst[i] = value
	}
}

// Filled returns n copies of value.
func Filled(n int, value float64) []float64 {
	x := Make(n)
	Fill(x, value)
	return x
}

// Resize makes each slice n long, reusing its storage if it can. The contents are then arbitrary.
func Resize(n int, slices ...*[]float64) {
	for _, x := range slices {
		if cap(*x) < n {
			*x = Make(n)
		}
		*x = (*x)[:n]
	}
}
