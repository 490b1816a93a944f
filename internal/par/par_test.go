package par

import (
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
)

func TestEveryPieceRunsOnceWhenNestedAndConcurrent(t *testing.T) {
	var callers sync.WaitGroup
	for range 3 {
		callers.Go(func() {
			for pieces := range 60 {
				counts := make([]int, pieces)
				var inUse [3]atomic.Bool
				spread := []func(int, int, Task){Run, Split, Divide}[pieces%3]
				spread(len(inUse), pieces, Func(func(worker, piece int) {
					if inUse[worker].Swap(true) {
						t.Errorf("worker %d is in use twice", worker)
					}
					Run(2, 1, Func(func(int, int) { counts[piece]++ }))
					inUse[worker].Store(false)
				}))
				for piece, count := range counts {
					if count != 1 {
						t.Errorf("piece %d of %d ran %d times", piece, pieces, count)
					}
				}
			}
		})
	}
	callers.Wait()
}

func TestSpeculationGivesTheSameResultOnAnyThreads(t *testing.T) {
	failure := errors.New("failure")
	for _, threads := range []int{1, 2} {
		var runs atomic.Int32
		wanted := Speculate(t.Context(), threads, func(ctx context.Context) (int32, error) { return runs.Add(1), errors.Join(ctx.Err(), failure) })
		if n, err := wanted.Result(); n != 1 || !errors.Is(err, failure) || errors.Is(err, context.Canceled) {
			t.Errorf("%d threads: the result is %d, %v", threads, n, err)
		}
		Speculate(t.Context(), threads, func(ctx context.Context) (int32, error) {
			<-ctx.Done()
			return runs.Add(1), nil
		}).Abandon()
		if int(runs.Load()) != threads {
			t.Errorf("%d threads: %d runs had ended after Abandon", threads, runs.Load())
		}
	}
}

type stageFunc func(worker, stage, piece int)

func (f stageFunc) DoStage(worker, stage, piece int) { f(worker, stage, piece) }

func TestAStageStartsOnlyAfterAllPiecesOfThoseBeforeIt(t *testing.T) {
	const stages = 60
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var g Graph
		pieces, before := make([]int32, stages), make([][]int32, stages)
		for k := range int32(stages) {
			for range min(k, rng.Int32N(4)) {
				before[k] = append(before[k], rng.Int32N(k))
			}
			pieces[k] = 1 + rng.Int32N(5)
			g.Add(int(pieces[k]), rng.Float64(), before[k]...)
		}
		for _, threads := range []int{4, 1, 2} {
			done := make([]atomic.Int32, stages)
			g.Run(threads, stageFunc(func(_, stage, piece int) {
				for _, k := range before[stage] {
					if done[k].Load() != 1<<pieces[k]-1 {
						t.Errorf("seed %d: stage %d started before %d had ended", seed, stage, k)
					}
				}
				runtime.Gosched()
				done[stage].Add(1 << piece)
			}))
			for k := range done {
				if done[k].Load() != 1<<pieces[k]-1 {
					t.Errorf("seed %d, %d threads: stage %d ran the pieces %b", seed, threads, k, done[k].Load())
				}
			}
		}
	}
}

func TestAPanicInAStageLetsTheOtherThreadsGo(t *testing.T) {
	var g Graph
	g.Add(1, 1, g.Add(2, 1))
	var entered atomic.Bool
	defer func() {
		if recover() == nil {
			t.Error("the panic was lost")
		}
	}()
	g.Run(2, stageFunc(func(worker, _, _ int) {
		if worker == 0 {
			entered.Store(true)
			panic("in the caller's piece")
		}
		for !entered.Load() {
			runtime.Gosched()
		}
	}))
}
