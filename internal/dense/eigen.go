package dense

import (
	"cmp"
	"math"
	"slices"

	"github.com/kipm-go/kipm/internal/vec"
)

const (
	// reflectorPanel is the number of reflections that update the rest of the matrix together.
	reflectorPanel = 16
	// mostSweeps bounds the QL sweeps for one eigenvalue, which take two or three.
	mostSweeps = 60
	epsilon    = 0x1p-52
)

// Eigensolver finds the eigenvalues and eigenvectors of symmetric matrices, by Householder's
// reduction and the implicit QL method. The zero value is ready, and keeps its scratch space.
type Eigensolver struct {
	off, tau, panels, storage, sorted []float64
	// columns are the eigenvectors so far, and one spare. A rotation exchanges the slices.
	columns [][]float64
	order   []int
}

// Values overwrites values with the eigenvalues of A, in rising order, and spoils A.
// Both triangles of A must be set. It returns false if A is not finite.
func (s *Eigensolver) Values(e *Engine, values []float64, a Matrix) bool {
	size, ok := s.reduce(e, values, a)
	if !ok || !TridiagonalValues(values, s.off) {
		return false
	}
	vec.Combine(values, size, values, 0, values)
	return true
}

// Vectors is Values, and overwrites each column of A with the eigenvector of its value.
func (s *Eigensolver) Vectors(e *Engine, values []float64, a Matrix) bool {
	size, ok := s.reduce(e, values, a)
	if !ok {
		return false
	}
	s.accumulate(e, a)
	if !iterateQL(e.lifetime, values, s.off, s.columns) {
		return false
	}
	s.order, s.sorted = s.order[:0], append(s.sorted[:0], values...)
	for j := range values {
		s.order = append(s.order, j)
	}
	slices.SortFunc(s.order, func(i, j int) int { return cmp.Compare(s.sorted[i], s.sorted[j]) })
	for j, from := range s.order {
		values[j] = size * s.sorted[from]
		copy(a.Column(j), s.columns[from])
	}
	return true
}

// TridiagonalValues overwrites the diagonal of a symmetric tridiagonal matrix with its
// eigenvalues, in rising order. Element k of off, which it spoils, links rows k and k+1.
// The two have the same length. It returns false if the matrix is not finite.
func TridiagonalValues(diagonal, off []float64) bool {
	ok := iterateQL(lifetime{}, diagonal, off, nil)
	slices.Sort(diagonal)
	return ok
}

// reduce makes A/size tridiagonal, and leaves each reflection's vector below A's diagonal.
func (s *Eigensolver) reduce(e *Engine, diagonal []float64, a Matrix) (size float64, ok bool) {
	n := a.Rows
	require(a.Cols == n && len(diagonal) == n)
	size = 0x1p-1000
	for j := range n {
		size = max(size, vec.MaxAbs(a.Column(j)))
	}
	if !(size <= math.MaxFloat64) {
		return size, false
	}
	for j := range n {
		vec.Combine(a.Column(j), 1/size, a.Column(j), 0, a.Column(j))
	}
	vec.Resize(n, &s.off, &s.tau)
	for first := 0; first < n && !e.Abandoned(); first += reflectorPanel {
		s.reducePanel(e, diagonal, a, first, min(first+reflectorPanel, n))
	}
	return size, !e.Abandoned()
}

// reducePanel makes the reflections of some columns. Each changes A by -vwᵀ - wvᵀ, and the
// changes wait in ZZ'ᵀ, with Z = [v w …] and Z' = [w v …] (Dongarra, Hammarling and Sorensen, 1989).
func (s *Eigensolver) reducePanel(e *Engine, diagonal []float64, a Matrix, first, end int) {
	n, width := a.Rows, 2*(end-first)
	both := Matrix{n, 2 * width, n, Reserve(&s.panels, 2*width*n)}
	z, swapped := both.Slice(0, 0, n, width), both.Slice(0, width, n, width)
	var weights [2 * reflectorPanel]float64
	for k := first; k < end; k++ {
		done, rest := weights[:2*(k-first)], n-k-1
		for p := range done {
			done[p] = swapped.At(k, p)
		}
		Gemv(a.Column(k)[k:], -1, z.Slice(k, 0, n-k, len(done)), done)
		v, w := a.Column(k)[k+1:], z.Column(len(done) + 1)[k+1:]
		diagonal[k] = a.At(k, k)
		s.off[k], s.tau[k] = reflect(v)

		clear(w)
		clear(done)
		GemvTrans(w, s.tau[k], a.Slice(k+1, k+1, rest, rest), v)
		GemvTrans(done, s.tau[k], swapped.Slice(k+1, 0, rest, len(done)), v)
		Gemv(w, -1, z.Slice(k+1, 0, rest, len(done)), done)
		vec.Combine(w, 1, w, -s.tau[k]/2*vec.Dot(w, v), v)
		copy(z.Column(len(done))[k+1:], v)
		copy(swapped.Column(len(done))[k+1:], w)
		copy(swapped.Column(len(done) + 1)[k+1:], v)
	}
	rest := n - end
	e.Gemm(a.Slice(end, end, rest, rest), -1, z.Slice(end, 0, rest, width), NoTrans, swapped.Slice(end, 0, rest, width), Trans, 1)
}

