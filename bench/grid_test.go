package bench

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/precond"
)

func smallGrid() Grid {
	odd := Generated("random:rows=4,columns=9")
	odd.Name = `=é "1";2`
	return Grid{Models: []Model{odd, Generated("transport:size=3")}, Levels: []float64{1.0 / 12, 1e-6}}
}

func TestPlan(t *testing.T) {
	jobs, err := Grid{
		Models:          []Model{Generated("qp"), Given("fixed", nil)},
		Methods:         []ipm.Method{ipm.Potential{Nu: 1}},
		Systems:         []newton.System{newton.Normal, newton.Direct},
		Preconditioners: []precond.Method{precond.Basis()},
		Tests:           []inexact.Test{inexact.Eta2(), inexact.Budget()},
		Levels:          []float64{1e-6},
		TestLevels:      map[string][]float64{"budget": {5}},
		Seeds:           []uint64{3, 4},
		Settings:        ipm.Settings{NoPresolve: true, Tolerance: 1e-7},
	}.plan()
	if err != nil {
		t.Fatal(err)
	}
	var got, want []string
	for _, j := range jobs {
		got = append(got, benchmarkName(j.Run)+" "+j.Settings)
	}
	for _, problem := range []string{"model=qp/seed=3", "model=qp/seed=4", "model=fixed/seed=0"} {
		for _, choices := range []string{
			"normal/precond=basis/test=eta2/level=0.000001", "normal/precond=basis/test=budget/level=5", "direct/precond=auto/test=schork-gondzio/level=0.5",
		} {
			want = append(want, problem+"/method=potential/system="+choices+" Method.Nu=1 Tolerance=1e-07 NoPresolve")
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestRowsNameTheTestThatRan(t *testing.T) {
	grid := smallGrid()
	grid.Models, grid.Levels = grid.Models[:1], nil
	for _, tests := range [][]inexact.Test{nil, {inexact.SchorkGondzio(), inexact.EtaInf()}} {
		grid.Methods, grid.Tests = []ipm.Method{ipm.Mehrotra{}, ipm.Potential{}}, tests
		var first []ipm.DirectionRecord
		grid.Settings.Callback = func(it ipm.Iteration) bool {
			first = append(first, it.Directions[len(it.Directions)-1])
			return true
		}
		rows, _ := mustSweep(t, grid)
		for k, row := range rows {
			if row.Test != first[k].Test || row.Level != roundLevel(first[k].Level) {
				t.Errorf("%v ran with %s at %v", row.Run, first[k].Test, first[k].Level)
			}
		}
	}
}

func TestBadGridsAreRefusedUpFront(t *testing.T) {
	for want, spoil := range map[string]func(*Grid){
		"no models":         func(g *Grid) { g.Models = nil },
		"lacks a name":      func(g *Grid) { g.Models[1] = Model{} },
		"two models":        func(g *Grid) { g.Models[1] = g.Models[0] },
		"printable":         func(g *Grid) { g.Models[1].Name = "a\nb" },
		"absent.mps":        func(g *Grid) { g.Models[1] = File("absent.mps") },
		"model grid_test":   func(g *Grid) { g.Models[1] = File("grid_test.go") },
		"model nonsense":    func(g *Grid) { g.Models[1] = Generated("nonsense") },
		"levels of its own": func(g *Grid) { g.Tests = []inexact.Test{inexact.Eta2(), inexact.Budget()} },
		"inexactness 0":     func(g *Grid) { g.Levels = []float64{0.1, 0} },
		"no run uses":       func(g *Grid) { g.TestLevels = map[string][]float64{"eta2": {0.1}} },
		"twice":             func(g *Grid) { g.Levels = []float64{0.1, 0.10000001} },
		"seed=7":            func(g *Grid) { g.Seeds = []uint64{7, 7} },
		"method=potential":  func(g *Grid) { g.Methods = []ipm.Method{ipm.Potential{Nu: -9}} },
		"the limit is":      func(g *Grid) { g.Seeds = make([]uint64, maxRuns) },
		"no such variant": func(g *Grid) {
			g.Variants = []Variant{{"v", func(*ipm.Settings) error { return errors.New("no such variant") }}}
		},
	} {
		grid, path := smallGrid(), filepath.Join(t.TempDir(), "results.csv")
		spoil(&grid)
		_, err := Sweep(t.Context(), grid, path, nil)
		if refusal := new(GridError); !errors.As(err, &refusal) || !strings.Contains(err.Error(), want) {
			t.Errorf("want a GridError with %q, got %v", want, err)
		}
		if _, err := os.Stat(path); err == nil {
			t.Errorf("%s: the results file was created", want)
		}
	}
}
