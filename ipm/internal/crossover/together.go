package crossover

import "math"

// leastTogether is the fewest pushes that are tried at once. Where pivots come more often, most such tries would be wasted.
const leastTogether = 8

// pushAll pushes the listed variables, and counts them. Where the inverse of the basis is dense, as along a chain, each push costs
// as much as a solve for all of them. So after a run of pushes without a pivot, as many more are tried in one step.
func (s *simplex) pushAll(list []int32, count *int, one func(j int32) error, together func(list []int32) bool) error {
	for run := 0; len(list) > 0; {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		size, pivots := min(run, len(list)), s.PushPivots
		if size < leastTogether {
			size = 1
			if err := one(list[0]); err != nil {
				return err
			}
		} else if !together(list[:size]) {
			run = size / 4 // the next try covers a quarter, and the one after it would cover as much again
			continue
		}
		if run += size; s.PushPivots > pivots {
			run = 0
		}
		list, *count = list[size:], *count+size
	}
	return nil
}

// pushPrimals takes nonbasic variables to their nearer bounds in one step. If a
// basic one would block that, or a bound is remote, it changes nothing and reports false.
func (s *simplex) pushPrimals(list []int32) bool {
	longest := 0.0
	for _, j := range list {
		move := math.Abs(s.nearestBound(j) - s.x[j])
		if s.basic(j) || s.free(j) || move > remote*(1+math.Abs(s.x[j])) {
			return false
		}
		longest = max(longest, move)
	}
	s.shares.Reset()
	for _, j := range list {
		if move := s.nearestBound(j) - s.x[j]; move != 0 {
			s.shares.Push(j, move/longest)
		}
	}
	s.combineColumns(s.shares)
	for p, slot := range s.column.Index {
		j, fall := s.variableAt[slot], longest*s.column.Value[p]
		if fall > 0 && s.x[j]-fall < s.lower[j]-s.slackX[j] || fall < 0 && s.x[j]-fall > s.upper[j]+s.slackX[j] {
			return false
		}
	}
	for p, slot := range s.column.Index {
		s.x[s.variableAt[slot]] -= longest * s.column.Value[p]
	}
	for _, j := range list {
		s.x[j] = s.nearestBound(j)
	}
	return true
}

// pushDuals takes the duals of basic variables to zero in one step. If a nonbasic one would block that, it changes nothing and reports false.
func (s *simplex) pushDuals(list []int32) bool {
	s.shares.Reset()
	for _, j := range list {
		if s.basic(j) {
			s.shares.Push(s.slotOf[j], s.z[j])
		}
	}
	s.combineRows(s.shares)
	for p, k := range s.row.Index {
		fall := s.row.Value[p]
		if fall > 0 && s.x[k] < s.upper[k] && s.z[k]-fall < -s.slackZ[k] || fall < 0 && s.x[k] > s.lower[k] && s.z[k]-fall > s.slackZ[k] {
			return false
		}
	}
	for p, k := range s.row.Index {
		s.z[k] -= s.row.Value[p]
	}
	for _, slot := range s.shares.Index {
		s.z[s.variableAt[slot]] = 0
	}
	return true
}
