package ipm_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/krylov"
	"github.com/kipm-go/kipm/precond"
	"github.com/kipm-go/kipm/problems"
	"github.com/kipm-go/kipm/problems/generate"
)

// probe is a vector with no structure, which is therefore in no null space.
func probe(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = math.Sin(float64(i + 1))
	}
	return x
}

// listener is GMRES that checks, by a product with each, that neither the matrix nor the preconditioner changes unannounced.
type listener struct {
	gmres                  krylov.GMRES
	t                      *testing.T
	told                   krylov.Change
	matrix, preconditioner []float64
	solves, notices        int
}

func (l *listener) Notify(change krylov.Change) {
	l.told.Matrix, l.told.Preconditioner = l.told.Matrix || change.Matrix, l.told.Preconditioner || change.Preconditioner
	l.notices++
}

func (l *listener) Solve(ctx context.Context, x []float64, a krylov.Operator, b []float64, s krylov.Settings) (krylov.Result, error) {
	matrix, preconditioner := make([]float64, len(b)), make([]float64, len(b))
	a.Apply(matrix, probe(len(b)))
	s.Preconditioner.Solve(preconditioner, probe(len(b)))
	if !l.told.Matrix && !slices.Equal(matrix, l.matrix) || !l.told.Preconditioner && !slices.Equal(preconditioner, l.preconditioner) {
		l.t.Errorf("solve %d has a new system, and was told only %+v", l.solves, l.told)
	}
	l.matrix, l.preconditioner, l.told = matrix, preconditioner, krylov.Change{}
	l.solves++
	return l.gmres.Solve(ctx, x, a, b, s)
}

func TestOneKrylovMethodServesASolveAndIsToldOfChanges(t *testing.T) {
	check := func(name string, problem problems.Problem, settings newton.Settings, want ipm.Status) {
		t.Run(name, func(t *testing.T) {
			method, made := &listener{t: t}, 0
			settings.Krylov = func() krylov.Method { made++; return method }
			solveTo(t, problem, ipm.Settings{Newton: settings, Tolerance: 1e-6, NoPresolve: true}, want)
			if made != 1 || method.notices == 0 {
				t.Errorf("%d methods were made, and had %d notices for %d solves", made, method.notices, method.solves)
			}
			// The predictor and the corrector share a system.
			if settings.Preconditioner != nil && method.notices >= method.solves {
				t.Errorf("%d notices for %d solves", method.notices, method.solves)
			}
		})
	}
	for _, f := range formulations {
		check(f.name, generated(t, f.spec), newton.Settings{System: f.system}, ipm.Optimal)
		check(f.name+"/jacobi", generated(t, f.spec), newton.Settings{System: f.system, Preconditioner: precond.Jacobi()}, ipm.Optimal)
	}
	check("basis", generated(t, smallLP), newton.Settings{Preconditioner: precond.Basis()}, ipm.Optimal)
	check("search for a certificate", &problems.LP{
		A: mat.NewDense(2, 3, []float64{1, 2, 1, 1, 2, 3}), Cost: []float64{1, 1, 1}, RowLower: []float64{2, 1}, RowUpper: []float64{2, 1},
	}, newton.Settings{Preconditioner: precond.Jacobi()}, ipm.Infeasible)
}

func TestAnObserverChangesNothing(t *testing.T) {
	check := func(name, spec string, solve solver, settings ipm.Settings) {
		want := solve(t, spec, settings)
		if want.err != nil {
			assertRefused(t, want.err, "")
			return
		}
		settings.Observer = func(o ipm.Observation) {
			n, _ := o.Matrix.Dims()
			x, y := probe(n), make([]float64, n)
			o.Matrix.Apply(y, x)
			o.Preconditioner.Apply(x, y)
			if !(floats.Norm(x, 2) > 0) {
				t.Errorf("%s: M⁻¹A maps a vector to %v", name, x)
			}
		}
		assertSameHistory(t, name, solve(t, spec, settings), want)
	}
	for _, p := range precond.Methods() {
		for _, system := range newton.Systems() {
			settings, name := ipm.Settings{MaxIterations: 8, Newton: newton.Settings{System: system, Preconditioner: p}}, system.String()+" "+p.String()+" "
			for _, spec := range append([]string{"theta:vertices=14,edges=50"}, smallProblems...) {
				check(name+spec, spec, solveAlone, settings)
			}
			check(name+"group", smallShares, solveOnTwoRanks, settings)
		}
	}
}

