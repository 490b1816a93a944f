package main

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/kipm-go/kipm/bench"
	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/problems"
)

// gridWatch collects the settings and the kinds of model of a sweep, which has seen them all before its first run.
type gridWatch struct {
	grid     bench.Grid
	settings []ipm.Settings
	kinds    map[modelKind]bool
}

func watchGrid(grid *bench.Grid) *gridWatch {
	w := &gridWatch{grid: *grid, kinds: map[modelKind]bool{}}
	for k, variant := range grid.Variants {
		grid.Variants[k].Apply = func(s *ipm.Settings) error {
			err := variant.Apply(s)
			w.settings = append(w.settings, *s)
			return err
		}
	}
	for k, model := range grid.Models {
		grid.Models[k].Load = func(ctx context.Context, seed uint64) (problems.Problem, error) {
			problem, err := model.Load(ctx, seed)
			w.kinds[kindOf(problem)] = true
			return problem, err
		}
	}
	return w
}

// idleFlags gives the reason for each flag that no run has a use for.
func (w *gridWatch) idleFlags() (all map[string]string) {
	for _, s := range w.settings {
		for kind := range w.kinds {
			own := w.idleIn(s, kind)
			if all == nil {
				all = own
			}
			maps.DeleteFunc(all, func(flag, _ string) bool { return own[flag] == "" })
		}
	}
	return all
}

func (w *gridWatch) idleIn(s ipm.Settings, kind modelKind) map[string]string {
	reasons := idleFlags(s, kind)
	if s.Newton.Noise.Level == 0 && !slices.ContainsFunc(w.grid.Models, func(m bench.Model) bool { return m.Seeded }) {
		reasons["seed"] = "there is neither --generate nor --noise"
	}
	if s.Newton.System == newton.Direct {
		for _, flag := range []string{"precond", "test", "inexactness"} {
			reasons[flag] = "system direct runs once, with its own factorisation and no test or level to vary"
		}
	} else if s.Test != nil && len(w.grid.TestLevels[s.Test.String()]) > 0 {
		reasons["inexactness"] = "each test has levels of its own"
	}
	return reasons
}

// varies reports whether --vary makes an axis of a flag.
func (f *gridFlags) varies(flag string) bool {
	return slices.ContainsFunc(f.vary, func(axis string) bool { return strings.HasPrefix(axis, flag+"=") })
}
