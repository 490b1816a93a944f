package dense

import (
	"github.com/kipm-go/kipm/internal/vec"
	"math/bits"
	"unsafe"
)

// The blocking follows Goto and van de Geijn (2008).
const (
	// depthBlock keeps a strip of B in the first-level cache. It alone decides the order of summation.
	depthBlock = 256
	// rowBlock keeps a block of A in the second-level cache.
	rowBlock = 192
	// columnBlock keeps a block of B in the third-level cache.
	columnBlock = 2048
	// An operand is read in place if it serves at most fewUses rows or columns of
	// the result, or spans at most smallSpan values, which then stay cached.
	fewUses   = 24
	smallSpan = 16384
	// maxLanes is the doubles in the longest vector of any kernel, and in a cache line.
	maxLanes = 8
	// cornerRows is two vectors of either precision, which cover the diagonal of a strip.
	cornerRows = 4 * maxLanes
)

// shape is the part of a result that is wanted.
type shape int

const (
	whole shape = iota
	lowerExactly
	lowerAtLeast
)

// product is C = alpha·A·diag(scale)·B + beta·C. Element (i, j) of C is on the diagonal if i+skew = j.
type product[T Real] struct {
	m, n, k     int
	alpha, beta T
	a, b        operand[T]
	scale, c    []T
	ldc, skew   int
	shape       shape
}

func (p *product[T]) set(c *Block[T], alpha T, a *Block[T], opA Op, b *Block[T], opB Op, beta T) {
	a.check()
	b.check()
	c.check()
	m, k := p.a.view(a, opA)
	depth, n := p.b.view(b, opB)
	require(m == c.Rows && n == c.Cols && k == depth)
	p.m, p.n, p.k = m, n, k
	p.alpha, p.beta, p.c, p.ldc = alpha, beta, c.Data, c.Stride
}

// firstRow returns the first wanted row of column j.
func (p *product[T]) firstRow(j int) int {
	if p.shape == whole {
		return 0
	}
	return max(0, j-p.skew)
}

func (p *product[T]) scaleOnly() {
	for j := range p.n {
		for i := p.firstRow(j); i < p.m; i++ {
			p.c[i+j*p.ldc] = blend(0, 0, p.beta, p.c[i+j*p.ldc])
		}
	}
}

// tiles is a block of A, or of Bᵀ, as the kernel reads it. Within a tile the
// rows are lane apart and the columns step apart. The tile of row i starts at i·skip.
type tiles[T Real] struct {
	data             []T
	lane, step, skip int
}

// worker is one thread's scratch space.
type worker[T Real] struct {
	a, b   []T
	corner [cornerRows * maxLanes]T
	one    [1]T
	lifetime
}

// unscaled returns the scale that leaves a packed block as it is.
func (w *worker[T]) unscaled() []T {
	w.one[0] = 1
	return w.one[:]
}

// isSmall reports whether the product is one block whose A can be read in place.
func (p *product[T]) isSmall() bool {
	return p.a.down == 1 && p.shape != lowerExactly && p.k <= depthBlock && p.k*max(p.a.across, p.b.down) <= smallSpan && p.m*p.n*p.k < parallelWork
}

// runSmall gives the bits of run without the cost of its blocking.
func (w *worker[T]) runSmall(p *product[T]) {
	b, step, lane, skip := p.b.data, p.b.down, p.b.across, p.b.across
	if p.scale != nil {
		b, step, lane, skip = Reserve(&w.b, (p.n+lanesOf[T]())*p.k), lanesOf[T](), 1, p.k
		pack(b, lanesOf[T](), p.n, p.k, p.b.data, p.b.down, p.scale, 1)
	}
	for j := 0; j < p.n && p.firstRow(j) < p.m; j += stripOf(p.n - j) {
		i, within := p.firstRow(j), j&(lanesOf[T]()-1)
		multiply(p.m-i, stripOf(p.n-j), p.k, p.alpha, p.a.data[i:], p.a.across, tileVectors*lanesOf[T](), b[(j-within)*skip+within*lane:], step, lane, p.beta, p.c[i+j*p.ldc:], p.ldc)
	}
}

// stripOf returns the width of the kernel for the next of some columns.
func stripOf(columns int) int { return min(lanes, 1<<(bits.Len(uint(columns))-1)) }

func (w *worker[T]) run(p *product[T]) {
	n := p.n
	if p.shape != whole {
		n = min(n, p.m+p.skew)
	}
	for col := 0; col < n; col += columnBlock {
		cols := min(columnBlock, n-col)
		for front, beta := 0, p.beta; front < p.k; front, beta = front+depthBlock, 1 {
			depth := min(depthBlock, p.k-front)
			b := w.tilesOfB(p, front, col, depth, cols)
			for row := p.firstRow(col); row < p.m; row += rowBlock {
				if w.Abandoned() {
					return
				}
				rows := min(rowBlock, p.m-row)
				a := w.tilesOfA(p, row, front, rows, depth)
				w.block(p, &a, &b, row, col, rows, cols, depth, beta)
			}
		}
	}
}

