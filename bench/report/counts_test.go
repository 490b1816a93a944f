package report

import (
	"slices"
	"strings"
	"testing"

	"github.com/kipm-go/kipm/bench/internal/work"
	"github.com/kipm-go/kipm/ipm"
)

func TestTheCountsOfBenchmarksAreShown(t *testing.T) {
	const old = "BenchmarkA/model=qp/seed=1/method=mehrotra/system=auto/precond=auto/test=eta2/level=0.1 1 5 ns/op " +
		"7 outer-iters/op 30 krylov-iters/op 200 products/op 0 uncertified/op"
	r, _ := benchmarkReport(t, old+" 0 nested-iters/op 40 precond-solves/op 8 precond-updates/op 0 inverse-solves/op "+
		"150 products-a/op 50 products-h/op 0 products-r/op\n")
	wantRows(t, table(t, r, "counts"), "eta2|0.1|40.0|8.00|150|50.0")
	if strings.Contains(strings.Join(r.Notes, " "), "earlier release") {
		t.Error(r.Notes)
	}
	r, _ = benchmarkReport(t, old+"\n")
	wantNote(t, r, "An earlier release made 1 run")
}

func TestACountThatSomeRunLacksIsNotShown(t *testing.T) {
	rows := rowsOf("a", 0.1, 10, 20)
	rows[0].Work, rows[1].Work = ipm.Work{PreconditionerSolves: 5}, work.Unrecorded()
	r := mustReport(t, rows)
	wantNote(t, r, "no columns for some counts of 1 run")
	if slices.ContainsFunc(r.Figures, func(f Figure) bool { return f.Name == "work-precond-solves" }) {
		t.Error("a mean was taken over an unknown count")
	}
}

func TestATraceShowsRunningTotals(t *testing.T) {
	r, err := FromTraces(Trace{"t", []ipm.Iteration{{Number: 1, Work: ipm.Work{ProductsA: 3}}, {Number: 2, Work: ipm.Work{ProductsA: 4}}}})
	if err != nil {
		t.Fatal(err)
	}
	if got := series(t, r, "work")[0]; got.Name != "Products with A" || got.Points[1].Y != 7 {
		t.Errorf("got %+v", got)
	}
}
