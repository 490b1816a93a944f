package cpu

import "unsafe"

// Ahead is the number of turns by which a Prefetch should lead a loop that takes some 10 ns for each.
const Ahead = 16

// Prefetch starts to load the first and the last byte of *x into the cache. It serves loops that jump about in a large array,
// and do so much at each element that the processor does not see the next jump coming.
func Prefetch[T any](x *T) {
	prefetch(unsafe.Pointer(x))
	// Only a value of one word is sure to lie on one line. The address of a field would not do: Go tests it for nil with a load.
	if size := unsafe.Sizeof(*x); size > 8 {
		prefetch(unsafe.Add(unsafe.Pointer(x), size-1))
	}
}
