package crossover

import (
	"math"

	"github.com/kipm-go/kipm/internal/lu"
)

// leastPivot is the size below which an entry of the tableau blocks no step. The error that this leaves is for the simplex method.
const leastPivot = 1e-7

// blocker is the outcome of a ratio test: the variable that ends a step, or none if the whole step can be taken.
type blocker struct {
	variable int32
	// step is not negative, and entry is the variable's in the tableau.
	step, entry float64
}

// harris is the ratio test of Harris (1973) for a step of at most longest. Among the variables that block within their
// slacks, it takes that with the largest entry. roomAt gives the variable of an entry, and how far the step may move it.
func harris(entries lu.Vector, slack []float64, longest float64, roomAt func(index int32, entry float64) (j int32, room float64)) blocker {
	limit := longest
	for p, entry := range entries.Value {
		if size := math.Abs(entry); size > leastPivot {
			if j, room := roomAt(entries.Index[p], entry); room+slack[j] < limit*size {
				limit = max(room+slack[j], 0) / size
			}
		}
	}
	best := blocker{none, longest, leastPivot}
	for p, entry := range entries.Value {
		if size := math.Abs(entry); limit < longest && size > math.Abs(best.entry) {
			if j, room := roomAt(entries.Index[p], entry); room/size <= limit {
				best = blocker{j, max(room, 0) / size, entry}
			}
		}
	}
	return best
}

// primalRatio is the test of the basic variables for a move of column's variable, upwards if sign is 1.
func (s *simplex) primalRatio(sign, longest float64) blocker {
	return harris(s.column, s.slackX, longest, func(slot int32, entry float64) (int32, float64) {
		j := s.variableAt[slot]
		if sign*entry > 0 {
			return j, s.x[j] - s.lower[j]
		}
		return j, s.upper[j] - s.x[j]
	})
}

// dualRatio is primalRatio for the duals of row's variables, which fall by sign times their entries.
func (s *simplex) dualRatio(sign, longest float64) blocker {
	return harris(s.row, s.slackZ, longest, func(k int32, entry float64) (int32, float64) {
		if sign*entry > 0 && s.x[k] < s.upper[k] {
			return k, s.z[k]
		} else if sign*entry < 0 && s.x[k] > s.lower[k] {
			return k, -s.z[k]
		}
		return k, math.Inf(1)
	})
}

// movePrimal changes column's variable j, and the basic ones with it.
func (s *simplex) movePrimal(j int32, change float64) {
	s.x[j] += change
	for p := 0; p < len(s.column.Index) && change != 0; p++ {
		s.x[s.variableAt[s.column.Index[p]]] -= change * s.column.Value[p]
	}
}

// moveDual lowers the dual of row's variable j, and changes the nonbasic ones with it.
func (s *simplex) moveDual(j int32, fall float64) {
	s.z[j] -= fall
	for p := 0; p < len(s.row.Index) && fall != 0; p++ {
		s.z[s.row.Index[p]] -= fall * s.row.Value[p]
	}
}

// stepPrimal moves a nonbasic variable towards a target, and reports the basic one that blocks it, which it leaves at its bound.
func (s *simplex) stepPrimal(j int32, target float64) blocker {
	sign := math.Copysign(1, target-s.x[j])
	block := s.primalRatio(sign, math.Abs(target-s.x[j]))
	if math.IsInf(block.step, 1) {
		return block
	}
	switch s.movePrimal(j, sign*block.step); {
	case block.variable == none:
		s.x[j] = target
	case sign*block.entry > 0:
		s.x[block.variable] = s.lower[block.variable]
	default:
		s.x[block.variable] = s.upper[block.variable]
	}
	return block
}
