package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/kipm-go/kipm/bench"
)

// progressBar redraws one line on a terminal. Elsewhere, as in a batch job's log, it adds a line now and then.
type progressBar struct {
	out   io.Writer
	quiet bool
	// columns is the width of the terminal, or zero if there is none.
	columns      int
	state        bench.Progress
	began, shown time.Time
}

func newProgressBar(out io.Writer, quiet bool) *progressBar {
	const usualColumns = 80
	b := &progressBar{out: out, quiet: quiet}
	if file, ok := out.(*os.File); ok && !quiet && term.IsTerminal(int(file.Fd())) {
		if b.columns, _, _ = term.GetSize(int(file.Fd())); b.columns <= 1 {
			b.columns = usualColumns
		}
	}
	return b
}

func (b *progressBar) show(state bench.Progress) {
	const logEvery = 10 * time.Second
	if b.state = state; b.began.IsZero() {
		b.began = time.Now()
		if state.Torn {
			fmt.Fprintln(b.out, "kipm: the last line of the results was incomplete; its run is made again")
		}
		b.warnOfOldFile()
	}
	switch {
	case b.columns > 0:
		b.redraw(b.line())
	case !b.quiet && state.Done < state.Total && time.Since(b.shown) >= logEvery:
		b.shown = time.Now()
		fmt.Fprintln(b.out, b.line())
	}
}

// warnOfOldFile tells what it costs to add to the file.
func (b *progressBar) warnOfOldFile() {
	s := b.state
	if s.Resumed == s.Total {
		return
	}
	if s.Outdated > 0 {
		fmt.Fprintf(b.out, "kipm: %d of the rows are from an earlier release, whose counts and --residual auto differ; use a new file to compare like with like\n", s.Outdated)
	}
	if s.Lacking != "" {
		fmt.Fprintln(b.out, "kipm: the results file has no columns for", s.Lacking)
	}
}

func (b *progressBar) line() string {
	const cells = 20
	s := b.state
	filled := cells * s.Done / s.Total
	line := fmt.Sprintf("[%s%s] %d/%d", strings.Repeat("=", filled), strings.Repeat(" ", cells-filled), s.Done, s.Total)
	if s.Failed > 0 {
		line += fmt.Sprintf(", %d failed", s.Failed)
	}
	if made := s.Done - s.Resumed; made > 0 {
		left := time.Since(b.began) / time.Duration(made) * time.Duration(s.Total-s.Done)
		line += fmt.Sprintf(", about %v left", left.Round(time.Second))
	}
	return line + "  " + printable(s.Next.Model)
}

// redraw leaves the last column free, since some terminals wrap there.
func (b *progressBar) redraw(line string) {
	fmt.Fprintf(b.out, "\r%-*.*s\r", b.columns-1, b.columns-1, line)
}

func (b *progressBar) clear() {
	if b.columns > 0 {
		b.redraw("")
	}
}
