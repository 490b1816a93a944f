package main

import "testing"

func TestGarbageAllowanceFollowsThePointers(t *testing.T) {
	const mb = 1 << 20
	for name, c := range map[string]struct {
		live, pointers uint64
		percent        int
	}{
		"no heap yet":    {0, 0, 250},
		"a small model":  {20 * mb, 10 * mb, 50},
		"numbers alone":  {1000 * mb, mb, 5},
		"a few names":    {1000 * mb, 20 * mb, 10},
		"pointers alone": {1000 * mb, 1000 * mb, 20},
	} {
		if got := garbagePercent(c.live, c.pointers); got != c.percent {
			t.Errorf("%s: %d%%, want %d%%", name, got, c.percent)
		}
	}
}
