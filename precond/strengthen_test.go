package precond

import (
	"math/rand/v2"
	"testing"

	"github.com/kipm-go/kipm/internal/sparse"
	"github.com/kipm-go/kipm/internal/vec"
)

// The weights do not change, so a factor that is still there could be kept. The new one must be computed.
func TestTheFactorThatReplacesAMixedOneSolvesTheNormalEquations(t *testing.T) {
	const m, n, perRow = 3000, 600, 6
	rng := rand.New(rand.NewPCG(1, 1))
	var entries sparse.Triplets
	for i := range m {
		entries.Add(i, n+i, 1)
		for range perRow {
			entries.Add(i, rng.IntN(n), rng.NormFloat64())
		}
	}
	a, theta := sparse.NewOperator(entries.Matrix(m, n+m), 1), vec.Filled(n+m, 1)
	p, err := Cholesky().New(System{Form: Normal, A: a, Symmetric: true, Switchable: true})
	if err != nil {
		t.Fatal(err)
	}
	if err := p.Update(t.Context(), theta); err != nil || Describe(p).Form != Augmented {
		t.Fatalf("no mixed factor to replace: %v", err)
	}
	for Describe(p).Form == Augmented {
		if !Describe(p).Strengthener.Strengthen() {
			t.Fatal("the mixed factor stays")
		}
		if err := p.Update(t.Context(), theta); err != nil {
			t.Fatal(err)
		}
	}
	r, z, image := vec.Filled(m, 1), make([]float64, m), make([]float64, m)
	p.Solve(z, r)
	a.ApplyNormal(image, theta, z)
	if vec.Combine(image, 1, image, -1, r); !(vec.MaxAbs(image) < 1e-9) {
		t.Errorf("the solve leaves a residual of %g", vec.MaxAbs(image))
	}
}
