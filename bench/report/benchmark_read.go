package report

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/kipm-go/kipm/bench"
	"github.com/kipm-go/kipm/bench/internal/sheet"
	"github.com/kipm-go/kipm/bench/internal/work"
	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/problems"
)

// Benchmark is one repeat of a Go benchmark.
type Benchmark struct {
	// Name lacks the word Benchmark. That of a solve ends before the keys that make up its Run.
	Name string
	// Run is zero unless the benchmark is a solve of bench.Benchmark.
	Run bench.Run

	pkg, machine string
	// procs is a solve's GOMAXPROCS. It is zero for a failure, whose name may not show it.
	procs int
	// metrics are by unit. Without them, the benchmark failed or was skipped, with a status and a message.
	metrics map[string]float64
	status  ipm.Status
	message string
}

func (b Benchmark) solve() bool { return b.Run != bench.Run{} }

// The units of a solve. Output from earlier releases lacks the directions and the units of package work.
const (
	timeUnit        = "ns/op"
	outerUnit       = "outer-iters/op"
	krylovUnit      = "krylov-iters/op"
	productUnit     = "products/op"
	uncertifiedUnit = "uncertified/op"
	directionUnit   = "directions/op"
)

// ErrNotBenchmarks means that a file is not the output of go test at all.
var ErrNotBenchmarks = errors.New("not the output of go test -bench")

// ParseBenchmarks reads the output of go test -bench, with or without -v, in UTF-8 or UTF-16.
// The name is for messages. A fault in the line of a solve is a *problems.ParseError. One in the
// line of another benchmark is a warning, as is a result that the end of the run cut short.
func ParseBenchmarks(name string, data []byte) (benchmarks []Benchmark, warnings []string, err error) {
	text, _ := sheet.Decode(data)
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	p := benchmarkParser{file: name, config: map[string]string{}}
	for line := range strings.Lines(text) {
		p.line++
		if err := p.read(line); err != nil {
			return nil, nil, err
		}
	}
	p.cutShort()
	// Go writes UTF-8, so other bytes come from a shell's code page, which nothing in the file names. Only UTF-16 has zero bytes.
	if k := slices.IndexFunc(bytes.Split(data, []byte("\n")), func(line []byte) bool { return !utf8.Valid(line) }); k >= 0 && !bytes.Contains(data, []byte{0}) {
		p.warn(k+1, "the line is not UTF-8, so names may be garbled; save the file as UTF-8")
	}
	switch {
	case !p.recognised:
		return nil, nil, fmt.Errorf("%s: %w", name, ErrNotBenchmarks)
	case len(p.benchmarks) == 0:
		return nil, nil, &problems.ParseError{File: name, Cause: "this output of go test holds no benchmark result; check that it built, and that -bench matched a name"}
	}
	return p.benchmarks, p.warnings, nil
}

// benchmarkParser is our own because golang.org/x/perf/benchfmt passes over failures, which
// a report must count, and would add to the start-up of every run of kipm.
type benchmarkParser struct {
	file       string
	line       int
	config     map[string]string
	recognised bool
	benchmarks []Benchmark
	warnings   []string

	// open is a name that awaits its result since openLine, as when the benchmark prints something.
	open     string
	openLine int
	// A failure's message comes before it under -v, and is kept in logged. Otherwise it comes on the next line.
	verbose, unexplained bool
	logged               string
}

func (p *benchmarkParser) read(line string) error {
	// Files that were joined may each begin with a byte-order mark.
	line = strings.TrimPrefix(line, "\ufeff")
	fields, unexplained := strings.Fields(line), p.unexplained
	if p.unexplained = false; len(fields) == 0 {
		return nil
	}
	switch first := fields[0]; {
	case strings.HasPrefix(first, "Benchmark"):
		return p.readName(line, fields)
	case first == "---":
		return p.readOutcome(fields)
	case line[0] == ' ' && unexplained:
		p.benchmarks[len(p.benchmarks)-1].explain(logMessage(fields))
	case p.verbose && isLogSite(first):
		p.logged = logMessage(fields)
	case slices.Contains([]string{"goos:", "goarch:", "pkg:", "cpu:"}, first):
		if first == "goos:" {
			clear(p.config)
			p.recognised, p.verbose = true, false
		}
		p.config[first] = strings.Join(fields[1:], " ")
	case first == "PASS" && len(fields) == 1:
		p.recognised = true
		return p.abandon()
	case strings.HasPrefix(line, "FAIL\t"):
		p.recognised = true
		p.cutShort()
	case first == "panic:" || first == "signal:":
		p.warn(p.line, "the run ended early with "+strings.Join(fields, " "))
	case p.open != "" && slices.Contains(fields, timeUnit):
		return p.readResult(line, fields)
	}
	return nil
}

