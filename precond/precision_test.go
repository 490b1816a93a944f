package precond_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestAutoKeepsSinglePrecisionOnlyWhileItPays(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 0))
	a := randomColumns(rng, 1500, slices.Repeat([]int{24}, 5000)...)
	for name, c := range map[string]struct {
		exact bool
		event func(p player)
		// These say what the next Update must give, and the log say.
		single bool
		note   string
	}{
		"few iterations":  {event: func(p player) { p.spend(1) }, single: true},
		"many iterations": {event: func(p player) { p.spend(50) }, note: "changes to double precision"},
		"impatient":       {event: func(p player) { p.Describe().Strengthener.Strengthen() }, note: "changes to double precision"},
		"exact":           {exact: true},
	} {
		t.Run(name, func(t *testing.T) {
			system := normalSystem(a, false)
			system.Switchable, system.Exact = true, c.exact
			p := newPlayer(t, system)
			check := func(single bool) {
				t.Helper()
				theta := logUniform(rng, a.Cols, 2)
				if err := p.Update(t.Context(), theta); err != nil {
					t.Fatal(err)
				}
				r, z, back := normalVector(rng, a.Rows), make([]float64, a.Rows), make([]float64, a.Rows)
				p.Solve(z, r)
				systemMatrix(system, theta).Apply(back, z)
				miss := floats.Distance(back, r, 2) / floats.Norm(r, 2)
				if !(miss < 1e-4) || (miss > 1e-10) != single || !p.Describe().Exact {
					t.Fatalf("want single precision %v, but a solve misses by %g: %q", single, miss, p.ledger.Notes)
				}
			}
			if check(c.event != nil); c.event != nil {
				c.event(p)
				check(c.single)
			}
			if notes := strings.Join(p.ledger.Notes, "\n"); !strings.Contains(notes, c.note) {
				t.Errorf("the notes %q lack %q", notes, c.note)
			}
		})
	}
}
