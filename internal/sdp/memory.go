package sdp

import "github.com/kipm-go/kipm/internal/memory"

// matricesHeld is the fewest whole matrices that a solve holds: its points, directions, scalings and scratch space.
const matricesHeld = 30

// Bytes is the memory of a solve that holds so many further values.
func Bytes(flatLen int, furtherValues float64) float64 {
	return 8 * (matricesHeld*float64(flatLen) + furtherValues)
}

// CheckMemory is memory.Check for a solve. The order of the Schur complement is zero unless it is to be formed.
func CheckMemory(flatLen, schurOrder int) error {
	return checkMemory(flatLen, float64(schurOrder)*float64(schurOrder))
}

func checkMemory(flatLen int, furtherValues float64) error {
	return memory.Check(Bytes(flatLen, furtherValues))
}
