package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
)

func random(rng *rand.Rand, n int, offset float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.Float64() + offset
	}
	return x
}

func TestKernelsMatchTheirGoTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for n := range 70 {
		x, u, s, v := random(rng, n, 0.1), random(rng, n, -0.5), random(rng, n, 0.1), random(rng, n, -0.5)
		got, want := [5][]float64{}, [5][]float64{}
		for k := range got {
			got[k], want[k] = slices.Clone(x), slices.Clone(x)
		}
		Combine(got[0], 2, got[0], -3, v)
		combineGo(want[0], 2, want[0], -3, v)
		Multiply(got[1], u, v)
		multiplyGo(want[1], u, v)
		MultiplyAdd(got[4], u, v, s)
		multiplyAddGo(want[4], u, v, s)
		sums, twin := Residual(x, s, u, v, x), residualGo(x, s, u, v, x)
		if !floats.EqualApprox(append(sums.Sum[:], sums.Max[0]), append(twin.Sum[:], twin.Max[0]), 1e-12) {
			t.Errorf("Residual, n = %d: %v and %v", n, sums, twin)
		}
		sums, twin = Moments(u, x, v, s, s, x), momentsGo(u, x, v, s, s, x)
		if !floats.EqualApprox(append(sums.Sum[:], sums.Max[0]), append(twin.Sum[:], twin.Max[0]), 1e-12) {
			t.Errorf("Moments, n = %d: %v and %v", n, sums, twin)
		}
		for name, pair := range map[string][2]float64{
			"Dot":           {Dot(x, u), dotGo(x, u)},
			"Reach":         {Reach(x, u), reachGo(x, u)},
			"ReachCombined": {ReachCombined(x, 0.3, u, 0.7, v), reachCombinedGo(x, 0.3, u, 0.7, v)},
			"DotAfter":      {DotAfter(x, u, s, v, 0.3, 0.7), dotAfterGo(x, u, s, v, 0.3, 0.7)},
			"Step":          {Step(got[2], got[3], 0.4, u, v), stepGo(want[2], want[3], 0.4, u, v)},
			"MaxAbs":        {MaxAbs(u), floats.Norm(u, math.Inf(1))},
		} {
			if !scalar.EqualWithinAbs(pair[0], pair[1], 1e-13) {
				t.Errorf("%s, n = %d: %v", name, n, pair)
			}
		}
		for k := range got {
			if !floats.EqualApprox(got[k], want[k], 1e-14) {
				t.Errorf("vector %d differs at n = %d", k, n)
			}
		}
	}
}

func TestMaxAbsKeepsNaN(t *testing.T) {
	for i := range 40 {
		x := Filled(40, math.Inf(-1))
		x[i] = math.NaN()
		if got := new(Space).MaxAbs(x); !math.IsNaN(got) {
			t.Errorf("NaN at %d: got %v", i, got)
		}
	}
}

func TestThreadsChangeNoBitAndAllocateNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	x, u := random(rng, 3*threadedLength+5, 0.1), random(rng, 3*threadedLength+5, -0.5)
	one, many := &Space{}, &Space{Threads: 3}
	for range 50 {
		if one.Dot(x, u) != many.Dot(x, u) || one.MaxStep(x, u) != many.MaxStep(x, u) {
			t.Fatal("the result depends on the thread count")
		}
	}
	if got, want := many.Dot(x, u), floats.Dot(x, u); !scalar.EqualWithinAbs(got, want, 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
	if n := testing.AllocsPerRun(5, func() { many.Axpy(x, 0.5, u) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkSpace(b *testing.B) {
	for _, n := range []int{threadedLength / 2, threadedLength, 1 << 20} {
		for threads := 1; threads <= 2; threads++ {
			b.Run(fmt.Sprintf("n=%d/threads=%d", n, threads), func(b *testing.B) {
				s, x, r, p := &Space{Threads: threads}, Filled(n, 1), Filled(n, 1), Filled(n, 1)
				for b.Loop() {
					s.Step(x, r, 1e-9, p, p)
				}
			})
		}
	}
}
