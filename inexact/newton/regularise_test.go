package newton_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/precond"
)

// regularise adds the proximal terms to the dense form of a Program. It returns the pairs of the free
// variables that are then not split. Their dual slacks leave the equations, and the second half stands still.
func (in *instance) regularise(r newton.Regularisation, e newton.Estimates) (halves map[int]bool) {
	p, pairs := in.equations.(*newton.Program), len(in.f)
	for i, estimate := range e.Y {
		in.linear.Set(pairs+i, 2*pairs+i, r.Dual)
		in.rhs[pairs+i] += r.Dual * estimate
	}
	halves, zeta := map[int]bool{}, make([]float64, len(p.C))
	p.Variables(zeta, e.X)
	for j, k := 0, len(p.C); j < len(p.C) && r.Primal > 0; j++ {
		row := in.linear.RawRowView(j)
		row[j] += r.Primal
		if in.rhs[j] += r.Primal * zeta[j]; p.Free[j] {
			row[k], row[pairs+j], halves[j], halves[k] = row[k]-r.Primal, 0, true, true
			clear(in.linear.RawRowView(k))
			in.linear.Set(k, k, 1)
			in.rhs[k] = in.point.X[k]
		}
		if p.Doubled(j) {
			k++
		}
	}
	return halves
}

// determined lists Δx, Δy, and the u and v of all pairs but the halves.
func (in *instance) determined(d *newton.Direction, halves map[int]bool) []float64 {
	p := in.equations.(*newton.Program)
	all := make([]float64, len(p.C))
	p.Variables(all, d.U)
	for i := range d.U {
		if !halves[i] {
			all = append(all, d.U[i], d.V[i])
		}
	}
	return append(all, d.Y...)
}

func (in *instance) regularisedDirection(t *testing.T, settings newton.Settings, r newton.Regularisation, request newton.Request) (*newton.Direction, newton.Report) {
	solver, d := in.solver(t, settings), new(newton.Direction)
	if err := errors.Join(solver.Regularise(r), solver.Update(t.Context(), in.point)); err != nil {
		t.Fatal(err)
	}
	request.F = in.f
	report, err := solver.Solve(t.Context(), d, request)
	if err != nil {
		t.Fatal(err)
	}
	return d, report
}

func (in *instance) estimates(rng *rand.Rand) newton.Estimates {
	return newton.Estimates{X: normals(rng, len(in.f)), Y: normals(rng, len(in.point.Y))}
}

func programSetups() []setup {
	all := slices.DeleteFunc(setups(), func(s setup) bool { return strings.Contains(s.name, "LCP") || strings.Contains(s.name, "horizontal") })
	for _, system := range newton.Systems() {
		all = append(all, setup{name: fmt.Sprint("dependent rows/", system), settings: newton.Settings{System: system, Residual: newton.ResidualComplementarity},
			build: func(t *testing.T, rng *rand.Rand) *instance { return randomProgram(t, rng, 14, 9, noHessian, false) }})
	}
	return all
}

func TestRegularisedDirectionsMatchADenseSolve(t *testing.T) {
	for _, s := range programSetups() {
		t.Run(s.name, func(t *testing.T) {
			for seed, r := range []newton.Regularisation{{Primal: 2, Dual: 0.5}, {Primal: 1e-3, Dual: 1e-4}, {Dual: 0.1}, {Primal: 0.1}} {
				if r.Dual == 0 && strings.HasPrefix(s.name, "dependent") {
					continue
				}
				rng := rand.New(rand.NewPCG(uint64(seed), 1))
				in := s.build(t, rng)
				request := newton.Request{Share: 1 / float64(1+seed%2), Test: inexact.EtaInf(), Level: 1e-8, Estimates: in.estimates(rng)}
				halves := in.regularise(r, request.Estimates)
				if seed%2 == 0 {
					request.Guess = in.exact(t, 0.3)
				}
				s.settings.Diagnostics.Error = true
				d, report := in.regularisedDirection(t, s.settings, r, request)
				got, want := in.determined(d, halves), in.determined(in.exact(t, request.Share), halves)
				if miss := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(miss < 1e-6 && slices.Max(report.Error) < 1e-6) {
					t.Errorf("%+v: off by %g: %+v", r, miss, report)
				}
				for i := range halves {
					if d.U[i] < 0 || in.point.S[i]+d.V[i] <= 0 {
						t.Errorf("%+v: half %d blocks the step", r, i)
					}
				}
			}
		})
	}
}

