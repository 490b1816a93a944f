package vec

// Allocator makes the vectors of Make. The heap belongs to the program, so only a main package replaces it, before any solve.
var Allocator = func(n int) []float64 { return make([]float64, n) }

// Make returns n zeros, for a vector that may be long.
func Make(n int) []float64 { return Allocator(n) }
