package krylov_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/krylov"
)

type diagonal []float64

func (d diagonal) Solve(dst, r []float64) { floats.DivTo(dst, r, d) }

// methods lists each method with the element-wise rule for a matrix that suits it.
var methods = []struct {
	name            string
	new             func() krylov.Method
	mirror, oddSign float64
}{
	{"CG", func() krylov.Method { return &krylov.CG{} }, 1, 1},
	{"MINRES", func() krylov.Method { return &krylov.MINRES{} }, 1, -1},
	{"GMRES", func() krylov.Method { return &krylov.GMRES{Restart: 7} }, -0.5, 1},
	{"BiCGStab", func() krylov.Method { return &krylov.BiCGStab{} }, -0.5, 1},
}

func system(t *testing.T, seed uint64, n int, mirror, oddSign float64) (*mat.Dense, krylov.Operator, []float64, diagonal) {
	rng := rand.New(rand.NewPCG(seed, 0))
	a, b, d := mat.NewDense(n, n, nil), make([]float64, n), make(diagonal, n)
	for i := range n {
		b[i], d[i] = rng.NormFloat64(), float64(n)*(0.5+3*rng.Float64())
		a.Set(i, i, d[i]*math.Pow(oddSign, float64(i)))
		for j := range i {
			value := rng.Float64() - 0.5
			a.Set(i, j, value)
			a.Set(j, i, mirror*value)
		}
	}
	operator, err := krylov.FromMatrix(a)
	if err != nil {
		t.Fatal(err)
	}
	return a, operator, b, d
}

func residual(a krylov.Operator, x, b []float64) []float64 {
	r := make([]float64, len(b))
	a.Apply(r, x)
	return floats.SubTo(r, b, r)
}

func TestMethodsMatchADenseSolve(t *testing.T) {
	for _, m := range methods {
		method := m.new()
		for seed := range uint64(40) {
			n := 1 + int(seed)
			dense, a, b, d := system(t, seed, n, m.mirror, m.oddSign)
			settings := krylov.Settings{Tolerance: 1e-12, Stop: func(it *krylov.Iterate) bool {
				if !floats.EqualApprox(it.Residual, residual(a, it.X, b), 1e-10) {
					t.Errorf("%s, seed %d: the residual shown at iteration %d is not b - Ax", m.name, seed, it.Iteration)
				}
				return false
			}}
			x := make([]float64, n)
			if seed%2 == 0 {
				settings.Preconditioner, x[0] = d, 3
			}
			result, err := method.Solve(t.Context(), x, a, b, settings)
			var want mat.VecDense
			if err := want.SolveVec(dense, mat.NewVecDense(n, b)); err != nil {
				t.Fatal(err)
			}
			if err != nil || result.Status != krylov.Converged || !floats.EqualApprox(x, want.RawVector().Data, 1e-10) {
				t.Errorf("%s, seed %d: %+v, %v", m.name, seed, result, err)
			}
		}
	}
}

func TestWaysToEnd(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, m := range methods {
		_, a, b, _ := system(t, 1, 30, m.mirror, m.oddSign)
		x := make([]float64, 30)
		check := func(what string, ctx context.Context, b []float64, settings krylov.Settings, status krylov.Status, iterations int) {
			result, err := m.new().Solve(ctx, x, a, b, settings)
			if result.Status != status || result.Iterations != iterations || !errors.Is(err, ctx.Err()) {
				t.Errorf("%s, %s: %+v, %v", m.name, what, result, err)
			}
		}
		check("cancelled", cancelled, b, krylov.Settings{}, krylov.Stopped, 0)
		check("limit", t.Context(), b, krylov.Settings{MaxIterations: 4}, krylov.IterationLimit, 4)
		if floats.Norm(residual(a, x, b), 2) > 0.9*floats.Norm(b, 2) {
			t.Errorf("%s: no progress was returned at the limit", m.name)
		}
		check("hook", t.Context(), b, krylov.Settings{Stop: func(it *krylov.Iterate) bool { return it.Iteration == 2 }}, krylov.Stopped, 2)
		a.Apply(b, x)
		check("exact guess", t.Context(), b, krylov.Settings{}, krylov.Converged, 0)
		check("zero right-hand side", t.Context(), make([]float64, 30), krylov.Settings{}, krylov.Converged, 0)
		if floats.Norm(x, 2) != 0 {
			t.Errorf("%s: a zero right-hand side gave %v", m.name, x)
		}
		a = krylov.Func(30, func(dst, _ []float64) { dst[0] = math.NaN() })
		check("NaN product", t.Context(), b, krylov.Settings{}, krylov.Breakdown, 0)
	}
}

