package ipm

import "testing"

// These are the values of the remark in Potra (2005).
func TestOmegaGivesPotrasOrders(t *testing.T) {
	for n, want := range map[float64]int{1e6: 3, 1e7: 5, 1e8: 6, 1e9: 7} {
		if got := (HigherOrder{Omega: 0.1}).order(n); got != want {
			t.Errorf("n = %g gives the order %d, not %d", n, got, want)
		}
	}
}
