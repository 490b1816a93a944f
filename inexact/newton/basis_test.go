package newton_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/krylov"
	"github.com/kipm-go/kipm/precond"
)

func TestBasisOpensWithJacobiAndCertifiesThroughout(t *testing.T) {
	const level = 0.01
	rng := rand.New(rand.NewPCG(9, 0))
	in := randomProgram(t, rng, 120, 300, noHessian, false)
	for k := range in.point.X {
		in.point.X[k], in.point.S[k] = 1, 1
	}
	solver := in.solver(t, newton.Settings{Preconditioner: precond.Basis()})
	solve := func(want string) int {
		t.Helper()
		d := new(newton.Direction)
		copy(in.f, normals(rng, len(in.f)))
		report, err := solver.Solve(t.Context(), d, newton.Request{F: in.f, Share: 1, Test: inexact.EtaInf(), Level: level})
		if err != nil || report.Preconditioner != want || report.Outcome != newton.Certified {
			t.Fatalf("want a certified direction from %s: %+v, %v", want, report, err)
		}
		q, mu := in.scale(d), floats.Dot(in.point.X, in.point.S)/float64(len(in.f))
		floats.Mul(q.xi, q.w)
		if eta, linear := floats.Norm(q.xi, math.Inf(1))/mu, in.linearError(d, 1); eta > level || linear > 1e-10 {
			t.Errorf("%s leaves ‖η‖∞ = %g and a linear error of %g", want, eta, linear)
		}
		return report.KrylovIterations
	}
	solve("jacobi")
	own := newton.Settings{Preconditioner: precond.Basis(), Krylov: func() krylov.Method { return &krylov.CG{} }}
	if _, report := in.direction(t, own, newton.Request{Share: 1, Test: inexact.EtaInf(), Level: level}); report.Preconditioner != "jacobi" {
		t.Errorf("a Krylov method of one's own gets %s", report.Preconditioner)
	}

	for k := range in.point.X {
		spread := math.Pow(10, 8*rng.Float64()-4)
		in.point.X[k], in.point.S[k] = spread, 1/spread
	}
	if err := solver.Update(t.Context(), in.point); err != nil {
		t.Fatal(err)
	}
	solve("basis")
	if err := solver.Update(t.Context(), in.point); err != nil {
		t.Fatal(err)
	}
	if first, second := solve("basis"), solve("basis"); second >= first {
		t.Errorf("the second direction takes %d iterations after the first one's %d", second, first)
	}
}

// The rows force x₃ = 0, and their right-hand sides differ by rounding. Removing that would block any step.
func TestBasisLeavesARoundingResidualAlone(t *testing.T) {
	const tiny = 1e-18
	p := &newton.Program{
		A: operatorOf(t, mat.NewDense(2, 3, []float64{1, 1, 0, 1, 1, 1}), false), B: []float64{1, math.Nextafter(1, 0)}, C: []float64{1, 1, 1 / tiny},
		Upper: []float64{math.Inf(1), math.Inf(1), math.Inf(1)}, Free: make([]bool, 3),
	}
	point := &newton.Point{X: []float64{0.5, 0.5, tiny}, S: []float64{1, 1, 1 / tiny}, Y: []float64{0, 0}}
	in := &instance{equations: p, point: point, f: []float64{-0.5, -0.5, -1}}
	d, report := in.direction(t, newton.Settings{Preconditioner: precond.Basis()}, newton.Request{Share: 1, Test: inexact.EtaInf(), Level: 0.01})
	if math.Abs(d.U[2]) > tiny || report.Outcome != newton.Certified {
		t.Errorf("x₃ = %g moves by %g, and the outcome is %v", tiny, d.U[2], report.Outcome)
	}
}

// basisAtOnce hides the ledger, without which a basis does not open with Jacobi.
type basisAtOnce struct{ precond.Method }

func (m basisAtOnce) New(system precond.System) (precond.Preconditioner, error) {
	system.Ledger = nil
	return m.Method.New(system)
}

// The heavy columns span only half of the rows' space, which shows in B⁻¹N by cancellation alone.
func TestBasisGivesUpWhereRoundingSwampsItsProducts(t *testing.T) {
	const m, heavy, n = 100, 150, 300
	rng := rand.New(rand.NewPCG(3, 0))
	a := mat.NewDense(m, n, normals(rng, m*n))
	a.Slice(0, m, 0, heavy).(*mat.Dense).Mul(mat.NewDense(m, m/2, normals(rng, m*m/2)), mat.NewDense(m/2, heavy, normals(rng, m*heavy/2)))
	for spread := 1e4; spread < 1e8; spread *= 2 {
		point := &newton.Point{X: slices.Repeat([]float64{1 / spread}, n), S: slices.Repeat([]float64{spread}, n), Y: make([]float64, m)}
		for j := range heavy {
			point.X[j], point.S[j] = spread, 1/spread
		}
		p := &newton.Program{A: operatorOf(t, a, false), B: make([]float64, m), C: point.S, Upper: slices.Repeat([]float64{math.Inf(1)}, n), Free: make([]bool, n)}
		in := &instance{equations: p, point: point, f: normals(rng, n)}
		settings := newton.Settings{Preconditioner: basisAtOnce{precond.Basis()}, Recycle: -1, MaxKrylovIterations: 5000}
		_, report := in.direction(t, settings, newton.Request{Test: inexact.EtaInf(), Level: 0.01})
		if report.Outcome == newton.Limit || spread == 1e4 && report.Outcome != newton.Certified {
			t.Errorf("with weights of %g and its inverse, the outcome is %v after %d iterations", spread*spread, report.Outcome, report.KrylovIterations)
		}
	}
}
