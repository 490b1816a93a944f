package precond_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kipm-go/kipm/precond"
)

func TestAutoKeepsSinglePrecisionOnlyWhileItPays(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 0))
	a := randomColumns(rng, 1200, slices.Repeat([]int{24}, 4000)...)
	for name, c := range map[string]struct {
		exact, certify bool
		event          func(p precond.Adaptive)
		// These say what the next Update must give, and the log say.
		single bool
		note   string
	}{
		"few iterations":  {event: func(p precond.Adaptive) { p.Observe(1) }, single: true},
		"many iterations": {event: func(p precond.Adaptive) { p.Observe(25) }, note: "further CG iterations"},
		"impatient":       {event: func(p precond.Adaptive) { p.(precond.Strengthener).Strengthen() }, note: "not accurate enough"},
		"exact":           {exact: true},
		"certified":       {certify: true, event: func(p precond.Adaptive) { p.Observe(1) }, single: true},
	} {
		t.Run(name, func(t *testing.T) {
			system := normalSystem(a, false)
			system.Switchable, system.Exact, system.Certify = true, c.exact, c.certify
			made, err := precond.Auto().New(system)
			if err != nil {
				t.Fatal(err)
			}
			p := made.(precond.Adaptive)
			check := func(single bool) {
				t.Helper()
				theta := logUniform(rng, a.Cols, 2)
				if err := p.Update(t.Context(), theta); err != nil {
					t.Fatal(err)
				}
				r, z, back := normalVector(rng, a.Rows), make([]float64, a.Rows), make([]float64, a.Rows)
				p.Solve(z, r)
				systemMatrix(system, theta).Apply(back, z)
				_, active := made.(precond.Chooser).Active()
				miss := floats.Distance(back, r, 2) / floats.Norm(r, 2)
				if !(miss < 1e-4) || (miss > 1e-10) != single || active.(precond.Completer).Complete() == single {
					t.Fatalf("want single precision %v, but a solve misses by %g: %q", single, miss, p.Notes())
				}
			}
			if check(c.event != nil); c.event != nil {
				c.event(p)
			}
			check(c.single)
			if notes := strings.Join(p.Notes(), "\n"); !strings.Contains(notes, c.note) {
				t.Errorf("the notes %q lack %q", notes, c.note)
			}
		})
	}
}
