// Command sparse generates the product kernels of package sparse.
//
// Columns are short and their rows scattered, so the kernels are scalar. They
// gain from fused multiply-adds and from having no bounds checks.
package main

//go:generate go run . -out ../../sparse/kernels_amd64.s -stubs ../../sparse/stubs_amd64.go -pkg sparse

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// columns is the state of a loop over compressed columns.
type columns struct {
	index, value reg.Register
	j, lo, hi    reg.Register
	// fixed is the column's length if the code is made for that length alone, else zero.
	fixed int
}

// longestRun is the longest column that gets straight-line code, which repeats
// for as long as the columns keep that length.
const longestRun = 8

func base(slice string) reg.Register { return build.Load(build.Param(slice).Base(), build.GP64()) }

func element(base, index reg.Register, size uint8) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: size}
}

// kernel emits a function that runs the body from setUp once for each column. perColumn is the vector with an element for each.
func kernel(name, vectors string, setUp func() (perColumn reg.Register, body func(c columns))) {
	build.TEXT(name, build.NOSPLIT, "func(ptr, index []int32, value, "+vectors+" []float64)")
	build.Pragma("noescape")
	perColumn, body := setUp()
	c := columns{base("index"), base("value"), build.GP64(), build.GP64(), build.GP64(), 0}
	ptr, n := base("ptr"), build.Load(build.Param("ptr").Len(), build.GP64())
	build.DECQ(n)
	build.JLE(operand.LabelRef("done"))
	build.XORQ(c.j, c.j)
	build.Label("column")
	build.MOVLQSX(element(ptr, c.j, 4), c.lo)
	build.MOVLQSX(element(ptr, c.j, 4).Offset(4), c.hi)
	length := build.GP64()
	build.MOVQ(c.hi, length)
	build.SUBQ(c.lo, length)
	build.CMPQ(length, operand.U8(longestRun))
	build.JG(operand.LabelRef("any"))
	for c.fixed = 1; c.fixed <= longestRun; c.fixed++ {
		build.CMPQ(length, operand.U8(uint8(c.fixed)))
		build.JE(operand.LabelRef(fmt.Sprint("run", c.fixed)))
	}
	build.Label("any")
	c.fixed = 0
	body(c)
	build.INCQ(c.j)
	build.CMPQ(c.j, n)
	build.JL(operand.LabelRef("column"))
	build.RET()

	for c.fixed = 1; c.fixed <= longestRun; c.fixed++ {
		run := fmt.Sprint("run", c.fixed)
		build.Label(run)
		c.prefetch(ptr, perColumn)
		body(c)
		build.INCQ(c.j)
		build.CMPQ(c.j, n)
		build.JGE(operand.LabelRef("done"))
		build.ADDQ(operand.U8(uint8(c.fixed)), c.lo)
		build.LEAQ(operand.Mem{Base: c.lo, Disp: c.fixed}, c.hi)
		build.CMPL(element(ptr, c.j, 4).Offset(4), c.hi.(reg.GPVirtual).As32())
		build.JE(operand.LabelRef(run))
		build.JMP(operand.LabelRef("column"))
	}
	build.Label("done")
	build.RET()
}

// prefetch emits, for every eighth column of a run, the requests for eight later ones. The
// processor's own prefetching falls behind on the streams of a matrix while the rows make it jump about.
func (c columns) prefetch(ptr, perColumn reg.Register) {
	const every, entriesAhead, line = 8, 96, 64
	skip := fmt.Sprint("fetched", c.fixed)
	build.TESTQ(operand.U32(every-1), c.j)
	build.JNE(operand.LabelRef(skip))
	stream := func(base, index reg.Register, size uint8, each int) {
		for offset := 0; offset < every*each*int(size); offset += line {
			build.PREFETCHT0(element(base, index, size).Offset(entriesAhead/c.fixed*each*int(size) + offset))
		}
	}
	stream(c.value, c.lo, 8, c.fixed)
	stream(c.index, c.lo, 4, c.fixed)
	stream(perColumn, c.j, 8, 1)
	stream(ptr, c.j, 4, 1)
	build.Label(skip)
}

// entries emits visit for each entry of the column, two to a turn.
func (c columns) entries(label string, visit func(row reg.Register, value operand.Mem, parity int)) {
	k, row := build.GP64(), build.GP64()
	if c.fixed > 0 {
		for offset := range c.fixed {
			build.MOVLQSX(element(c.index, c.lo, 4).Offset(4*offset), row)
			visit(row, element(c.value, c.lo, 8).Offset(8*offset), offset%2)
		}
		return
	}
	one := func(parity, offset int) {
		build.MOVLQSX(element(c.index, k, 4).Offset(4*offset), row)
		visit(row, element(c.value, k, 8).Offset(8*offset), parity)
	}
	build.LEAQ(operand.Mem{Base: c.lo, Disp: 1}, k)
	build.CMPQ(k, c.hi)
	build.JGE(operand.LabelRef(label + "Tail"))
	build.Label(label + "Pair")
	one(0, -1)
	one(1, 0)
	build.ADDQ(operand.U8(2), k)
	build.CMPQ(k, c.hi)
	build.JL(operand.LabelRef(label + "Pair"))
	build.Label(label + "Tail")
	build.JG(operand.LabelRef(label + "End"))
	one(0, -1)
	build.Label(label + "End")
}

// dot returns the product of the column with y.
func (c columns) dot(y reg.Register) reg.VecVirtual {
	sums := [2]reg.VecVirtual{build.XMM(), build.XMM()}
	for _, sum := range sums {
		build.VXORPD(sum, sum, sum)
	}
	c.entries("dot", func(row reg.Register, value operand.Mem, parity int) {
		v := build.XMM()
		build.VMOVSD(value, v)
		build.VFMADD231SD(element(y, row, 8), v, sums[parity])
	})
	build.VADDSD(sums[1], sums[0], sums[0])
	return sums[0]
}

// add adds a multiple of the column to dst.
func (c columns) add(dst reg.Register, multiple reg.VecVirtual) {
	c.entries("add", func(row reg.Register, value operand.Mem, _ int) {
		v := build.XMM()
		build.VMOVSD(element(dst, row, 8), v)
		build.VFMADD231SD(value, multiple, v)
		build.VMOVSD(v, element(dst, row, 8))
	})
}

func main() {
	build.ConstraintExpr("!noasm")

	kernel("gatherFMA", "dst, y", func() (reg.Register, func(columns)) {
		dst, y := base("dst"), base("y")
		return dst, func(c columns) { build.VMOVSD(c.dot(y), element(dst, c.j, 8)) }
	})

	kernel("scatterFMA", "dst, x", func() (reg.Register, func(columns)) {
		dst, x := base("dst"), base("x")
		return x, func(c columns) {
			multiple := build.XMM()
			build.VMOVSD(element(x, c.j, 8), multiple)
			c.add(dst, multiple)
		}
	})

	kernel("normalFMA", "dst, theta, y", func() (reg.Register, func(columns)) {
		dst, theta, y := base("dst"), base("theta"), base("y")
		return theta, func(c columns) {
			multiple := c.dot(y)
			build.VMULSD(element(theta, c.j, 8), multiple, multiple)
			c.add(dst, multiple)
		}
	})

	build.Generate()
}
