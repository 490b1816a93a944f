package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kipm-go/kipm/bench/report"
	"github.com/kipm-go/kipm/internal/atomicfile"
)

func init() { commands = append(commands, reportCommand) }

// reportFlags are the flags of kipm report.
type reportFlags struct {
	out, title, figures, tables string
	formats, only               []string
	layout                      layoutFlags
}

func reportCommand() *cobra.Command {
	var f reportFlags
	cmd := &cobra.Command{
		Use:   "report RESULTS.csv... | BENCH.txt... | TRACE.jsonl...",
		Short: "Turn a sweep's results, Go benchmarks or traces into a page, figures and tables",
		Long: `Turn the results of kipm sweep, the output of go test -bench, or traces from kipm solve --trace
into one self-contained HTML page. On request each figure is also written as SVG, PDF or PNG,
and each table as LaTeX. By default both fit the page of a LaTeX article.`,
		Example: `  kipm report results.csv
  kipm report results.csv --only precond=basis --figures paper --format pdf --tables paper
  kipm report bench.txt --figures paper --width 8.5cm --legend top-left --legend-name 'eta2:=2-norm'
  kipm report exact.jsonl inexact.jsonl --out both.html`,
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVarP(&f.out, "out", "o", "", "the HTML page (default: the first file's name with .html)")
	flags.StringVar(&f.title, "title", "", "the page's title (default: the files' names)")
	flags.StringVar(&f.figures, "figures", "", "write each figure to this folder")
	flags.StringSliceVar(&f.formats, "format", []string{"svg"}, "formats of the figures: "+strings.Join(report.Formats(), ", "))
	f.layout.register(flags)
	flags.StringVar(&f.tables, "tables", "", "write each table to this folder, as LaTeX")
	flags.StringArrayVar(&f.only, "only", nil, "keep the runs with COLUMN=VALUE; repeat it for more values or columns")
	return cmd
}

func (f *reportFlags) check(cmd *cobra.Command, paths []string) error {
	for _, format := range f.formats {
		if !slices.Contains(report.Formats(), format) {
			return fmt.Errorf("--format %q: choose from %s", format, strings.Join(report.Formats(), ", "))
		}
	}
	if cmd.Flags().Changed("format") && f.figures == "" {
		return errors.New("--format needs --figures")
	}
	if f.out == "" {
		f.out = strings.TrimSuffix(paths[0], filepath.Ext(paths[0])) + ".html"
	} else if ext := strings.ToLower(filepath.Ext(f.out)); slices.Contains([]string{".csv", ".jsonl", ".svg", ".pdf", ".png", ".tex"}, ext) {
		return fmt.Errorf("--out %s: that names the HTML page; see --figures and --tables for other formats", f.out)
	}
	return distinct(paths, f.out)
}

func (f *reportFlags) run(cmd *cobra.Command, paths []string) error {
	if err := f.check(cmd, paths); err != nil {
		return err
	}
	layout, err := f.layout.parse()
	if err != nil {
		return err
	}
	var in reportInput
	for _, path := range paths {
		if err := in.read(path); err != nil {
			return err
		}
	}
	r, err := in.report(f.only)
	if err != nil {
		return fmt.Errorf("%s: %w", strings.Join(paths, " "), err)
	}
	if err := r.SetLayout(layout); err != nil {
		return err
	}
	for _, warning := range in.warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "kipm: warning:", printable(warning))
	}
	if r.Title, r.Notes = f.title, append(r.Notes, in.warnings...); f.title == "" {
		r.Title = strings.Join(in.names, ", ")
	}
	if err := distinct(paths, f.outputs(r)...); err != nil {
		return err
	}
	if err := f.write(r); err != nil {
		return err
	}
	for _, note := range r.Notes[:len(r.Notes)-len(in.warnings)] {
		fmt.Fprintln(cmd.OutOrStdout(), printable(note))
	}
	fmt.Fprintln(cmd.OutOrStdout(), "The report is in", printable(f.out))
	return nil
}

// outputs lists the files that write replaces.
func (f *reportFlags) outputs(r *report.Report) []string {
	var paths []string
	for _, format := range f.formats {
		for _, figure := range r.Figures {
			if f.figures != "" {
				paths = append(paths, filepath.Join(f.figures, figure.Name+"."+format))
			}
		}
	}
	for _, table := range r.Tables {
		if f.tables != "" {
			paths = append(paths, filepath.Join(f.tables, table.Name+".tex"))
		}
	}
	slices.Sort(paths)
	return append(slices.Compact(paths), f.out)
}

func (f *reportFlags) write(r *report.Report) error {
	if f.figures != "" {
		for _, format := range f.formats {
			if err := r.SaveFigures(f.figures, format); err != nil {
				return err
			}
		}
	}
	if f.tables != "" {
		if err := r.SaveTables(f.tables); err != nil {
			return err
		}
	}
	return atomicfile.Write(f.out, r.WriteHTML)
}