func (w *worker[T]) tilesOfA(p *product[T], row, front, rows, depth int) tiles[T] {
	from, height := p.a.from(row, front), tileVectors*lanesOf[T]()
	if p.a.down == 1 && (p.n <= fewUses || depth*p.a.across <= smallSpan) {
		return tiles[T]{from, 1, p.a.across, 1}
	}
	to := Reserve(&w.a, (rows+height)*depth)
	if p.a.down == 1 {
		pack(to, height, rows, depth, from, p.a.across, w.unscaled(), 0)
	} else {
		packTransposed(to, height, rows, depth, from, p.a.down)
	}
	return tiles[T]{to, 1, height, depth}
}

func (w *worker[T]) tilesOfB(p *product[T], front, col, depth, cols int) tiles[T] {
	from := p.b.from(front, col)
	if p.scale == nil && (p.b.down == 1 || p.m <= fewUses || depth*p.b.down <= smallSpan) {
		return tiles[T]{from, p.b.across, p.b.down, p.b.across}
	}
	to := Reserve(&w.b, (cols+lanesOf[T]())*depth)
	if p.scale == nil {
		pack(to, lanesOf[T](), cols, depth, from, p.b.down, w.unscaled(), 0)
	} else {
		pack(to, lanesOf[T](), cols, depth, from, p.b.down, p.scale[front:], 1)
	}
	return tiles[T]{to, 1, lanesOf[T](), depth}
}

// packTransposed is pack for a block whose rows are contiguous.
func packTransposed[T Real](dst []T, height, m, k int, a []T, lda int) {
	for i := 0; i < m; i += 4 {
		row := func(r int) []T { return a[min(i+r, m-1)*lda:][:k] }
		r0, r1, r2, r3 := row(0), row(1), row(2), row(3)
		at := i/height*height*k + i%height
		for p := range r0 {
			out := dst[at : at+4 : at+4]
			out[0], out[1], out[2], out[3] = r0[p], r1[p], r2[p], r3[p]
			at += height
		}
	}
}

// block multiplies tiles into the rows×cols block of C at (row, col), one strip of columns at a time.
func (w *worker[T]) block(p *product[T], a, b *tiles[T], row, col, rows, cols, depth int, beta T) {
	height := tileVectors * lanesOf[T]()
	for j := 0; j < cols; j += stripOf(cols - j) {
		width, within := stripOf(cols-j), j&(lanesOf[T]()-1)
		strip, c := b.data[(j-within)*b.skip+within*b.lane:], p.c[row+(col+j)*p.ldc:]
		top := p.firstRow(col+j) - row
		if top >= rows {
			return
		}
		// The strip's wanted rows start at i. Up to end, they reach the diagonal or fill only part of a tile.
		i, end := max(top, 0)&-lanesOf[T](), 0
		if p.shape == lowerExactly {
			end = min(rows, p.firstRow(col+j+width-1)-row)
		}
		for i < rows {
			inTile, count := 0, rows-i
			if i > 0 {
				inTile = i % height
			}
			if inTile > 0 {
				count = min(count, height-inTile)
			}
			from := a.data[(i-inTile)*a.skip+inTile:]
			if i >= end {
				multiply(count, width, depth, p.alpha, from, a.step, height*a.skip, strip, b.step, b.lane, beta, c[i:], p.ldc)
			} else {
				count = min(count, roundUp(end-i, lanesOf[T]()), height)
				w.copyCorner(p, row+i, col+j, count, width, false)
				multiply(count, width, depth, p.alpha, from, a.step, 0, strip, b.step, b.lane, beta, w.corner[:], cornerRows)
				w.copyCorner(p, row+i, col+j, count, width, true)
			}
			i += count
		}
	}
}

// copyCorner copies the wanted part of a block that crosses the diagonal from C to the scratch space, or back.
func (w *worker[T]) copyCorner(p *product[T], row, col, rows, cols int, back bool) {
	for j := range cols {
		top := min(rows, max(0, p.firstRow(col+j)-row))
		to, from := w.corner[j*cornerRows:][top:rows], p.c[row+(col+j)*p.ldc:][top:rows]
		if back {
			to, from = from, to
		}
		copy(to, from)
	}
}

// Reuse returns as many values of T as storage has, in its place. They are unspecified.
func Reuse[T Real](storage []float64) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(storage))), len(storage))
}

// lineOf is the number of values of T in a cache line.
func lineOf[T Real]() int { return 8 * maxLanes / int(unsafe.Sizeof(T(0))) }

// Reserve returns n values of a reusable buffer that starts on a cache line.
// If the buffer is too short, a new one of zeros replaces it.
func Reserve[T Real](buffer *[]T, n int) []T {
	if len(*buffer) < n {
		size := max(n, 2*len(*buffer))
		fresh := vec.Make((size/lineOf[T]() + 2) * maxLanes)
		offset := -int(uintptr(unsafe.Pointer(&fresh[0]))/8) & (maxLanes - 1)
		*buffer = unsafe.Slice((*T)(unsafe.Pointer(&fresh[offset])), size)
	}
	return (*buffer)[:n]
}
