package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/kipm-go/kipm/bench"
	"github.com/kipm-go/kipm/bench/internal/chart"
	"github.com/kipm-go/kipm/bench/internal/seeded"
	"github.com/kipm-go/kipm/ipm"
)

func TestMain(m *testing.M) { seeded.Run(m) }

// rowsOf has a row for each problem. A negative count is a run that failed after so much work.
func rowsOf(test string, level float64, krylov ...int) (rows []bench.Row) {
	for p, work := range krylov {
		row := bench.Row{Status: ipm.Optimal, Iterations: 10, KrylovIterations: max(work, -work)}
		row.Run = bench.Run{Model: fmt.Sprint("p", p), Method: "m", System: "normal", Preconditioner: "basis", Test: test, Level: level}
		if work < 0 {
			row.Status = ipm.NumericalError
		}
		rows = append(rows, row)
	}
	return rows
}

func mustReport(t *testing.T, groups ...[]bench.Row) *Report {
	t.Helper()
	r, err := FromRows(slices.Concat(groups...))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func series(t *testing.T, r *Report, name string) []chart.Series {
	t.Helper()
	k := slices.IndexFunc(r.Figures, func(f Figure) bool { return f.Name == name })
	if k < 0 {
		t.Fatalf("there is no figure %s", name)
	}
	return r.Figures[k].chart.Series
}

func wantRows(t *testing.T, table Table, want ...string) {
	t.Helper()
	var got []string
	for _, row := range table.Rows {
		got = append(got, strings.Join(row, "|"))
	}
	if !slices.Equal(got, want) {
		t.Errorf("table %s is\n%s\nwant\n%s", table.Name, strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func wantNote(t *testing.T, r *Report, want string) {
	t.Helper()
	if !strings.Contains(strings.Join(r.Notes, "\n"), want) {
		t.Errorf("no note says %q: %q", want, r.Notes)
	}
}

func TestMeansAndProfilesByHand(t *testing.T) {
	r := mustReport(t, rowsOf("a", 1, 3, 15, 63), rowsOf("b", 1, 9, 9, -1), rowsOf("hopeless", 1, -1, 1, -1))
	// With the shift, √(4·16) - 1 = 7 and ∛(4·16·64) - 1 = 15. A failure on p2 is charged 630, and on p0 90.
	wantRows(t, r.Tables[0], "a|1|3/3|7.00|10.0|0|0|–|15.0", "b|1|2/3|9.00|10.0|0|0|–|38.8", "hopeless|1|1/3|–|–|–|–|–|47.6")
	wantNote(t, r, "Left out of the means, for solving too few of the problems: 1 setting")

	work := series(t, r, "work-krylov")
	if len(work) != 2 || work[0].Points[0].Hollow || !work[1].Points[0].Hollow {
		t.Errorf("work: %+v", work)
	}
	for k, want := range [][]chart.Point{
		{{X: 1, Y: 2.0 / 3}, {X: 15, Y: 1}},
		{{X: 1}, {X: 3, Y: 1.0 / 3}, {X: 9, Y: 2.0 / 3}},
		{{X: 1, Y: 1.0 / 3}},
	} {
		if got := series(t, r, "profile-krylov")[k].Points; !slices.Equal(got, want) {
			t.Errorf("profile %d is %v, want %v", k, got, want)
		}
	}
}

func TestFailingNeverHelps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		draw := func(name string) []int { return rapid.SliceOfN(rapid.IntRange(1, 1000), 6, 6).Draw(t, name) }
		ours, theirs, p := draw("ours"), draw("theirs"), rapid.IntRange(0, 5).Draw(t, "problem")
		factor := rapid.Float64Range(1, 50).Draw(t, "factor")
		standing := func(rows []bench.Row) (share, charged float64) {
			s, _ := newStudy(append(rows, rowsOf("theirs", 1, theirs...)...))
			best, _ := extremes(s.settings, krylovWork)
			for _, point := range s.profile(s.settings[0], krylovWork, best) {
				if point.X <= factor {
					share = point.Y
				}
			}
			means := s.chargedMeans(krylovWork)
			return share, means[s.settings[0]] / means[s.settings[1]]
		}
		// A failure is charged from the others' costs, so it outweighs only a success up to that charge.
		ours[p] = min(ours[p], failureCharge*theirs[p])
		share, charged := standing(rowsOf("ours", 1, ours...))
		ours[p] = -1
		failed := rowsOf("ours", 1, ours...)
		for _, rows := range [][]bench.Row{failed, slices.Delete(slices.Clone(failed), p, p+1)} {
			if worseShare, worseCharged := standing(rows); worseShare > share || worseCharged < charged*(1-1e-12) {
				t.Fatalf("share %v became %v, and the charged ratio %v became %v", share, worseShare, charged, worseCharged)
			}
		}
	})
}

func TestTheBestLevelIsNotOneThatFails(t *testing.T) {
	var rows []bench.Row
	for _, test := range []string{"a", "b"} {
		rows = slices.Concat(rows, rowsOf(test, 1, 90, 90), rowsOf(test, 2, 50, 50), rowsOf(test, 3, 60, 60), rowsOf(test, 4, 30, -1))
	}
	if got := series(t, mustReport(t, rows), "profile-krylov"); len(got) != 2 || got[0].Name != "a at 2" {
		t.Errorf("got %+v", got)
	}
}

func TestTheDirectBaselineWinsNoKrylovComparison(t *testing.T) {
	direct := rowsOf("a", 1, 0, 0)
	direct[0].System, direct[1].System = "direct", "direct"
	r := mustReport(t, rowsOf("a", 1, 5, 5), rowsOf("a", 2, 4, 4), direct)
	outer := series(t, r, "work-outer")
	if len(series(t, r, "profile-krylov")) != 2 || len(series(t, r, "work-krylov")) != 1 || outer[1].Kind != chart.Level || math.Abs(outer[1].Points[0].Y-10) > 1e-9 {
		t.Errorf("got %+v", r.Figures)
	}
}

func TestDoubtfulResultsAreFlagged(t *testing.T) {
	wrong := rowsOf("b", 1, 5)
	wrong[0].Objective, wrong[0].System, wrong[0].Directions, wrong[0].KrylovIterations = 1, "auto", 10, 0
	r := mustReport(t, rowsOf("a", 1, 5, 5), wrong)
	wantNote(t, r, "lack 1 run")
	wantNote(t, r, "no Krylov iteration in 1 run")
	wantNote(t, r, "objective of p0.")

	if r := mustReport(t, rowsOf("a", 1, -5, -5)); len(r.Figures) != 0 || len(r.Tables[2].Rows) != 2 {
		t.Errorf("with no success: %+v", r)
	}
	for _, rows := range [][]bench.Row{nil, append(wrong, wrong...)} {
		if _, err := FromRows(rows); err == nil {
			t.Errorf("%v was accepted", rows)
		}
	}
}

func TestCrossoverTable(t *testing.T) {
	crossed := rowsOf("a", 0.1, 5, 5)
	crossed[0].Crossover, crossed[0].PrimalPushes, crossed[0].DualPushes, crossed[0].SimplexPivots = "vertex", 5, 10, 8
	crossed[1].Crossover = "failed"
	tables := mustReport(t, crossed, rowsOf("b", 0.1, 5, 5)).Tables
	k := slices.IndexFunc(tables, func(table Table) bool { return table.Name == "crossover" })
	if k < 0 {
		t.Fatal("there is no table of crossovers")
	}
	wantRows(t, tables[k], "a|0.1|1/2|3.00|0|2.00|0")
}
