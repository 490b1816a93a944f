package precond

import (
	"context"

	"github.com/kipm-go/kipm/internal/sdp"
	"github.com/kipm-go/kipm/krylov"
)

const (
	// typicalProducts is the work of the Krylov solves of an early iteration, in products with the Schur complement.
	typicalProducts = 100
	// lowRankProducts is that of an iteration with the low-rank preconditioner.
	lowRankProducts = 500
	// schurPatience is the number of iterations with the diagonal that cost what a solve with the low-rank preconditioner does.
	schurPatience = 100
	// denseFactorPatience is the most iterations that a dense factor needs unless rounding has spoilt it.
	denseFactorPatience = 10
	// largestDense is the order of a Schur complement of 2 GB, the most that is formed unasked.
	largestDense = 1 << 14
)

// forSchur passes over each rung that the dense factor is expected to beat.
func (p *plan) forSchur() {
	p.rungs = []rung{p.plain(Jacobi()), p.plain(Nystrom())}
	p.rungs[0].patience = func() int { return schurPatience }
	scaling := scalingOf(p.system)
	if scaling == nil {
		return
	}
	m := len(scaling.B)
	p.product = max(scaling.SchurWork(), 1)
	work, _ := sdp.NewFactor(scaling).Work()
	factor := rung{
		build: func(float64) (string, Preconditioner, error) {
			made, err := newDenseFactor(scaling)
			return "direct", made, err
		},
		overtakes: func(context.Context, []float64) (reason string, _ error) {
			if p.spent > work {
				reason = "the Krylov solves are costing more than a factor"
			}
			return reason, nil
		},
	}
	const choice = "system %s, since a factor of the Schur complement costs %.0f products with it, against about %d for Krylov solves"
	switch products := work / p.product; {
	case p.system.Exact:
		p.rungs = []rung{factor}
	case p.system.Unformed:
	case m > largestDense || sdp.CheckMemory(scaling.Len, m) != nil:
		p.note("system normal, since the Schur complement would take %.1f GB", 8e-9*float64(m)*float64(m))
	case products <= typicalProducts:
		p.rungs = []rung{factor}
		p.note(choice, "direct", products, typicalProducts)
	default:
		p.rungs[1].patience = p.rungs[0].patience
		if products <= lowRankProducts {
			p.rungs = p.rungs[:1]
		}
		p.rungs = append(p.rungs, factor)
		p.note(choice, "normal", products, typicalProducts)
	}
}

// scalingOf returns the point behind a Schur complement of package newton, or else nil.
func scalingOf(system System) *sdp.Scaling {
	complement, _ := system.A.(sdp.Complement)
	return complement.Of
}

// denseFactor forms the Schur complement and factorises it. Strengthened, it takes a QR factorisation of its square root.
type denseFactor struct {
	*sdp.Factor
	qr    bool
	notes []string
}

func newDenseFactor(scaling *sdp.Scaling) (Preconditioner, error) {
	if err := sdp.CheckMemory(scaling.Len, len(scaling.B)); err != nil {
		return nil, &UnsuitableError{"direct", "needs " + err.Error() + "; use system normal"}
	}
	return &denseFactor{Factor: sdp.NewFactor(scaling)}, nil
}

func (f *denseFactor) Update(ctx context.Context, _ []float64) error {
	if f.qr {
		return f.UpdateByQR(ctx)
	}
	return f.Factor.Update(ctx)
}

func (f *denseFactor) Strengthen() bool {
	if f.qr || !f.HasQR() {
		return false
	}
	f.qr, f.notes = true, []string{"a QR factor from here on, since rounding has spoilt the Schur complement"}
	return true
}

func (f *denseFactor) Complete() bool { return true }
func (f *denseFactor) Patience() int  { return denseFactorPatience }
func (f *denseFactor) Observe(int)    {}

func (f *denseFactor) Notes() (notes []string) {
	notes, f.notes = f.notes, nil
	return notes
}

// woodbury is sdp.LowRank, with CG for its inner system. That makes it a krylov.Varying.
type woodbury struct {
	*sdp.LowRank
	cg krylov.CG
	// ctx is that of the last Update, since Solve takes none.
	ctx context.Context
	// work is that of the last Solve.
	work float64
}

func (l *woodbury) Update(ctx context.Context, _ []float64) error {
	l.ctx = ctx
	return l.LowRank.Update(ctx)
}

func (l *woodbury) Solve(dst, r []float64) {
	inner := l.Begin(r)
	// A failure only leaves the preconditioner weaker.
	result, _ := l.cg.Solve(l.ctx, inner.X, inner, inner.RHS, krylov.Settings{
		Tolerance: -1, MaxIterations: inner.Limit, Preconditioner: inner,
		Stop: func(it *krylov.Iterate) bool { return inner.Enough(it.Residual) },
	})
	l.work = l.Finish(dst, r, result.Iterations)
}

func (l *woodbury) Work() (update, solve float64) { return 0, l.work }