// isLogSite recognises the "file.go:12:" with which package testing begins a message.
func isLogSite(field string) bool {
	return strings.HasSuffix(field, ":") && strings.Contains(field, ".go:")
}

func logMessage(fields []string) string {
	if isLogSite(fields[0]) {
		fields = fields[1:]
	}
	return strings.Join(fields, " ")
}

func (p *benchmarkParser) readName(line string, fields []string) error {
	if err := p.abandon(); err != nil {
		return err
	}
	name, rest := fields[0], fields[1:]
	if len(rest) == 0 && !strings.Contains(line, "\t") {
		p.verbose, p.logged = true, "" // -v announces a benchmark
		return nil
	}
	p.open, p.openLine = name, p.line
	if len(rest) > 0 && rest[0] == "---" {
		return p.readOutcome(rest)
	}
	if _, err := parseMetrics(rest); err == nil || slices.Contains(rest, timeUnit) {
		return p.readResult(line, rest)
	}
	return nil
}

func (p *benchmarkParser) readResult(line string, fields []string) error {
	b, err := p.named(p.open)
	if err == nil {
		b.metrics, err = parseMetrics(fields)
	}
	if err == nil && b.solve() {
		err = checkSolve(b.metrics)
	}
	switch {
	case err == nil:
		p.benchmarks, p.recognised = append(p.benchmarks, b), true
	case !strings.HasSuffix(line, "\n"):
		p.warn(p.line, "the last line is incomplete, and was left out")
	case isSolve(p.open):
		return &problems.ParseError{File: p.file, Line: p.line, Cause: err.Error()}
	default:
		p.warn(p.line, fmt.Sprintf("%s was left out: %v", p.open, err))
	}
	p.open, p.logged = "", ""
	return nil
}

// readOutcome takes a line such as "--- FAIL: BenchmarkName". Only a solve's skip counts, as a refusal.
func (p *benchmarkParser) readOutcome(fields []string) error {
	if len(fields) < 3 || !strings.HasPrefix(fields[2], "Benchmark") {
		return nil
	}
	message := p.logged
	if p.open, p.logged = "", ""; fields[1] != "FAIL:" && (fields[1] != "SKIP:" || !isSolve(fields[2])) {
		return nil
	}
	b, err := p.named(fields[2])
	if err != nil {
		return &problems.ParseError{File: p.file, Line: p.line, Cause: err.Error()}
	}
	if b.procs, b.status = 0, bench.Faulted; fields[1] == "SKIP:" {
		b.status = bench.Refused
	}
	b.explain(message)
	p.benchmarks, p.recognised, p.unexplained = append(p.benchmarks, b), true, !p.verbose
	return nil
}

// explain takes the status of a failed solve from its message, which bench.Benchmark writes as "status: cause".
func (b *Benchmark) explain(message string) {
	word, cause, _ := strings.Cut(message, ":")
	known := []ipm.Status{ipm.IterationLimit, ipm.TimeLimit, ipm.Interrupted, ipm.NumericalError, bench.Faulted}
	if b.message = message; b.solve() && slices.Contains(known, ipm.Status(word)) {
		b.status, b.message = ipm.Status(word), strings.TrimSpace(cause)
	}
}

// abandon gives up on the open name, since the output has moved on.
func (p *benchmarkParser) abandon() error {
	name := p.open
	if p.open = ""; isSolve(name) {
		return &problems.ParseError{File: p.file, Line: p.openLine, Cause: "the name of a solve is not followed by a count and measurements"}
	}
	if name != "" && p.recognised {
		p.warn(p.openLine, name+" has no result, and was left out")
	}
	return nil
}

func (p *benchmarkParser) cutShort() {
	if p.open != "" {
		p.warn(p.openLine, "the run ends before the result of this line, which was left out")
	}
	p.open = ""
}