func TestCertifiedRegularisedDirectionsKeepTheirBounds(t *testing.T) {
	const level, rounding = 0.3, 1e-9
	r := newton.Regularisation{Primal: 0.02, Dual: 0.003}
	for _, s := range programSetups() {
		for seed := range uint64(4) {
			rng := rand.New(rand.NewPCG(seed, 2))
			in := s.build(t, rng)
			request := newton.Request{Share: 1, Test: inexact.EtaInf(), Level: level, Estimates: in.estimates(rng)}
			halves, pairs := in.regularise(r, request.Estimates), len(in.f)
			d, report := in.regularisedDirection(t, s.settings, r, request)
			if report.Outcome != newton.Certified {
				t.Fatalf("%s, seed %d: %+v", s.name, seed, report)
			}
			mu, step, eta := floats.Dot(in.point.X, in.point.S)/float64(pairs), slices.Concat(d.U, d.V, d.Y), in.scale(d).eta
			for i, target := range in.target(1) {
				allowed := rounding
				switch {
				case i >= pairs:
					allowed += level * math.Sqrt(r.Dual*mu)
				case i < len(in.equations.(*newton.Program).C):
					allowed += level * math.Sqrt(r.Primal*mu)
				case halves[i]:
					continue
				}
				if miss := math.Abs(floats.Dot(in.linear.RawRowView(i), step) - target); miss > allowed {
					t.Errorf("%s, seed %d: equation %d misses by %g, over %g", s.name, seed, i, miss, allowed)
				}
				if i < pairs && !halves[i] && math.Abs(eta[i]) > level {
					t.Errorf("%s, seed %d: η of pair %d is %g", s.name, seed, i, eta[i])
				}
			}
		}
	}
}

func TestRegularisationCanBeTurnedOffAgain(t *testing.T) {
	in := randomProgram(t, rand.New(rand.NewPCG(1, 5)), 8, 20, noHessian, false)
	solver, err := newton.New(in.equations, newton.Settings{}, 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	d, request := new(newton.Direction), newton.Request{F: in.f, Share: 1, Test: inexact.EtaInf(), Level: 1e-8}
	want := in.determined(in.exact(t, 1), nil)
	for _, r := range []newton.Regularisation{{Primal: 1, Dual: 1}, {}, {Dual: 1}, {}} {
		if err := errors.Join(solver.Regularise(r), solver.Update(t.Context(), in.point)); err != nil {
			t.Fatal(err)
		}
		if _, err := solver.Solve(t.Context(), d, request); err != nil {
			t.Fatal(err)
		}
		if miss := floats.Distance(in.determined(d, nil), want, 2) / floats.Norm(want, 2); miss < 1e-6 != (r.Dual == 0) {
			t.Errorf("%+v: the direction is %g from the unregularised one", r, miss)
		}
	}
}

// listening is Jacobi, and keeps what it is told.
type listening struct {
	precond.Preconditioner
	columns int
	weights newton.Regularisation
}

func (*listening) String() string { return "listening" }

func (l *listening) New(system precond.System) (_ precond.Preconditioner, err error) {
	_, l.columns = system.A.Dims()
	l.Preconditioner, err = precond.Jacobi().New(system)
	return l, err
}

func (l *listening) Regularise(primal, dual float64) {
	l.weights = newton.Regularisation{Primal: primal, Dual: dual}
}

func TestAPreconditionerLearnsTheRegularisation(t *testing.T) {
	in, own := randomProgram(t, rand.New(rand.NewPCG(1, 3)), 8, 20, noHessian, false), new(listening)
	r := newton.Regularisation{Primal: 0.25, Dual: 0.5}
	in.regularisedDirection(t, newton.Settings{Preconditioner: own}, r, newton.Request{Share: 1, Test: inexact.EtaInf(), Level: 0.1})
	if own.weights != r || own.columns != 28 {
		t.Errorf("it was told %+v, for %d columns", own.weights, own.columns)
	}
}

func TestUnsuitableRegularisationIsRefused(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 4))
	in := randomProgram(t, rng, 3, 6, noHessian, false)
	solver, request := in.solver(t, newton.Settings{}), newton.Request{F: in.f, Test: inexact.EtaInf(), Level: 0.1}
	check := func(err error, reason string) {
		t.Helper()
		if refusal := new(newton.UnsuitableError); !errors.As(err, &refusal) || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want a refusal that mentions %q", err, reason)
		}
	}
	for _, bad := range []float64{-1, math.NaN(), math.Inf(1)} {
		check(solver.Regularise(newton.Regularisation{Primal: 1, Dual: bad}), "finite weights")
	}
	check(randomLCP(t, rng, 4, true, false, false).solver(t, newton.Settings{}).Regularise(newton.Regularisation{Primal: 1}), "LP or QP")
	if err := solver.Regularise(newton.Regularisation{Dual: 1}); err != nil {
		t.Fatal(err)
	}
	_, err := solver.Solve(t.Context(), new(newton.Direction), request)
	check(err, "regularisation changed")
	if err := solver.Update(t.Context(), in.point); err != nil {
		t.Fatal(err)
	}
	request.Estimates.Y = []float64{1}
	_, err = solver.Solve(t.Context(), new(newton.Direction), request)
	check(err, "estimates")
}
