//go:build !linux

package hugepages

// Wanted reports whether Advise does anything.
func Wanted() bool { return false }

// Advise does nothing but on Linux.
func Advise[T byte | float64]([]T) {}
