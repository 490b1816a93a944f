package newton_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/krylov"
)

// instance is a set of equations at a point, with their dense form: linear·(x, s, y) = rhs.
type instance struct {
	equations newton.Equations
	point     *newton.Point
	linear    *mat.Dense
	rhs, f    []float64
}

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func operatorOf(t *testing.T, m mat.Matrix, bare bool) krylov.Transposable {
	a, err := krylov.FromMatrix(m)
	if err != nil {
		t.Fatal(err)
	}
	if rows, cols := a.Dims(); bare {
		return krylov.Funcs(rows, cols, a.Apply, a.ApplyTrans)
	}
	return a
}

func gramOf(rng *rand.Rand, n, rank int) *mat.Dense {
	var g mat.Dense
	factor := mat.NewDense(n, rank, normals(rng, n*rank))
	g.Mul(factor, factor.T())
	return &g
}

// place sets a roughly centred point whose weights span about eight orders of magnitude.
func (in *instance) place(rng *rand.Rand, pairs, rows int) {
	in.point = &newton.Point{X: make([]float64, pairs), S: make([]float64, pairs), Y: normals(rng, rows)}
	in.f = make([]float64, pairs)
	for i := range pairs {
		x, product := math.Pow(10, 4*rng.Float64()-2), 0.3+rng.Float64()
		in.point.X[i], in.point.S[i], in.f[i] = x, product/x, 0.3-product
	}
}

type hessianKind int

const (
	noHessian hessianKind = iota
	diagonalHessian
	fullHessian
)

// randomProgram has plain, boxed and free variables, some of each with far bounds.
func randomProgram(t *testing.T, rng *rand.Rand, m, n int, kind hessianKind, bare bool) *instance {
	a, h := mat.NewDense(m, n, normals(rng, m*n)), mat.NewDense(n, n, nil)
	p := &newton.Program{A: operatorOf(t, a, bare), B: normals(rng, m), C: normals(rng, n), Upper: make([]float64, n), Free: make([]bool, n)}
	pairs := n
	for j := range n {
		p.Upper[j], p.Free[j] = math.Inf(1), j%7 == 3
		if j%4 == 1 && !p.Free[j] {
			p.Upper[j] = 1 + rng.Float64()
		}
		if p.Doubled(j) {
			pairs++
		}
		for side := 0; j%3 == 0 && side <= j%2; side++ {
			p.FarBounds = append(p.FarBounds, newton.FarBound{Variable: j, Offset: 1 + rng.Float64(), Slope: rng.NormFloat64()})
			pairs++
		}
		if kind == diagonalHessian {
			h.Set(j, j, rng.Float64())
		}
	}
	if kind == fullHessian {
		h = gramOf(rng, n, 3)
	}
	if kind != noHessian {
		p.H = operatorOf(t, h, bare)
	}

	// variables maps the pairs' x to the program's.
	variables, unit := mat.NewDense(n, pairs, nil), make([]float64, pairs)
	for k := range pairs {
		column := make([]float64, n)
		unit[k] = 1
		p.Variables(column, unit)
		variables.SetCol(k, column)
		unit[k] = 0
	}
	var ax, hx mat.Dense
	ax.Mul(a, variables)
	hx.Mul(h, variables)
	in := &instance{equations: p, linear: mat.NewDense(pairs+m, 2*pairs+m, nil), rhs: append(make([]float64, pairs), p.B...)}
	for i := range m {
		copy(in.linear.RawRowView(pairs+i), ax.RawRowView(i))
	}
	// dual writes sign·(c + Hx - Aᵀy)ⱼ - s = 0 into a row.
	dual := func(row, j int, sign float64) {
		floats.ScaleTo(in.linear.RawRowView(row)[:pairs], sign, hx.RawRowView(j))
		floats.ScaleTo(in.linear.RawRowView(row)[2*pairs:], -sign, mat.Col(nil, j, a))
		in.linear.Set(row, pairs+row, -1)
		in.rhs[row] = -sign * p.C[j]
	}
	for j, k := 0, n; j < n; j++ {
		switch dual(j, j, 1); {
		case p.Free[j]:
			dual(k, j, -1)
			k++
		case p.Doubled(j):
			in.linear.Set(j, pairs+k, 1)
			in.linear.Set(k, j, 1)
			in.linear.Set(k, k, 1)
			in.rhs[k] = p.Upper[j]
			k++
		}
	}
	for g, bound := range p.FarBounds {
		j, k := bound.Variable, pairs-len(p.FarBounds)+g
		floats.ScaleTo(in.linear.RawRowView(k)[:pairs], -bound.Slope, variables.RawRowView(j))
		in.linear.Set(k, k, 1)
		in.rhs[k] = bound.Offset
		in.linear.Set(j, pairs+k, -bound.Slope)
		if p.Free[j] {
			in.linear.Set(n+slices.Index(variables.RawRowView(j)[n:], -1), pairs+k, bound.Slope)
		}
	}
	in.place(rng, pairs, m)
	return in
}