// reflect overwrites x with the v for which (I - τvvᵀ)x is β times the first unit vector.
func reflect(x []float64) (beta, tau float64) {
	// Beside a matrix of unit size such a tail is nothing, and its squares would lose their digits.
	const negligible = 1e-200
	if len(x) == 0 {
		return 0, 0
	}
	head, tail := x[0], vec.Dot(x[1:], x[1:])
	if tail < negligible {
		return head, 0
	}
	beta = -math.Copysign(math.Sqrt(head*head+tail), head)
	vec.Combine(x, 1/(head-beta), x, 0, x)
	x[0] = 1
	return beta, (beta - head) / beta
}

// accumulate sets the columns to the product of the reflections.
func (s *Eigensolver) accumulate(e *Engine, a Matrix) {
	n := a.Rows
	stride := roundUp(n, maxLanes)
	q := Matrix{n, n + 1, stride, Reserve(&s.storage, stride*(n+1))}
	clear(q.Data)
	for k := n - 1; k >= 0 && !e.Abandoned(); k-- {
		rest := n - k - 1
		trailing, v, w := q.Slice(k+1, k+1, rest, rest), a.Slice(k+1, k, rest, 1), q.Slice(0, n, rest, 1)
		clear(w.Column(0))
		GemvTrans(w.Column(0), s.tau[k], trailing, v.Column(0))
		e.Gemm(trailing, -1, v, NoTrans, w, Trans, 1)
		q.Set(k, k, 1)
	}
	s.columns = s.columns[:0]
	for j := range n + 1 {
		s.columns = append(s.columns, q.Column(j))
	}
}

// iterateQL diagonalises a tridiagonal matrix, and applies its rotations to the columns if there are any.
func iterateQL(life lifetime, d, off []float64, columns [][]float64) bool {
	n := len(d)
	floor := epsilon * epsilon * max(vec.MaxAbs(d), vec.MaxAbs(off[:max(n-1, 0)]))
	for top, sweeps := 0, 0; top < n; sweeps++ {
		end := top
		for end+1 < n && math.Abs(off[end]) > epsilon*(math.Abs(d[end])+math.Abs(d[end+1]))+floor {
			end++
		}
		switch {
		case end == top:
			top, sweeps = top+1, 0
		case sweeps > mostSweeps || life.Abandoned():
			return false
		default:
			chase(d, off, columns, top, end)
		}
	}
	return floor <= math.MaxFloat64 && !life.Abandoned()
}

// chase is one QL step, with Wilkinson's shift, on the unreduced rows from top to end.
func chase(d, off []float64, columns [][]float64, top, end int) {
	half := (d[top+1] - d[top]) / (2 * off[top])
	shift := d[top] - off[top]/(half+math.Copysign(math.Hypot(half, 1), half))
	sin, cos, moved, lead := 1.0, 1.0, 0.0, d[end]-shift
	for i := end - 1; i >= top; i-- {
		bulge, link := sin*off[i], cos*off[i]
		length := math.Hypot(bulge, lead)
		if off[i+1] = length; length == 0 {
			d[i+1], off[end] = d[i+1]-moved, 0
			return
		}
		sin, cos = bulge/length, lead/length
		lower := d[i+1] - moved
		mixed := (d[i]-lower)*sin + 2*cos*link
		moved = sin * mixed
		d[i+1], lead = lower+moved, cos*mixed-link
		if spare := len(columns) - 1; spare > 0 {
			vec.Combine(columns[spare], cos, columns[i], -sin, columns[i+1])
			vec.Combine(columns[i+1], sin, columns[i], cos, columns[i+1])
			columns[i], columns[spare] = columns[spare], columns[i]
		}
	}
	d[top], off[top], off[end] = d[top]-moved, lead, 0
}