func TestIndefiniteStatuses(t *testing.T) {
	a := krylov.Func(2, func(dst, x []float64) { dst[0], dst[1] = x[0], -2*x[1] })
	negative := krylov.Settings{Preconditioner: diagonal{-1, -1}}
	for _, c := range []struct {
		method   krylov.Method
		settings krylov.Settings
		want     krylov.Status
	}{
		{&krylov.CG{}, krylov.Settings{}, krylov.IndefiniteOperator},
		{&krylov.CG{}, negative, krylov.IndefinitePreconditioner},
		{&krylov.MINRES{}, negative, krylov.IndefinitePreconditioner},
	} {
		if result, _ := c.method.Solve(t.Context(), []float64{0, 0}, a, []float64{1, 1}, c.settings); result.Status != c.want {
			t.Errorf("%T: got %v, want %v", c.method, result.Status, c.want)
		}
	}
}

func TestSingularSystemsEndWithoutBlowingUp(t *testing.T) {
	a, _ := krylov.FromMatrix(mat.NewDense(3, 3, []float64{1, -1, 0, -1, 2, -1, 0, -1, 1}))
	for k, m := range methods[1:3] {
		x, b := make([]float64, 3), []float64{1, 0, 0}
		result, _ := m.new().Solve(t.Context(), x, a, b, krylov.Settings{})
		if result.Status != []krylov.Status{krylov.LeastSquares, krylov.Breakdown}[k] || math.Abs(floats.Norm(residual(a, x, b), 2)-1/math.Sqrt(3)) > 1e-12 {
			t.Errorf("%s: %+v at %v", m.name, result, x)
		}
	}
}

func TestLanczosMatrixHasTheOperatorsSpectrum(t *testing.T) {
	spectrum := []float64{1, 2, 5, 9}
	a := krylov.Func(4, func(dst, x []float64) { floats.MulTo(dst, spectrum, x) })
	for _, m := range methods[:2] {
		lanczos := mat.NewSymDense(4, nil)
		_, err := m.new().Solve(t.Context(), make([]float64, 4), a, []float64{1, 1, 1, 1}, krylov.Settings{Stop: func(it *krylov.Iterate) bool {
			if k := it.Iteration - 1; k >= 0 {
				lanczos.SetSym(k, max(k-1, 0), it.OffDiagonal)
				lanczos.SetSym(k, k, it.Diagonal)
			}
			return it.Iteration == 4
		}})
		var eigen mat.EigenSym
		if err != nil || !eigen.Factorize(lanczos, false) || !floats.EqualApprox(eigen.Values(nil), spectrum, 1e-9) {
			t.Errorf("%s: %v, %v", m.name, eigen.Values(nil), err)
		}
	}
}

func TestReuseAllocatesNothing(t *testing.T) {
	for _, m := range methods {
		_, a, b, d := system(t, 2, 50, m.mirror, m.oddSign)
		method, x := m.new(), make([]float64, 50)
		settings := krylov.Settings{Preconditioner: d, Stop: func(*krylov.Iterate) bool { return false }}
		if n := testing.AllocsPerRun(3, func() {
			clear(x)
			_, _ = method.Solve(context.Background(), x, a, b, settings)
		}); n != 0 {
			t.Errorf("%s: %v allocations", m.name, n)
		}
	}
}

func TestBadInput(t *testing.T) {
	a := krylov.Func(2, func(dst, x []float64) { copy(dst, x) })
	solve := func(x, b []float64) error {
		_, err := new(krylov.CG).Solve(t.Context(), x, a, b, krylov.Settings{})
		return err
	}
	convert := func(m mat.Matrix) error {
		_, err := krylov.FromMatrix(m)
		return err
	}
	_, nilFunction := new(krylov.GMRES).Solve(t.Context(), []float64{0}, krylov.Func(1, nil), []float64{1}, krylov.Settings{})
	for name, err := range map[string]error{
		"function":  nilFunction,
		"length":    solve([]float64{0}, []float64{1, 1}),
		"tiny b":    solve([]float64{0, 0}, []float64{1e-161, 0}),
		"NaN b":     solve([]float64{0, 0}, []float64{1, math.NaN()}),
		"Inf guess": solve([]float64{math.Inf(1), 0}, []float64{1, 1}),
		"NaN entry": convert(mat.NewDense(1, 1, []float64{math.NaN()})),
		"index":     convert(sparse.NewCSR(1, 2, []int{0, 1}, []int{2}, []float64{1})),
		"pointers":  convert(sparse.NewCSC(2, 2, []int{0, 2, 1}, []int{0}, []float64{1})),
		"nil":       convert((*mat.Dense)(nil)),
	} {
		if input := new(krylov.InputError); !errors.As(err, &input) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
