//go:build !amd64 || noasm

package cpu

import "unsafe"

// This build has no assembly kernels.
const (
	AVX2   = false
	AVX512 = false
)

func prefetch(unsafe.Pointer) {}
