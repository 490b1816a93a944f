package dense

import (
	"context"
	"testing"
)

// countdown ends at one of the calls of Err, and counts the later ones.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestAnAbandonedEngineStopsWhereverItIs(t *testing.T) {
	const n = 400
	for name, run := range map[string]func(e *Engine, a Matrix) (finished bool){
		"product": func(e *Engine, a Matrix) bool {
			c := New(n, n)
			e.Gemm(c, 1, a, NoTrans, a, NoTrans, 0)
			return c.At(n-1, n-1) > n*n
		},
		"Cholesky":     (*Engine).Cholesky,
		"eigenvectors": func(e *Engine, a Matrix) bool { return new(Eigensolver).Vectors(e, make([]float64, n), a) },
	} {
		within := func(looks int) (finished bool, left int) {
			a, e, ctx := New(n, n), NewEngine(1), &countdown{t.Context(), looks}
			for i := range n {
				for j := range n {
					a.Set(i, j, 1/float64(1+i+j))
				}
				a.Set(i, i, float64(n+i))
			}
			e.AbandonAt(ctx)
			return run(e, a), ctx.left
		}
		const plenty, mostAfterTheEnd = 1 << 20, 16
		finished, left := within(plenty)
		if !finished || plenty-left < 4 {
			t.Fatalf("%s: finished is %v after %d looks at the context", name, finished, plenty-left)
		}
		for _, share := range []float64{0, 0.03, 0.25, 0.75} {
			if finished, left := within(int(share * float64(plenty-left))); finished || -left > mostAfterTheEnd {
				t.Errorf("%s, ended at %v of the work: finished is %v, with %d more looks", name, share, finished, -left)
			}
		}
	}
}
