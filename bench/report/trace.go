package report

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/kipm-go/kipm/bench/internal/chart"
	"github.com/kipm-go/kipm/bench/internal/work"
	"github.com/kipm-go/kipm/ipm"
)

// Trace is the iterations of one solve, from ipm.ReadTrace or a callback.
type Trace struct {
	Name       string
	Iterations []ipm.Iteration
}

// FromTraces reports on one or more solves. Each has the figures
//
//	convergence, krylov, steps, time, conditions
//	work                       unless the trace is too old to hold an ipm.Work
//	history, spectrum, error   if the trace was made with those newton.Diagnostics
//	value-1, value-2, …        for the method's own values
//
// and the tables binding and iterations. With several traces these names begin with trace1-,
// trace2- and so on, and the figures compare-outer and compare-krylov come first.
func FromTraces(traces ...Trace) (*Report, error) {
	if len(traces) == 0 {
		return nil, errors.New("there are no traces to report on")
	}
	r := &Report{Title: "Trace"}
	if len(traces) > 1 {
		addComparisons(r, traces)
	}
	for k, t := range traces {
		if len(t.Iterations) == 0 {
			return nil, fmt.Errorf("trace %s has no iterations", t.Name)
		}
		prefix, title := "", ""
		if len(traces) > 1 {
			prefix, title = fmt.Sprintf("trace%d-", k+1), t.Name
		}
		r.include(t.report(), prefix, title)
	}
	return r, nil
}

func outerAxis() chart.Axis { return chart.Axis{Label: "Outer iteration", Whole: true} }

func addComparisons(r *Report, traces []Trace) {
	mu := chart.Axis{Label: "μ", Log: true}
	outer, inner := chart.Chart{X: outerAxis(), Y: mu}, chart.Chart{X: chart.Axis{Label: "Krylov iterations so far", Whole: true}, Y: mu}
	for _, t := range traces {
		line := t.line(t.Name, func(it ipm.Iteration) float64 { return it.Mu })
		outer.Series = append(outer.Series, line)
		line.Points = slices.Clone(line.Points)
		for k, spent := range t.total("", krylovIterations).Points {
			line.Points[k].X = spent.Y
		}
		inner.Series = append(inner.Series, line)
	}
	r.addFigure("compare-outer", "Convergence by outer iteration", "The mean complementarity product after each iteration.", styled(outer))
	r.addFigure("compare-krylov", "Convergence by Krylov work", "The same, against the Krylov iterations spent.", styled(inner))
}

// styled gives each series its own style.
func styled(c chart.Chart) chart.Chart {
	for k := range c.Series {
		c.Series[k].Style = k
	}
	return c
}

func overIterations(y chart.Axis, series ...chart.Series) chart.Chart {
	return styled(chart.Chart{X: outerAxis(), Y: y, Series: series})
}

func krylovIterations(it ipm.Iteration) float64 { return float64(it.KrylovIterations) }

func (t Trace) line(name string, value func(ipm.Iteration) float64) chart.Series {
	line := chart.Series{Name: name}
	for _, it := range t.Iterations {
		line.Points = append(line.Points, chart.Point{X: float64(it.Number), Y: value(it)})
	}
	return line
}

// total is the running sum of a value.
func (t Trace) total(name string, value func(ipm.Iteration) float64) chart.Series {
	sum := 0.0
	return t.line(name, func(it ipm.Iteration) float64 {
		sum += value(it)
		return sum
	})
}

func (t Trace) report() *Report {
	r, directions := new(Report), t.directions()
	t.describe(r, directions)
	r.addFigure("convergence", "Convergence", "After each iteration, on the presolved and scaled problem. An exact zero leaves a gap.", overIterations(
		chart.Axis{Label: "μ, relative residuals and gap", Log: true},
		t.line("μ", func(it ipm.Iteration) float64 { return it.Mu }),
		t.line("primal residual", func(it ipm.Iteration) float64 { return it.PrimalResidual }),
		t.line("dual residual", func(it ipm.Iteration) float64 { return it.DualResidual }),
		t.line("gap", func(it ipm.Iteration) float64 { return it.Gap }),
	))
	directions.addWork(r)
	t.addTotals(r)
	r.addFigure("time", "Time by phase", "Running totals. They include the cost of any diagnostics.", overIterations(
		chart.Axis{Label: "Seconds so far", Include: []float64{0}},
		t.total("preconditioner", func(it ipm.Iteration) float64 { return it.PreconditionerSeconds }),
		t.total("Krylov", func(it ipm.Iteration) float64 { return it.KrylovSeconds }),
		t.total("other", func(it ipm.Iteration) float64 { return it.OtherSeconds }),
	))
	directions.addConditions(r)
	directions.addHistory(r)
	directions.addDiagnostics(r)
	t.addValues(r)
	r.addTable(directions.bindingTable())
	r.addTable(t.iterationTable())
	return r
}

func (t Trace) describe(r *Report, all directions) {
	krylov, uncertified := 0, 0
	for _, it := range t.Iterations {
		krylov += it.KrylovIterations
	}
	for _, d := range all {
		if !d.certified() {
			uncertified++
		}
	}
	list := func(key func(direction) string) string { return strings.Join(distinct(all, key), ", ") }
	r.note("%s: %d outer and %d Krylov iterations, and %s of which %d uncertified. Test: %s. Preconditioner: %s.",
		t.Name, len(t.Iterations), krylov, count(len(all), "direction"), uncertified,
		list(func(d direction) string { return d.Test }), list(func(d direction) string { return d.Preconditioner }))
}

// addTotals shows each count that the trace holds.
func (t Trace) addTotals(r *Report) {
	var series []chart.Series
	for _, c := range work.Counts {
		line := t.total(c.Label, func(it ipm.Iteration) float64 { return float64(*c.In(&it.Work)) })
		if line.Points[len(line.Points)-1].Y > 0 {
			series = append(series, line)
		}
	}
	if len(series) > 0 {
		r.addFigure("work", "Counts of work", "Running totals, with the starting point.",
			overIterations(chart.Axis{Label: "Count so far", Log: true}, append(series, t.total("Krylov iterations", krylovIterations))...))
	}
}

func (t Trace) addValues(r *Report) {
	values := map[string][]chart.Point{}
	for _, it := range t.Iterations {
		for name, value := range it.Values {
			values[name] = append(values[name], chart.Point{X: float64(it.Number), Y: value})
		}
	}
	for k, name := range slices.Sorted(maps.Keys(values)) {
		r.addFigure(fmt.Sprint("value-", k+1), "The method's "+name, "As the method recorded it.",
			overIterations(chart.Axis{Label: name}, chart.Series{Points: values[name]}))
	}
}

func (t Trace) iterationTable() Table {
	table := Table{
		Name: "iterations", Title: "Iterations", Caption: "Each row describes the point after the iteration.",
		Header: []string{"Iteration", "μ", "Primal", "Dual", "Gap", "Directions", "Krylov", "Phase", "Notes"},
	}
	for _, it := range t.Iterations {
		row := []string{fmt.Sprint(it.Number)}
		for _, x := range []float64{it.Mu, it.PrimalResidual, it.DualResidual, it.Gap} {
			row = append(row, fmt.Sprintf("%.1e", x))
		}
		table.Rows = append(table.Rows, append(row, fmt.Sprint(len(it.Directions)), fmt.Sprint(it.KrylovIterations), it.Phase, strings.Join(it.Notes, "; ")))
	}
	return table
}
