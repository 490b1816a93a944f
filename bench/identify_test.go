package bench

import (
	"context"
	"errors"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/kipm-go/kipm/inexact"
	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/krylov"
	"github.com/kipm-go/kipm/precond"
	"github.com/kipm-go/kipm/problems"
)

// ownKrylov has parameters of every kind, and scratch state.
type ownKrylov struct {
	krylov.CG
	omega   float64
	shift   *float64
	weights []float64
	table   map[string]*float64
	Damping func(float64) float64

	self    *ownKrylov
	lock    sync.Mutex
	log     *os.File
	last    []float64
	calls   *int
	Comment string `bench:"-"`
}

func (m *ownKrylov) Solve(ctx context.Context, x []float64, a krylov.Operator, b []float64, s krylov.Settings) (krylov.Result, error) {
	m.lock.Lock()
	defer m.lock.Unlock()
	if m.last = slices.Clone(b); m.calls != nil {
		*m.calls++
	}
	return m.CG.Solve(ctx, x, a, b, s)
}

type ownPreconditioner struct {
	precond.Method
	drop float64
}

func scaledTest(factor float64) inexact.Test {
	return inexact.New("own", 0.1, func(c inexact.Candidate, level float64, yield func(inexact.Condition) bool) {
		yield(inexact.Condition{Name: "own", Left: c.Residual().EtaInf, Right: factor * level})
	})
}

func tinyGrid() Grid {
	return Grid{Models: []Model{Generated("transport:size=3")}, Levels: []float64{0.1}}
}

func withKrylov(build func() *ownKrylov) func(*Grid) {
	return func(g *Grid) { g.Settings.Newton.Krylov = func() krylov.Method { return build() } }
}

// resumed returns the number of rows that a sweep finds done.
func resumed(t *testing.T, grid Grid, path string) (count int, err error) {
	_, err = Sweep(t.Context(), grid, path, func(p Progress) { count = p.Resumed })
	return count, err
}

func TestAChangedParameterGivesNoStaleRow(t *testing.T) {
	for want, with := range map[string]func(x float64) func(*Grid){
		"Krylov.Restart=2": func(x float64) func(*Grid) {
			return func(g *Grid) {
				g.Settings.Newton.Krylov = func() krylov.Method { return &krylov.GMRES{Restart: int(x)} }
			}
		},
		"Krylov.CG.Recycle=2": func(x float64) func(*Grid) {
			return withKrylov(func() *ownKrylov { return &ownKrylov{CG: krylov.CG{Recycle: int(x)}} })
		},
		"Krylov.omega=2": func(x float64) func(*Grid) {
			return withKrylov(func() *ownKrylov {
				m := &ownKrylov{omega: x, log: os.Stderr}
				m.self = m
				return m
			})
		},
		"Krylov.shift=2": func(x float64) func(*Grid) { return withKrylov(func() *ownKrylov { return &ownKrylov{shift: &x} }) },
		"Krylov.weights=[0,2]": func(x float64) func(*Grid) {
			return withKrylov(func() *ownKrylov { return &ownKrylov{weights: []float64{0, x}} })
		},
		"Krylov.weights=crc": func(x float64) func(*Grid) {
			return withKrylov(func() *ownKrylov { return &ownKrylov{weights: append(make([]float64, 99), x)} })
		},
		"Krylov.table=": func(x float64) func(*Grid) {
			return withKrylov(func() *ownKrylov {
				return &ownKrylov{table: map[string]*float64{"a": &x, "b": &x, "c": nil, "d": new(float64)}}
			})
		},
		"Krylov.Damping=": func(x float64) func(*Grid) {
			return withKrylov(func() *ownKrylov { return &ownKrylov{Damping: func(t float64) float64 { return x * t }} })
		},
		"Preconditioner.drop=2": func(x float64) func(*Grid) {
			return func(g *Grid) { g.Preconditioners = []precond.Method{&ownPreconditioner{precond.Jacobi(), x}} }
		},
		"Test.Conditions=": func(x float64) func(*Grid) { return func(g *Grid) { g.Tests = []inexact.Test{scaledTest(x)} } },
		"Schedule=":        func(x float64) func(*Grid) { return func(g *Grid) { g.Settings.Schedule = inexact.ByMu(1, x*1e-4) } },
		"Start.X=": func(x float64) func(*Grid) {
			return func(g *Grid) { g.Settings.Start = &ipm.Solution{X: slices.Repeat([]float64{x}, 9)} }
		},
	} {
		grid := func(x float64) Grid {
			g := tinyGrid()
			with(x)(&g)
			return g
		}
		_, path := mustSweep(t, grid(1))
		if count, err := resumed(t, grid(1), path); count != 1 || err != nil {
			t.Errorf("%s: the same parameter resumes %d rows: %v", want, count, err)
		}
		_, err := resumed(t, grid(2), path)
		if fault := new(problems.ParseError); !errors.As(err, &fault) || !strings.Contains(fault.Cause, want) {
			t.Errorf("want a refusal with %q, got %v", want, err)
		}
	}
}

