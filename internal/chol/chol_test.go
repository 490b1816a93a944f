package chol

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kipm-go/kipm/internal/sparse"
)

func factorize(t testing.TB, a *sparse.Matrix, options Options, threads int, p Pivots) *Factor {
	t.Helper()
	s, err := Analyze(t.Context(), a, options)
	if err != nil {
		t.Fatal(err)
	}
	f := NewFactor(s, threads)
	if err := f.Factorize(t.Context(), a.Value, p); err != nil {
		t.Fatal(err)
	}
	return f
}

// checkSolve recovers a known solution, and demands the same bits from any thread count.
func checkSolve(t *testing.T, rng *rand.Rand, a *sparse.Matrix, options Options, p Pivots) {
	t.Helper()
	want := randomVector(rng, a.Cols)
	b := times(a, want)
	var first []float64
	for _, threads := range []int{1, 3} {
		f, x := factorize(t, a, options, threads, p), slices.Clone(b)
		f.Solve(x, x)
		if !floats.EqualApprox(x, want, 1e-10) || len(f.Replaced()) > 0 {
			t.Fatalf("order %d: error %g with %d replacements", a.Cols, floats.Distance(x, want, 2), len(f.Replaced()))
		}
		if first != nil && !slices.Equal(x, first) {
			t.Fatalf("order %d: %d threads change the solution", a.Cols, threads)
		}
		first = x
	}
}

func TestSolvesSmallMatrices(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		n := 1 + rng.IntN(120)
		a := cliques(rng, n, rng.IntN(2*n), 2+rng.IntN(8))
		checkSolve(t, rng, a, Options{Last: rng.IntN(2) * rng.IntN(n+1)}, Pivots{Negative: negate(rng, a)})
	}
}

func TestSolvesLargeMatrices(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for name, a := range map[string]*sparse.Matrix{
		"empty":     sparse.New(0, 0, 0),
		"plane":     grid(rng, 70, 70, 1),
		"cube":      grid(rng, 14, 14, 14),
		"random":    cliques(rng, 1100, 2500, 5),
		"tree":      nearTree(rng, 9000, 300),
		"bipartite": bipartite(rng, 400, 300, 0.3),
	} {
		t.Run(name, func(t *testing.T) { checkSolve(t, rand.New(rand.NewPCG(3, 3)), a, Options{Uses: 1e6}, Pivots{}) })
	}
}

// Dense blocks that meet only in a dense border give subtrees and a trunk of several panels.
func TestSharedSolve(t *testing.T) {
	const blocks, size, border = 40, 40, 2 * panelWidth
	rng := rand.New(rand.NewPCG(7, 7))
	n := blocks*size + border
	a := dominant(rng, n, func(add func(i, j int)) {
		for v := range n {
			for u := v / size * size; u < v && v < n-border; u++ {
				add(v, u)
			}
			for u := n - border; u < v; u++ {
				add(v, u)
			}
			for u := n - border + v/size%3; u < n && v%size == 0; u += 3 {
				add(v, u)
				add(min(v+1+u%(size-1), n-1), u)
			}
		}
	})
	f := factorize(t, a, Options{Last: border}, 1, Pivots{})
	if len(f.spills) == 0 || len(f.strips) <= f.lanes {
		t.Fatalf("the matrix does not reach the shared solve: %d values, %d spills", f.size, len(f.spills))
	}
	checkSolve(t, rng, a, Options{Last: border}, Pivots{})
}

// Two dense blocks under a dense border make the trunk fork, and are tall enough for more than two lanes.
func TestPipelineOverAForkedTrunk(t *testing.T) {
	const size, border = 700, 1900
	rng := rand.New(rand.NewPCG(8, 8))
	n := 2*size + border
	a := dominant(rng, n, func(add func(i, j int)) {
		for v := range n {
			for u := min(v/size, 2) * size; u < v; u++ {
				add(v, u)
			}
			for u := n - border; u < n && v < 2*size; u++ {
				if u%8 != v/size {
					add(u, v)
				}
			}
		}
	})
	f := factorize(t, a, Options{Last: border}, 1, Pivots{})
	piped := f.trunk[f.firstPiped:]
	if forks := slices.ContainsFunc(piped, func(p int32) bool { return f.parent[p] > p+1 }); !forks || f.lanes <= 2 {
		t.Fatalf("the pipeline has %d lanes, and the panels %v with the parents %v", f.lanes, piped, f.parent)
	}
	checkSolve(t, rng, a, Options{Last: border}, Pivots{})
}

// A tree with a few more edges has long chains of light columns, and a mesh has short ones.
func TestRunsOfLightColumnsAreIndependent(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for name, a := range map[string]*sparse.Matrix{"tree": nearTree(rng, 30000, 3000), "plane": grid(rng, 130, 130, 1)} {
		f := factorize(t, a, Options{}, 1, Pivots{})
		if len(f.lightEntries) < sharedLight || len(f.lightCuts) < 4 || int(f.lightCuts[len(f.lightCuts)-1]) != f.light {
			t.Fatalf("%s: %d light columns with %d entries are cut at %v", name, f.light, len(f.lightEntries), f.lightCuts)
		}
		for _, cut := range f.lightCuts {
			for _, e := range f.lightEntries {
				if e.column < cut && cut <= e.row && int(e.row) < f.light {
					t.Fatalf("%s: entry %v spans the cut at %d", name, e, cut)
				}
			}
		}
		checkSolve(t, rng, a, Options{}, Pivots{})
	}
}