func TestAnObserverSeesEveryDirection(t *testing.T) {
	seen := 0
	h := solveAlone(t, smallLP, ipm.Settings{Method: ipm.SPC{}, Newton: newton.Settings{Preconditioner: precond.Jacobi()}, Observer: func(o ipm.Observation) {
		seen++
		xi := make([]float64, len(o.F))
		for i := range xi {
			xi[i] = o.Point.S[i]*o.Direction.U[i] + o.Point.X[i]*o.Direction.V[i] - o.F[i]
		}
		// The method's μ is its target, which the neighbourhood keeps within a factor of two of xᵀs/n.
		if eta, want := floats.Norm(xi, 2)/o.Record.Mu, o.Record.Conditions[0].Left; eta > 2*want+1e-9 || eta < want/2-1e-9 {
			t.Errorf("iteration %d: the direction has ‖η‖ = %v, and its record says %v", o.Iteration, eta, want)
		}
	}})
	if assertOptimal(t, h); seen != h.Directions {
		t.Errorf("the observer saw %d of %d directions", seen, h.Directions)
	}
}

// ownJacobi is precond.Jacobi as a user would write it, for an SDP or for an LP on any number of ranks.
type ownJacobi struct {
	precond.System
	diagonal []float64
}

func (ownJacobi) String() string { return "jacobi" }

func (ownJacobi) New(system precond.System) (precond.Preconditioner, error) {
	rows, _ := system.A.Dims()
	return ownJacobi{system, make([]float64, rows)}, nil
}

func (p ownJacobi) Update(_ context.Context, theta []float64) error {
	if p.Form == precond.Schur {
		p.A.(precond.SchurComplement).Diagonal(p.diagonal)
		return nil
	}
	clear(p.diagonal)
	for j, weight := range theta {
		rows, values := precond.Entries(p.A).Column(j)
		for k, i := range rows {
			p.diagonal[i] += weight * values[k] * values[k]
		}
	}
	if p.Group != nil {
		p.Group.Sum(p.diagonal)
	}
	return nil
}

func (p ownJacobi) Solve(dst, r []float64) { floats.DivTo(dst, r, p.diagonal) }

func TestAUsersPreconditionerServesAnSDPAndAGroup(t *testing.T) {
	for name, c := range map[string]struct {
		spec  string
		solve solver
	}{"SDP": {smallSDP, solveAlone}, "LP": {smallLP, solveAlone}, "group": {smallShares, solveOnTwoRanks}} {
		t.Run(name, func(t *testing.T) {
			with := func(p precond.Method) history {
				return c.solve(t, c.spec, ipm.Settings{Newton: newton.Settings{Preconditioner: p}})
			}
			got, want := with(ownJacobi{}), with(precond.Jacobi())
			assertOptimal(t, got)
			// The two sum in different orders, so their counts may part late in the solve.
			if math.Abs(got.Objective-want.Objective) > 1e-7*math.Abs(want.Objective) || got.trace[0].KrylovIterations != want.trace[0].KrylovIterations {
				t.Errorf(" got %v\nwant %v", got, want)
			}
		})
	}
}

// A solve with the factor needs a product for its right-hand side, one for the direction and one for the check. CG would need two more.
func TestACompleteFactorTakesUnderFourProductsForADirection(t *testing.T) {
	problem, err := generate.New("gridflow:side=70", 1)
	if err != nil {
		t.Fatal(err)
	}
	r, err := ipm.Solve(t.Context(), problem, ipm.Settings{})
	if err != nil || r.Status != ipm.Optimal {
		t.Fatal(r, err)
	}
	// Measuring a point takes two, and the start has two directions.
	if each := float64(r.Products-2*(r.Iterations+1)) / float64(r.Directions+2); each >= 4 {
		t.Errorf("a direction takes %.1f products", each)
	}
}

// liftingJacobi is ownJacobi as a costly Lifter whose Θ̃ is too small to matter, and is zero on the ranks that keep no columns.
type liftingJacobi struct {
	ownJacobi
	keeps   bool
	support []int32
}

func (p liftingJacobi) New(system precond.System) (precond.Preconditioner, error) {
	rows, columns := system.A.Dims()
	p.ownJacobi = ownJacobi{system, make([]float64, rows)}
	for j := 0; j < columns && p.keeps; j++ {
		p.support = append(p.support, int32(j))
	}
	return p, nil
}

func (p liftingJacobi) Support() []int32            { return p.support }
func (p liftingJacobi) Remainder() []float64        { return p.diagonal }
func (liftingJacobi) Lift(dst, _ []float64)         { clear(dst) }
func (liftingJacobi) Describe() precond.Description { return precond.Description{SolveWork: 1e9} }

func TestRanksAgreeWhenALifterHoldsAllTheColumnsOfOne(t *testing.T) {
	for _, residual := range []newton.Placement{newton.ResidualMixed, newton.ResidualComplementarity} {
		t.Run(residual.String(), func(t *testing.T) {
			all := jobs(generatedShares(t, smallShares, 2), ipm.Settings{Newton: newton.Settings{Residual: residual}})
			for rank := range all {
				all[rank].settings.Newton.Preconditioner = liftingJacobi{keeps: rank == 0}
			}
			results, errs, _ := runTeam(t, all)
			assertOptimal(t, new(history).end(results[0], errs[0]))
		})
	}
}
