// Command vec generates the AVX2 kernels of package vec.
package main

//go:generate go run . -out ../../vec/kernels_amd64.s -stubs ../../vec/stubs_amd64.go -pkg vec

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes = 4
	// unroll independent accumulators cover the latency of a fused multiply-add.
	unroll = 4
)

type vector = reg.VecVirtual

// address gives the operand for the current lanes of the named slice.
type address func(slice string) operand.Mem

// loop emits body for each group of lanes. The slices' length is a multiple of lanes·unroll.
func loop(slices []string, body func(at address, group int)) {
	base := map[string]reg.Register{}
	for _, name := range slices {
		base[name] = build.Load(build.Param(name).Base(), build.GP64())
	}
	n, i := build.Load(build.Param(slices[0]).Len(), build.GP64()), build.GP64()
	build.XORQ(i, i)
	build.Label("next")
	build.CMPQ(i, n)
	build.JGE(operand.LabelRef("done"))
	for group := range unroll {
		body(func(slice string) operand.Mem {
			return operand.Mem{Base: base[slice], Index: i, Scale: 8, Disp: 8 * lanes * group}
		}, group)
	}
	build.ADDQ(operand.U8(lanes*unroll), i)
	build.JMP(operand.LabelRef("next"))
	build.Label("done")
}

// reduce is loop with accumulators that start at zero, merged into the return value.
func reduce(slices []string, merge func(...operand.Op), body func(at address, total vector)) {
	var totals [unroll]vector
	for k := range totals {
		totals[k] = zero()
	}
	loop(slices, func(at address, group int) { body(at, totals[group]) })
	for _, other := range totals[1:] {
		merge(other, totals[0], totals[0])
	}
	low, high := totals[0].AsX(), build.XMM()
	build.VEXTRACTF128(operand.U8(1), totals[0], high)
	merge(high, low, low)
	build.VUNPCKHPD(low, low, high)
	merge(high, low, low)
	build.VZEROUPPER()
	build.Store(low, build.ReturnIndex(0))
	build.RET()
}

func update(slices []string, body func(at address)) {
	loop(slices, func(at address, _ int) { body(at) })
	build.VZEROUPPER()
	build.RET()
}

func function(name, signature string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Pragma("noescape")
}

func zero() vector {
	v := build.YMM()
	build.VXORPD(v, v, v)
	return v
}

func load(from operand.Mem) vector {
	v := build.YMM()
	build.VMOVUPD(from, v)
	return v
}

func broadcast(parameter string) vector {
	v := build.YMM()
	build.VBROADCASTSD(build.Load(build.Param(parameter), build.XMM()), v)
	return v
}

// magnitudeMask returns all bits but the sign.
func magnitudeMask() vector {
	mask := zero()
	build.VPCMPEQQ(mask, mask, mask)
	build.VPSRLQ(operand.U8(1), mask, mask)
	return mask
}

// combination emits a·x + b·y.
func combination(a vector, x operand.Mem, b vector, y operand.Mem) vector {
	v := build.YMM()
	build.VMULPD(y, b, v)
	build.VFMADD231PD(x, a, v)
	return v
}

// reach emits most = max(most, -u/x). origin holds zeros.
func reach(most, origin vector, x, u operand.Op) {
	v := build.YMM()
	build.VSUBPD(u, origin, v)
	build.VDIVPD(x, v, v)
	build.VMAXPD(most, v, most)
}

// residual emits the sums of vec.Residual, and leaves the lanes of each for Go to merge.
func residual() {
	weighted, along, sum, squares, most, magnitude := zero(), zero(), zero(), zero(), zero(), magnitudeMask()
	loop([]string{"x", "s", "u", "v", "f"}, func(at address, _ int) {
		x, s, f, e := load(at("x")), load(at("s")), load(at("f")), build.YMM()
		build.VMULPD(at("u"), s, e)
		build.VFMADD231PD(at("v"), x, e)
		build.VSUBPD(f, e, e)
		build.VMULPD(x, s, s)
		build.VDIVPD(s, e, s)
		build.VFMADD231PD(s, e, weighted)
		build.VFMADD231PD(s, f, along)
		build.VADDPD(e, sum, sum)
		build.VFMADD231PD(e, e, squares)
		build.VANDPD(e, magnitude, e)
		build.VMAXPD(most, e, most)
	})
	storeLanes([]vector{weighted, along, sum, squares, most})
}

func storeLanes(totals []vector) {
	out := build.Load(build.Param("lanes"), build.GP64())
	for k, total := range totals {
		build.VMOVUPD(total, operand.Mem{Base: out, Disp: 8 * lanes * k})
	}
	build.VZEROUPPER()
	build.RET()
}

