package chol

import (
	"fmt"

	"github.com/kipm-go/kipm/internal/memory"
)

const (
	// analysisBytes is for each entry of a pattern: itself, its graph, and two orderings at once.
	analysisBytes = 56
	// A factor takes entryBytes for each entry of the pattern, with its place and its source, and columnBytes for each column.
	entryBytes, columnBytes = 24, 120
)

// CheckAnalysis returns ErrTooCostly if a pattern of so many entries or more cannot be ordered beside the bytes held.
func CheckAnalysis(entries, held float64) error {
	return tooLarge(memory.CheckSoFar(held + analysisBytes*entries))
}

func (s *Symbolic) checkFactor(held float64) error { return tooLarge(memory.Check(held + s.Bytes())) }

func tooLarge(shortage error) error {
	if shortage == nil {
		return nil
	}
	return fmt.Errorf("%w: it needs %w", ErrTooCostly, shortage)
}

// Bytes predicts the memory of the pattern and of one factor in either precision.
func (s *Symbolic) Bytes() float64 {
	bytes := entryBytes*float64(s.pattern.Entries()) + columnBytes*float64(s.pattern.Cols) + 8*s.groups.storage
	for j, top := range s.groups.top {
		switch count := float64(s.tree.Count[j]); int(top) {
		case none:
			bytes += 8*count + 2*count*count // its entries and its table of products
		case j:
			bytes += 8 * count // its rows and their slots
		}
	}
	return bytes
}