func TestScratchStateIsNoParameter(t *testing.T) {
	shared, calls := &ownKrylov{omega: 1}, new(int)
	for name, build := range map[string]func() *ownKrylov{
		"one workspace": func() *ownKrylov { return shared },
		"a counter":     func() *ownKrylov { return &ownKrylov{calls: calls, Comment: strings.Repeat("x", *calls)} },
	} {
		grid := tinyGrid()
		grid.Preconditioners = []precond.Method{precond.Jacobi()} // a complete factor would leave the Krylov method idle
		withKrylov(build)(&grid)
		_, path := mustSweep(t, grid)
		for done := 1; done < 3; done++ {
			grid.Levels = append(grid.Levels, 0.1/float64(1+done))
			if count, err := resumed(t, grid, path); count != done || err != nil {
				t.Errorf("%s: %d rows of %d were resumed: %v", name, count, done, err)
			}
		}
		if shared.omega++; build() == shared {
			if _, err := resumed(t, grid, path); err == nil {
				t.Error("the workspace hid a changed parameter")
			}
		}
	}
	if shared.last == nil || *calls == 0 {
		t.Error("the solves left no state")
	}
}

// Any field that ipm.Settings gains is covered.
func TestEverySettingIsPartOfTheIdentity(t *testing.T) {
	var s ipm.Settings
	plain, _ := identify(s)
	var visit func(name string, v reflect.Value)
	visit = func(name string, v reflect.Value) {
		switch {
		case v.Kind() == reflect.Struct:
			for k := range v.NumField() {
				visit(name+"."+v.Type().Field(k).Name, v.Field(k))
			}
			return
		case v.Kind() == reflect.Bool:
			v.SetBool(true)
		case v.CanInt():
			v.SetInt(1)
		case v.CanFloat():
			v.SetFloat(0.3)
		default:
			return
		}
		if changed, _ := identify(s); changed.Run == plain.Run {
			t.Errorf("%s leaves the run as it is", name)
		}
		v.SetZero()
	}
	visit("Settings", reflect.ValueOf(&s).Elem())
}

func TestAnOpenLevelOfAnSDPIsNotTheNamedOne(t *testing.T) {
	grid := Grid{Models: []Model{Generated("theta:vertices=5,edges=5")}, Tests: []inexact.Test{inexact.EtaInf()}}
	rows, path := mustSweep(t, grid)
	grid.Levels = []float64{rows[0].Level}
	if _, err := resumed(t, grid, path); err == nil || !strings.Contains(err.Error(), "MatrixLevel=0.2") {
		t.Errorf("got %v", err)
	}
}

func TestNamingTheDefaultsGivesTheSameRun(t *testing.T) {
	grid := Grid{Models: tinyGrid().Models}
	rows, path := mustSweep(t, grid)
	grid.Tests, grid.Levels = []inexact.Test{inexact.EtaInf()}, []float64{rows[0].Level, 0.3}
	if count, err := resumed(t, grid, path); count != 1 || err != nil {
		t.Errorf("%d rows were resumed: %v", count, err)
	}
}