// moments emits the sums of vec.Moments, in the manner of residual.
func moments() {
	totals, magnitude := []vector{zero(), zero(), zero(), zero(), zero()}, magnitudeMask()
	loop([]string{"x", "a", "b", "c", "d", "e"}, func(at address, _ int) {
		x, square := load(at("x")), build.YMM()
		build.VMULPD(x, x, square)
		build.VFMADD231PD(at("a"), square, totals[0])
		build.VFMADD231PD(at("b"), x, totals[1])
		build.VFMADD231PD(at("c"), x, totals[2])
		build.VFMADD231PD(at("d"), square, totals[3])
		build.VANDPD(x, magnitude, x)
		build.VMULPD(at("e"), x, x)
		build.VMAXPD(totals[4], x, totals[4])
	})
	storeLanes(totals)
}

func main() {
	build.ConstraintExpr("!noasm")

	function("dotAVX2", "func(x, y []float64) float64")
	reduce([]string{"x", "y"}, build.VADDPD, func(at address, total vector) {
		build.VFMADD231PD(at("y"), load(at("x")), total)
	})

	function("reachAVX2", "func(x, u []float64) float64")
	origin := zero()
	reduce([]string{"x", "u"}, build.VMAXPD, func(at address, total vector) { reach(total, origin, at("x"), at("u")) })

	function("reachCombinedAVX2", "func(x []float64, a float64, u []float64, b float64, v []float64) float64")
	origin = zero()
	a, b := broadcast("a"), broadcast("b")
	reduce([]string{"x", "u", "v"}, build.VMAXPD, func(at address, total vector) {
		reach(total, origin, at("x"), combination(a, at("u"), b, at("v")))
	})

	function("dotAfterAVX2", "func(x, u, s, v []float64, a, b float64) float64")
	a, b = broadcast("a"), broadcast("b")
	reduce([]string{"x", "u", "s", "v"}, build.VADDPD, func(at address, total vector) {
		x, s := load(at("x")), load(at("s"))
		build.VFMADD231PD(at("u"), a, x)
		build.VFMADD231PD(at("v"), b, s)
		build.VFMADD231PD(x, s, total)
	})

	function("combineAVX2", "func(dst []float64, a float64, x []float64, b float64, y []float64)")
	a, b = broadcast("a"), broadcast("b")
	update([]string{"dst", "x", "y"}, func(at address) {
		build.VMOVUPD(combination(a, at("x"), b, at("y")), at("dst"))
	})

	function("multiplyAVX2", "func(dst, x, y []float64)")
	update([]string{"dst", "x", "y"}, func(at address) {
		v := load(at("x"))
		build.VMULPD(at("y"), v, v)
		build.VMOVUPD(v, at("dst"))
	})

	function("multiplyAddAVX2", "func(dst, x, y, z []float64)")
	update([]string{"dst", "x", "y", "z"}, func(at address) {
		v := load(at("z"))
		build.VFMADD231PD(at("y"), load(at("x")), v)
		build.VMOVUPD(v, at("dst"))
	})

	function("maxAbsAVX2", "func(x []float64) float64")
	// Without its sign, a float's bits order like its magnitude, with NaN above infinity.
	larger := func(operands ...operand.Op) {
		mask := build.YMM().AsY()
		if operand.IsXMM(operands[0]) {
			mask = build.XMM()
		}
		build.VPCMPGTQ(operands[1], operands[0], mask)
		build.VBLENDVPD(mask, operands[0], operands[1], operands[2])
	}
	magnitude := magnitudeMask()
	reduce([]string{"x"}, larger, func(at address, total vector) {
		v := build.YMM()
		build.VANDPD(at("x"), magnitude, v)
		larger(v, total, total)
	})

	function("residualAVX2", "func(x, s, u, v, f []float64, lanes *[5][4]float64)")
	residual()

	function("momentsAVX2", "func(x, a, b, c, d, e []float64, lanes *[5][4]float64)")
	moments()

	function("stepAVX2", "func(x, r []float64, a float64, p, q []float64) float64")
	a = broadcast("a")
	reduce([]string{"x", "r", "p", "q"}, build.VADDPD, func(at address, total vector) {
		x, r := load(at("x")), load(at("r"))
		build.VFMADD231PD(at("p"), a, x)
		build.VFNMADD231PD(at("q"), a, r)
		build.VMOVUPD(x, at("x"))
		build.VMOVUPD(r, at("r"))
		build.VFMADD231PD(r, r, total)
	})

	build.Generate()
}
