package sdp

import "github.com/kipm-go/kipm/internal/vec"

// Complement is the Schur complement at a Scaling's point, as an operator.
type Complement struct{ Of *Scaling }

// Dims returns the number of constraints, twice.
func (c Complement) Dims() (rows, cols int) { return len(c.Of.B), len(c.Of.B) }

// Apply is Scaling.Schur.
func (c Complement) Apply(dst, y []float64) { c.Of.Schur(dst, y) }

// Diagonal overwrites dst with the diagonal, which for AHO is that of HKM.
func (c Complement) Diagonal(dst []float64) {
	left, right := c.Scaling()
	c.Of.diagonalOf(dst, left, right)
}

// Scaling returns the matrices for which U = -H(left·V·right) where F = 0.
func (c Complement) Scaling() (left, right []float64) {
	c.Of.Interior()
	return c.Of.left, c.Of.right
}

// Orders lists those of the blocks, negated for a diagonal block.
func (c Complement) Orders() (orders []int) {
	for _, b := range c.Of.blocks {
		if orders = append(orders, b.order); b.diagonal {
			orders[b.index] = -b.order
		}
	}
	return orders
}

// Combine is Program.ApplyTrans.
func (c Complement) Combine(dst, y []float64) { c.Of.ApplyTrans(dst, y) }

// InnerProducts is Program.Apply.
func (c Complement) InnerProducts(dst, z []float64) { c.Of.Apply(dst, z) }

// packedBare is Program.Packed for a bare operator.
type packedBare struct {
	*Program
	flat []float64
}

func (p *packedBare) Dims() (rows, cols int) { return len(p.B), len(p.values) }

// Apply spoils the program's values.
func (p *packedBare) Apply(dst, samples []float64) {
	copy(p.values, samples)
	p.each(func(_ *worker, b *block) {
		b.halveOffDiagonal(b.part(p.values))
		b.scatter(b.of(p.flat), b.part(p.values))
	})
	p.bare.Apply(dst, p.flat)
}

func (p *packedBare) ApplyTrans(dst, y []float64) {
	p.bare.ApplyTrans(p.flat, y)
	p.each(func(_ *worker, b *block) {
		b.gather(b.part(dst), b.of(p.flat))
		b.halveOffDiagonal(b.part(dst))
	})
}

// NormalDiagonal serves only the weights of Multiplicities.
func (p *packedBare) NormalDiagonal(dst, _ []float64) { vec.Multiply(dst, p.Lengths, p.Lengths) }