// Each light column here has a few entries in a small dense border, so the halves share most of what they update.
func TestHalvesOfTheLightColumnsAddUp(t *testing.T) {
	const border, n = 60, 12000
	rng := rand.New(rand.NewPCG(12, 12))
	a := dominant(rng, n, func(add func(i, j int)) {
		for v := range n - border {
			for range 4 {
				add(n-1-rng.IntN(border), v)
			}
		}
	})
	p := Pivots{Negative: negate(rng, a)}
	checkSolve(t, rng, a, Options{Last: border}, p)
	p.Growth = 1e-9
	f := factorize(t, a, Options{Last: border}, 2, p)
	if len(f.sharedPlaces) == 0 || len(f.sharedRows) == 0 || len(f.lightEntries) < sharedLight {
		t.Fatalf("the halves share %d places and %d rows", len(f.sharedPlaces), len(f.sharedRows))
	}
	// The first pivot of the border grows by the light columns alone.
	first, want := int(f.order[f.light]), 0.0
	for _, j := range f.order[:f.light] {
		want += math.Pow(a.At(first, int(j)), 2) / math.Abs(a.At(int(j), int(j)))
	}
	if got := f.Raised(first) / p.Growth; math.Abs(got-want) > 1e-9*want {
		t.Errorf("the first pivot of the border grew by %g, want %g", got, want)
	}
}

func TestThreadsDoNotChangeTheAnalysis(t *testing.T) {
	a := grid(rand.New(rand.NewPCG(11, 11)), 16, 16, 16)
	for _, uses := range []int{2, 10, 30, 100, 1e6} {
		alone, _ := Analyze(t.Context(), a, Options{Uses: uses})
		shared, err := Analyze(t.Context(), a, Options{Uses: uses, Threads: 3})
		if err != nil || shared.Work() != alone.Work() || !slices.Equal(shared.tree.Order, alone.tree.Order) {
			t.Errorf("%d uses: threads change the order or its work; error %v", uses, err)
		}
	}
}

func TestMoreUsesBuyABetterOrder(t *testing.T) {
	a := grid(rand.New(rand.NewPCG(11, 11)), 20, 20, 20)
	once, _ := Analyze(t.Context(), a, Options{Uses: 1})
	often, _ := Analyze(t.Context(), a, Options{Uses: 1000})
	if often.Flops() >= once.Flops() || often.Work() <= once.Work() {
		t.Errorf("flops went from %g to %g, and work from %g to %g", once.Flops(), often.Flops(), once.Work(), often.Work())
	}
}

func TestCountsOfADenseMatrix(t *testing.T) {
	const n = 40
	s, err := Analyze(t.Context(), cliques(rand.New(rand.NewPCG(8, 8)), n, 200, n), Options{})
	if err != nil {
		t.Fatal(err)
	}
	if s.Entries() != n*(n+1)/2 || s.Flops() != n*(n+1)*(2*n+1)/6 {
		t.Errorf("%d entries and %g flops", s.Entries(), s.Flops())
	}
	if factor, solve := s.Cost(); solve <= 0 || factor <= solve || s.Work() <= 0 {
		t.Errorf("costs %g and %g, work %g", factor, solve, s.Work())
	}
}

func TestAnalyzeRefuses(t *testing.T) {
	a := grid(rand.New(rand.NewPCG(9, 9)), 8, 8, 8)
	s, _ := Analyze(t.Context(), a, Options{})
	for name, c := range map[string]struct {
		pattern *sparse.Matrix
		options Options
		want    error
	}{
		"at the limit":   {a, Options{MaxFlops: s.Flops()}, nil},
		"just too dear":  {a, Options{MaxFlops: s.Flops() - 1}, ErrTooCostly},
		"far too dear":   {a, Options{MaxFlops: 100, Uses: 50}, ErrTooCostly},
		"upper triangle": {a.Transpose(), Options{}, ErrPattern},
		"not square":     {a.Select([]int32{0}), Options{}, ErrPattern},
		"long border":    {a, Options{Last: a.Cols + 1}, ErrPattern},
	} {
		if _, err := Analyze(t.Context(), c.pattern, c.options); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

// countdown is a context that ends after some polls.
type countdown struct {
	context.Context
	polls atomic.Int32
}

func (c *countdown) Err() error {
	if c.polls.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestReuse(t *testing.T) {
	rng := rand.New(rand.NewPCG(10, 10))
	a := grid(rng, 10, 10, 10)
	f, b := factorize(t, a, Options{}, 2, Pivots{}), randomVector(rng, a.Cols)
	want, x := make([]float64, a.Cols), make([]float64, a.Cols)
	f.Solve(want, b)
	for polls := range int32(8) {
		ctx := &countdown{Context: t.Context()}
		ctx.polls.Store(polls)
		if err := f.Factorize(ctx, slices.Repeat([]float64{math.NaN()}, len(a.Value)), Pivots{}); !errors.Is(err, context.Canceled) {
			t.Fatalf("cancelled after %d polls, yet the error is %v", polls, err)
		}
	}
	// One thread, since scratch space grows only in the threads that happen to take a piece.
	f.threads = 1
	allocations := testing.AllocsPerRun(8, func() {
		if err := f.Factorize(t.Context(), a.Value, Pivots{}); err != nil {
			t.Error(err)
		}
		f.Solve(x, b)
	})
	if allocations > 0 || !slices.Equal(x, want) {
		t.Errorf("%v allocations, and the solution moved by %g", allocations, floats.Distance(x, want, 2))
	}
}
