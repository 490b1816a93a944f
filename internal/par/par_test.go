package par

import (
	"context"
	"errors"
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