// randomLCP is monotone. The horizontal form is a standard one multiplied from the left.
func randomLCP(t *testing.T, rng *rand.Rand, n int, symmetric, horizontal, bare bool) *instance {
	q, r := gramOf(rng, n, n/2), mat.NewDense(n, n, nil)
	for i := range n {
		r.Set(i, i, -1)
		for j := 0; j < i && !symmetric; j++ {
			skew := rng.NormFloat64()
			q.Set(i, j, q.At(i, j)+skew)
			q.Set(j, i, q.At(j, i)-skew)
		}
	}
	c := &newton.Complementarity{H: normals(rng, n), Symmetric: symmetric}
	if horizontal {
		left := mat.NewDense(n, n, normals(rng, n*n))
		q.Mul(left, mat.DenseCopyOf(q))
		r.Scale(-1, left)
		c.R = operatorOf(t, r, bare)
	}
	c.Q = operatorOf(t, q, bare)
	in := &instance{equations: c, linear: &mat.Dense{}, rhs: c.H}
	in.linear.Augment(q, r)
	in.place(rng, n, 0)
	return in
}

func stack(parts ...[]float64) *mat.VecDense {
	var all []float64
	for _, part := range parts {
		all = append(all, part...)
	}
	return mat.NewVecDense(len(all), all)
}

// target is share times the residual of the linear equations.
func (in *instance) target(share float64) []float64 {
	var r mat.VecDense
	r.MulVec(in.linear, stack(in.point.X, in.point.S, in.point.Y))
	r.SubVec(stack(in.rhs), &r)
	r.ScaleVec(share, &r)
	return r.RawVector().Data
}

// linearError is that of a direction's linear equations, over the size of their terms.
func (in *instance) linearError(d *newton.Direction, share float64) float64 {
	var image mat.VecDense
	step := stack(d.U, d.V, d.Y)
	image.MulVec(in.linear, step)
	size := floats.Norm(in.target(1), math.Inf(1)) + mat.Norm(in.linear, math.Inf(1))*mat.Norm(step, math.Inf(1))
	return floats.Distance(image.RawVector().Data, in.target(share), math.Inf(1)) / size
}

// exact solves the whole Newton system densely.
func (in *instance) exact(t *testing.T, share float64) *newton.Direction {
	n := len(in.f)
	_, order := in.linear.Dims()
	products := mat.NewDense(n, order, nil)
	for i := range n {
		products.Set(i, i, in.point.S[i])
		products.Set(i, n+i, in.point.X[i])
	}
	var system mat.Dense
	var step mat.VecDense
	system.Stack(in.linear, products)
	if err := step.SolveVec(&system, stack(in.target(share), in.f)); err != nil {
		t.Fatal(err)
	}
	all := step.RawVector().Data
	return &newton.Direction{U: all[:n], V: all[n : 2*n], Y: all[2*n:]}
}

// scaled holds the quantities of the tests, recomputed from a direction.
type scaled struct {
	w, r, xi, eta, du, dv []float64
}

func (in *instance) scale(d *newton.Direction) (q scaled) {
	mu := floats.Dot(in.point.X, in.point.S) / float64(len(in.f))
	for i, f := range in.f {
		x, s := in.point.X[i], in.point.S[i]
		w, xi0 := math.Sqrt(x*s), s*d.U[i]+x*d.V[i]-f
		q.w, q.r, q.xi, q.eta = append(q.w, w), append(q.r, f/w), append(q.xi, xi0/w), append(q.eta, xi0/mu)
		q.du, q.dv = append(q.du, d.U[i]*math.Sqrt(s/x)), append(q.dv, d.V[i]*math.Sqrt(x/s))
	}
	return q
}

// holds applies a test, by name, as its paper states it, with σ = 1/3, α = 1/2 and γ = 0.
func (q scaled) holds(test string, level float64) bool {
	n, gap, xi := float64(len(q.w)), floats.Dot(q.w, q.w), floats.Norm(q.xi, 2)
	switch test {
	case "schork-gondzio":
		return -floats.Dot(q.r, q.xi) <= level*floats.Dot(q.r, q.r) &&
			xi <= level*min(floats.Norm(q.du, 2), floats.Norm(q.dv, 2)) && -floats.Dot(q.w, q.xi) <= level*gap/3
	case "schork-gondzio-feasible":
		return -floats.Dot(q.r, q.xi) <= min(level, 0.5)*floats.Dot(q.r, q.r) && xi <= level*floats.Norm(q.r, 2)
	case "eta2":
		return floats.Norm(q.eta, 2) <= level/2
	case "eta-inf", "aljeiroudi-gondzio":
		return floats.Norm(q.eta, math.Inf(1)) <= level
	case "monteiro-oneal":
		return xi <= level/3/(4*math.Sqrt(n))*math.Sqrt(gap/n)
	}
	panic(test)
}

func (in *instance) solver(t *testing.T, settings newton.Settings) *newton.Solver {
	solver, err := newton.New(in.equations, settings, 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	solver.Measure(in.point)
	if err := solver.Update(t.Context(), in.point); err != nil {
		t.Fatal(err)
	}
	return solver
}

func (in *instance) direction(t *testing.T, settings newton.Settings, request newton.Request) (*newton.Direction, newton.Report) {
	d := new(newton.Direction)
	request.F = in.f
	report, err := in.solver(t, settings).Solve(t.Context(), d, request)
	if err != nil {
		t.Fatal(err)
	}
	return d, report
}