func (p *benchmarkParser) warn(line int, cause string) {
	p.warnings = append(p.warnings, fmt.Sprintf("%s:%d: %s", p.file, line, cause))
}

func (p *benchmarkParser) named(name string) (b Benchmark, err error) {
	b = Benchmark{Name: strings.TrimPrefix(name, "Benchmark"), pkg: p.config["pkg:"]}
	b.machine = strings.Trim(p.config["cpu:"]+", "+p.config["goos:"]+"/"+p.config["goarch:"], ", /")
	if isSolve(name) {
		err = b.splitName()
	}
	return b, err
}

func isSolve(name string) bool {
	return !slices.ContainsFunc([]string{"model", "seed", "method", "system", "precond", "test", "level"}, func(key string) bool {
		return !strings.Contains(name, "/"+key+"=")
	})
}

// splitName moves the keys of a solve from its Name to its Run. Any other key joins the variant,
// as does the #01 by which package testing tells equal names apart.
func (b *Benchmark) splitName() (err error) {
	start := strings.LastIndex(b.Name, "/model=")
	var seed, level string
	var variant []string
	r := &b.Run
	keys := map[string]*string{
		"model": &r.Model, "seed": &seed, "method": &r.Method, "system": &r.System, "precond": &r.Preconditioner, "test": &r.Test, "level": &level,
	}
	for pair := range strings.SplitSeq(b.Name[start+1:], "/") {
		switch key, value, _ := strings.Cut(pair, "="); {
		case keys[key] == nil:
			variant = append(variant, strings.TrimPrefix(pair, "variant="))
		case value == "":
			return fmt.Errorf("the name has an empty %s", key)
		default:
			*keys[key] = value
		}
	}
	if r.Seed, err = strconv.ParseUint(seed, 10, 64); err != nil {
		return fmt.Errorf("the seed %q is not a whole number", seed)
	}
	// The level has no exponent, so a hyphen begins GOMAXPROCS.
	number, procs, parallel := strings.Cut(level, "-")
	if b.procs = 1; parallel {
		b.procs, err = strconv.Atoi(procs)
	}
	number, duplicate, found := strings.Cut(number, "#")
	if found {
		variant = append(variant, "#"+duplicate)
	}
	if r.Level, _ = strconv.ParseFloat(number, 64); err != nil || !(r.Level > 0) || math.IsInf(r.Level, 0) {
		return fmt.Errorf("the level %q is not a positive number without an exponent", level)
	}
	b.Name, r.Variant = b.Name[:start], strings.Join(variant, " ")
	return nil
}

// parseMetrics reads a count of iterations, and then pairs of a value and a unit.
func parseMetrics(fields []string) (map[string]float64, error) {
	if len(fields) < 3 || len(fields)%2 == 0 {
		return nil, errors.New("a result must be a count, and then pairs of a value and a unit")
	}
	if _, err := strconv.ParseUint(fields[0], 10, 64); err != nil {
		return nil, fmt.Errorf("the count %q is not a whole number", fields[0])
	}
	metrics := map[string]float64{}
	for pair := range slices.Chunk(fields[1:], 2) {
		value, err := strconv.ParseFloat(pair[0], 64)
		if err != nil {
			return nil, fmt.Errorf("the value %q of %s is not a number", pair[0], pair[1])
		}
		if _, doubled := metrics[pair[1]]; doubled {
			return nil, fmt.Errorf("the line has %s twice", pair[1])
		}
		metrics[pair[1]] = value
	}
	return metrics, nil
}

func checkSolve(metrics map[string]float64) error {
	// largest is where a float64 stops holding every whole number. It is 104 days in nanoseconds.
	const largest = 1 << 53
	required := []string{timeUnit, outerUnit, krylovUnit, productUnit, uncertifiedUnit}
	optional := []string{directionUnit}
	for _, c := range work.Counts {
		optional = append(optional, c.Unit())
	}
	for _, unit := range slices.Concat(required, optional) {
		switch value, ok := metrics[unit]; {
		case !ok && slices.Contains(required, unit):
			return fmt.Errorf("the solve lacks %s", unit)
		case !(0 <= value && value <= largest), unit != timeUnit && value != math.Trunc(value):
			return fmt.Errorf("a solve cannot have %v %s", value, unit)
		}
	}
	return nil
}
