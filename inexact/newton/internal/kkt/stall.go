package kkt

import (
	"math"

	"github.com/kipm-go/kipm/internal/vec"
)

// firstLook is the iteration from which a solve can be said to stall. A basis has by then shown its rate of convergence.
const firstLook = 64

// stall notices when a Krylov solve has doubled its iterations and has not halved its residual.
type stall struct {
	// least is the least rᵀM⁻¹r so far, and before was that at half of the iteration due.
	least, before float64
	due           int
}

// seen takes an iterate's rᵀM⁻¹r.
func (s *stall) seen(iteration int, energy float64) (stalled bool) {
	if iteration == 0 {
		*s = stall{least: energy, before: math.Inf(1), due: firstLook}
	}
	if s.least = min(s.least, energy); iteration == s.due {
		stalled, s.before, s.due = 4*s.least > s.before, s.least, 2*s.due
	}
	return stalled
}

// noisy reports whether rounding error can swamp the entries of Θ_B^(-1/2)B⁻¹NΘ_N^(1/2), which are about one or less.
// Those between a heavy column of N and a light one of B are zero only by cancellation.
func (f *transform) noisy() bool {
	const bearable = 1e-6
	return f.basic != nil && epsilon*math.Sqrt(f.space.MaxAbs(f.thetaN)*vec.MaxAbs(f.inverseB)) > bearable
}
