// Package reproduce runs the experiments of the papers that kipm implements, and
// writes their tables beside the measured values.
package reproduce

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/problems"
)

// Settings choose what to run. The zero value is a quick run of every paper.
type Settings struct {
	// Papers is a choice among bonnans, kheirfam and haddou. Empty means all.
	Papers []string
	// Full runs the papers' own sizes, which takes hours.
	Full bool
	// MaxSize, if set, is the largest n of a generated problem, whatever Full says.
	MaxSize int
	// ConcentratedSize, if set, is the n of Tables 3 and 4 of Bonnans, Pola and Rébaï.
	// By default they use the largest n that Tables 1 and 2 have run.
	ConcentratedSize int
	// Data is a folder that holds Netlib's models as NAME.mps or NAME.mps.gz, itself
	// or in its subfolder netlib. Without it, the table that needs them is skipped.
	Data string
}

// quickSize keeps a quick run to a few seconds.
const quickSize = 300

type paper struct {
	name string
	run  func(*printer) error
}

// Write runs the experiments, and writes each row as soon as it is known.
func Write(ctx context.Context, w io.Writer, settings Settings) error {
	papers := []paper{{"bonnans", (*printer).bonnans}, {"kheirfam", (*printer).kheirfam}, {"haddou", (*printer).haddou}}
	for _, name := range settings.Papers {
		if !slices.ContainsFunc(papers, func(p paper) bool { return p.name == name }) {
			return &ipm.SettingsError{Cause: fmt.Sprintf("no paper with tables is called %q; choose bonnans, kheirfam or haddou", name)}
		}
	}
	if settings.MaxSize < 0 {
		return &ipm.SettingsError{Cause: fmt.Sprintf("the largest size %d is negative", settings.MaxSize)}
	}
	if n := settings.ConcentratedSize; n < 0 || n == 1 {
		return &ipm.SettingsError{Cause: fmt.Sprintf("the size %d for concentrated noise is below 2", n)}
	}
	s := &printer{Settings: settings, ctx: ctx, w: w}
	for _, p := range papers {
		if len(s.Papers) > 0 && !slices.Contains(s.Papers, p.name) {
			continue
		}
		if err := p.run(s); err != nil {
			return err
		}
	}
	return s.err
}

type printer struct {
	Settings
	ctx context.Context
	w   io.Writer
	// err is the writer's first error. It ends the printer at the next solve.
	err error
}

func (s *printer) runs(n int) bool {
	if s.MaxSize > 0 {
		return n <= s.MaxSize
	}
	return s.Full || n <= quickSize
}

func (s *printer) line(format string, args ...any) {
	if s.err == nil {
		_, s.err = fmt.Fprintf(s.w, format+"\n", args...)
	}
}

// row writes a label, and cells that are aligned to the right.
func (s *printer) row(width int, label any, cells ...string) {
	var text strings.Builder
	for _, cell := range cells {
		fmt.Fprintf(&text, " %*s", width, cell)
	}
	s.line("%-9v%s", label, text.String())
}

// leftOut says so if sizes were not run.
func (s *printer) leftOut(sizes []int) {
	if k := slices.IndexFunc(sizes, func(n int) bool { return !s.runs(n) }); k >= 0 {
		s.line("Not run: n = %d and above.", sizes[k])
	}
	s.line("")
}

// until solves until a paper's own stopping rule holds, and returns that iteration. Its Number is zero if there was none.
func (s *printer) until(problem problems.Problem, settings ipm.Settings, rule func(ipm.Iteration) bool) (last ipm.Iteration, err error) {
	if s.err != nil {
		return last, s.err
	}
	// No point meets this tolerance before it meets the rule.
	settings.Tolerance = 1e-16
	settings.NoPresolve = true
	settings.Callback = func(it ipm.Iteration) bool {
		if it.Phase == "optimise" && rule(it) {
			last = it
		}
		return last.Number > 0 || it.Phase != "optimise"
	}
	_, err = ipm.Solve(s.ctx, problem, settings)
	return last, cmp.Or(err, s.ctx.Err())
}

// count shows a measured number of iterations, where zero stands for a run that did not finish.
func count(iterations int) string {
	if iterations == 0 {
		return "failed"
	}
	return fmt.Sprint(iterations)
}
