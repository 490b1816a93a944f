//go:build !noasm

package cpu

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

var (
	// AVX2 reports whether the AVX2 and FMA kernels may run.
	AVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	// AVX512 reports whether the AVX-512 kernels may run.
	AVX512 = AVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL
)

//go:noescape
func prefetch(address unsafe.Pointer)
