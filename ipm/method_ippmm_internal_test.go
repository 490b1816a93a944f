package ipm

import "testing"

func TestTheFloorFallsAfterSixRefusalsThere(t *testing.T) {
	m := &ipPMM{floor: 5e-10, x: proximalTerm{weight: 1e-9}, y: proximalTerm{weight: 1}}
	// The first refusal takes ρ to the floor, and so does not count.
	for refusal := 1; refusal <= 7; refusal++ {
		if m.floor != 5e-10 {
			t.Fatalf("the floor is %v before refusal %d", m.floor, refusal)
		}
		m.x.update(nil, 1, 1, 0.9, m.floor)
		m.lowerFloor()
	}
	if m.floor != 5e-13 {
		t.Errorf("the floor is %v", m.floor)
	}
}
