package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var countNames = strings.Fields("krylov_iterations nested_iterations preconditioner_solves preconditioner_updates right_inverse_solves products_a products_h products_r")

// addCounts adds those of a JSON object to a sum, and returns the object's directions.
func addCounts(t *testing.T, sum map[string]float64, object any) (directions []any) {
	fields, ok := object.(map[string]any)
	for _, name := range countNames {
		count, _ := fields[name].(float64)
		if sum[name] += count; count < 0 || !ok {
			t.Errorf("%s is %v in %v", name, count, object)
		}
	}
	directions, _ = fields["directions"].([]any)
	return directions
}

func TestTheCountsOfATraceAddUpToTheResult(t *testing.T) {
	const lp = "--generate random:rows=20,columns=50 "
	inDirections := map[string]float64{}
	for _, flags := range []string{
		lp, lp + "--system direct", lp + "--precond basis --trace-spectrum --trace-error", lp + "--finite-termination", lp + "--max-iter 2",
		lp + "--method potential --precond jacobi", lp + "--method ip-pmm", lp + "--matrix-free --certify", lp + "--matrix-free --trace-spectrum",
		"--generate qp:rows=8,columns=20", "--generate qp:rows=8,columns=20 --matrix-free", "--generate monotone:size=8",
		"--generate horizontal:size=8", "--generate theta:vertices=5,edges=5 --system normal", "--generate theta:vertices=5,edges=5 --matrix-free",
	} {
		path := filepath.Join(t.TempDir(), "trace.jsonl")
		s := solveJSON(t.Context(), t, append(strings.Fields(flags), "--trace", path)...)
		trace, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(flags, err, s.stderr)
		}
		total, own := map[string]float64{}, map[string]float64{}
		for line := range bytes.Lines(trace) {
			var iteration any
			if err := json.Unmarshal(line, &iteration); err != nil {
				t.Fatal(err)
			}
			for _, direction := range addCounts(t, total, iteration) {
				addCounts(t, own, direction)
				addCounts(t, inDirections, direction)
			}
		}
		for _, name := range countNames {
			if s.fields[name] != total[name] || own[name] > total[name] {
				t.Errorf("%s: %s is %v in the result, %v in the iterations and %v in the directions", flags, name, s.fields[name], total[name], own[name])
			}
		}
		if total["products_a"]+total["products_h"]+total["products_r"] != s.number("products") {
			t.Errorf("%s: %v products of %v", flags, s.number("products"), total)
		}
		if want := fmt.Sprintf("precond     %v solves, %v updates", total["preconditioner_solves"], total["preconditioner_updates"]); !strings.Contains(s.stderr, want) {
			t.Errorf("%s: the log lacks %q:\n%s", flags, want, s.stderr)
		}
	}
	// An update falls within a direction only if the preconditioner is strengthened.
	if k := slices.IndexFunc(countNames, func(name string) bool { return inDirections[name] == 0 && name != "preconditioner_updates" }); k >= 0 {
		t.Errorf("no direction has any %s", countNames[k])
	}
}

func TestCertifyNamesTheResidual(t *testing.T) {
	const bare = "--generate random:rows=10,columns=30 --matrix-free "
	for flags, want := range map[string]string{
		"--certify": "complementarity", "--certify --residual complementarity": "complementarity", "--certify --residual auto": "complementarity",
		"--certify=false": "mixed", "--residual feasibility --certify=false": "feasibility",
	} {
		if got := solveJSON(t.Context(), t, strings.Fields(bare+flags)...).fields["residual"]; got != want {
			t.Errorf("solve %s: the residual is %v", flags, got)
		}
		if got := sweptRows(t, "sweep "+bare+flags)[0].Residual; got != want {
			t.Errorf("sweep %s: the residual is %v", flags, got)
		}
	}
}

func TestAReportPlotsTheCountsThatASweepHas(t *testing.T) {
	folder := t.TempDir()
	for _, line := range []string{
		"sweep --generate qp:rows=8,columns=20 --system auto,direct --inexactness 0.01,0.1 --out @/r.csv", "report @/r.csv --figures @/f --tables @/f",
	} {
		if code, output := runExperiment(t.Context(), folder, line); code != 0 || strings.Contains(output, "earlier release") {
			t.Fatal(output)
		}
	}
	for name, want := range map[string]bool{
		"work-precond-solves.svg": true, "profile-precond-updates.svg": true, "work-products-a.svg": true, "work-products-h.svg": true, "counts.tex": true,
		"work-products-r.svg": false, "work-nested-iters.svg": false,
	} {
		if _, err := os.Stat(filepath.Join(folder, "f", name)); (err == nil) != want {
			t.Errorf("%s: %v", name, err)
		}
	}
}
