package par

import (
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
				spread := []func(int, int, Task){Run, Split}[pieces%2]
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
