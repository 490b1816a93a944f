package ipm_test

import (
	"math"
	"testing"
	"time"

	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/precond"
	"github.com/kipm-go/kipm/problems/generate"
)

// Abandoned arithmetic leaves arbitrary numbers, none of which may reach the result.
func TestAnSDPEndsWithASoundPointWhereverItIsInterrupted(t *testing.T) {
	problem, err := generate.New("maxcut:vertices=100,edges=300", 1)
	if err != nil {
		t.Fatal(err)
	}
	for name, settings := range map[string]ipm.Settings{
		"nt":      {},
		"hkm":     {Newton: newton.Settings{Direction: newton.HKM, System: newton.Normal}},
		"aho":     {Newton: newton.Settings{Direction: newton.AHO, System: newton.Direct}},
		"mty":     {Method: ipm.MTY{}},
		"nystrom": {Newton: newton.Settings{Preconditioner: precond.Nystrom()}},
	} {
		settings.Threads, settings.MaxIterations = 1, 3
		whole, err := ipm.Solve(t.Context(), problem, settings)
		if err != nil {
			t.Fatal(err)
		}
		// The limits only spread the interruptions over the solve. What is checked holds wherever they fall.
		const places = 8
		for place := range time.Duration(places) {
			settings.TimeLimit = 1 + whole.Time*place/places
			r, err := ipm.Solve(t.Context(), problem, settings)
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			// A residual is infinite if its matrix is not positive definite.
			if r.Status != ipm.TimeLimit && r.Status != whole.Status || !(r.PrimalResidual+r.DualResidual+r.Gap < math.Inf(1)) {
				t.Errorf("%s: %s (%s), with the residuals %g and %g", name, r.Status, r.Message, r.PrimalResidual, r.DualResidual)
			}
		}
	}
}

// BenchmarkSDPInterruption reports how long a large SDP goes on after its context has ended.
func BenchmarkSDPInterruption(b *testing.B) {
	problem, err := generate.New("maxcut:vertices=1500,edges=6000", 1)
	if err != nil {
		b.Fatal(err)
	}
	for _, limit := range []time.Duration{time.Second, 3 * time.Second, 9 * time.Second} {
		b.Run(limit.String(), func(b *testing.B) {
			for b.Loop() {
				if _, err := ipm.Solve(b.Context(), problem, ipm.Settings{TimeLimit: limit}); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)-limit.Seconds(), "s-late")
		})
	}
}