func TestAGridMayGainAnSDP(t *testing.T) {
	grid := Grid{Models: tinyGrid().Models}
	_, path := mustSweep(t, grid)
	grid.Models = append(grid.Models, Generated("theta:vertices=5,edges=5"))
	rows, err := Sweep(t.Context(), grid, path, nil)
	check(t, err)
	wantFile(t, path, rows)
	if len(rows) != 2 || rows[0].Settings != rows[1].Settings {
		t.Errorf("the rows are not of one curve:\n%s", untimed(rows))
	}
}

func variantsOf(rows []Row) (variants []string) {
	for _, row := range rows {
		variants = append(variants, row.Variant)
	}
	return variants
}

func TestNamesakesShareAGrid(t *testing.T) {
	grid := tinyGrid()
	grid.Methods, grid.Variants = []ipm.Method{ipm.Potential{Nu: 1}}, []Variant{{Name: "plain"}}
	_, path := mustSweep(t, grid)
	grid.Methods = append(grid.Methods, ipm.Potential{Nu: 2}, ipm.Potential{}, ipm.Mehrotra{Correctors: 1})
	for range 2 {
		rows, err := Sweep(t.Context(), grid, path, nil)
		check(t, err)
		wantFile(t, path, rows)
		if got := variantsOf(rows); !slices.Equal(got, []string{"plain Method.Nu=1", "plain Method.Nu=2", "plain Method=default", "plain"}) {
			t.Errorf("the labels are %q", got)
		}
		if rows[0].Iterations == rows[1].Iterations {
			t.Error("the parameter had no effect")
		}
	}

	grid = tinyGrid()
	grid.Preconditioners = []precond.Method{ownPreconditioner{precond.Jacobi(), 1}, ownPreconditioner{precond.Jacobi(), 2}}
	grid.Tests = []inexact.Test{scaledTest(1), scaledTest(2)}
	rows, path := mustSweep(t, grid)
	wantFile(t, path, rows)
	if got := variantsOf(rows); len(slices.Compact(slices.Clone(got))) != 4 || !strings.HasPrefix(got[2], "Preconditioner.drop=2 Test.Conditions=") {
		t.Errorf("the labels are %q", got)
	}
}

// asFormatOne rewrites a file as the first release would have written it.
func asFormatOne(t *testing.T, path string) {
	rows, _, err := ReadResults(path)
	check(t, err)
	header, _, _ := strings.Cut(content(t, fixture), "\n")
	check(t, os.WriteFile(path, []byte(header+"\n"), 0o666))
	file, err := openResults(path, nil)
	check(t, err)
	for _, row := range rows {
		row.Settings = outlineOf(row.Settings)
		check(t, file.append(row))
	}
	check(t, file.close())
	check(t, os.WriteFile(path, []byte(strings.ReplaceAll(content(t, path), formatName, formatOne)), 0o666))
}

func TestFormatOneGainsItsDetails(t *testing.T) {
	grid := tinyGrid()
	grid.Preconditioners = []precond.Method{ownPreconditioner{precond.Jacobi(), 1}}
	want, path := mustSweep(t, grid)
	asFormatOne(t, path)
	old := content(t, path)

	both := grid
	both.Preconditioners = append(slices.Clip(both.Preconditioners), ownPreconditioner{precond.Jacobi(), 2})
	if _, err := resumed(t, both, path); err == nil || !strings.Contains(err.Error(), "does not say") {
		t.Errorf("a row that fits two runs gave %v", err)
	}
	grid.Levels = []float64{0.1, 0.01}
	if count, err := resumed(t, grid, path); count != 1 || err != nil || !strings.HasPrefix(content(t, path), old) {
		t.Fatalf("%d rows were resumed: %v", count, err)
	}
	rows, _, err := ReadResults(path)
	check(t, err)
	if first := rows[0]; first.Run != want[0].Run || rows[1].Settings != first.Settings || first.Departures != -1 || math.IsNaN(first.Objective) {
		t.Errorf("got\n%s", untimed(rows))
	}
	grid.Preconditioners = both.Preconditioners[1:]
	if _, err := resumed(t, grid, path); err == nil {
		t.Error("a changed parameter was not seen")
	}
}
