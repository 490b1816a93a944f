//go:build !amd64 || noasm

package vec

// Here head returns zero, so these only give the names a meaning.
var (
	dotAVX2           = dotGo
	reachAVX2         = reachGo
	reachCombinedAVX2 = reachCombinedGo
	dotAfterAVX2      = dotAfterGo
	combineAVX2       = combineGo
	multiplyAVX2      = multiplyGo
	multiplyAddAVX2   = multiplyAddGo
	maxAbsAVX2        = maxAbsGo
	residualAVX2      func(x, s, u, v, f []float64, lanes *[5][4]float64)
	stepAVX2          = stepGo
)

// As a variable, this one would make its caller's lanes escape to the heap.
func momentsAVX2(_, _, _, _, _, _ []float64, _ *[5][4]float64) {}
