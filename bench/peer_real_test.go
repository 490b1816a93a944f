package bench_test

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kipm-go/kipm/bench/internal/chart"
	"github.com/kipm-go/kipm/internal/atomicfile"
)

// ourColumns are the settings of kipm that BenchmarkRealLPs can run, by name.
var ourColumns = map[string]string{
	"default":     "",
	"direct":      "--system direct",
	"certified":   "--residual complementarity",
	"basis":       "--system normal --precond basis",
	"two-threads": "--threads 2",
	"crossover":   "--crossover",
}

// levelFlags go with a column NAME@LEVEL. They name the residual, so that the level is all that changes.
var levelFlags = map[string]string{"default": "--residual mixed", "basis": "--residual complementarity"}

// cell is one column's run on one model. Its time is what it is charged.
type cell struct {
	timing
	right, peer bool
}

// BenchmarkRealLPs runs several settings of kipm, and the peers, on each model of a folder with known answers.
// Every column is measured against the first. It runs only if KIPM_PEER_COLUMNS is set. See docs/experiments.md.
func BenchmarkRealLPs(b *testing.B) {
	names := strings.Fields(setting("COLUMNS", ""))
	if len(names) == 0 {
		b.Skip("set KIPM_PEER_COLUMNS and KIPM_PEER_MODELS to compare settings on real models")
	}
	binary, limit, cells := buildKipm(b), peerLimit(b), map[string][]cell{}
	columns := make([]program, len(names))
	for k, name := range names {
		columns[k] = column(b, binary, name)
	}
	// A run can be a third slower after a long one, whose idle pages a virtual machine has given back. So no column keeps its place.
	turns := rand.New(rand.NewPCG(1, 1))
	for _, model := range folderModels(b, setting("MODELS", "")) {
		b.Run("model="+model.name, func(b *testing.B) {
			folder := b.TempDir()
			path, err := model.prepare(folder)
			if err != nil || !model.known.Status.Verdict() {
				b.Fatalf("the model needs a readable file and a line in expected.tsv: %v", err)
			}
			rounds := make([][]cell, len(columns))
			for b.Loop() {
				for _, k := range turns.Perm(len(columns)) {
					p := columns[k]
					t := p.measure(b, path, folder, limit)
					if t.memory == 0 {
						t.memory = watchMemory(b.Context(), folder, p.command(path), limit)
					}
					rounds[k] = append(rounds[k], charge(p, t, model.known, limit))
				}
			}
			b.ReportMetric(0, "ns/op")
			for k := range columns {
				c := medianRound(rounds[k])
				b.ReportMetric(c.time.Seconds(), names[k]+"-sec")
				b.ReportMetric(c.memory/1e6, names[k]+"-MB")
				if cells[names[k]] = append(cells[names[k]], c); !c.right {
					b.Log(c.describe(false))
				}
			}
		})
	}
	for _, name := range names {
		b.Run("model=all/column="+name, func(b *testing.B) { summariseColumn(b, cells[name], cells[names[0]]) })
	}
	if path := setting("FIGURE", ""); path != "" {
		figure := levelFigure(names, cells)
		if err := atomicfile.Write(path, func(w io.Writer) error { return figure.Write(w, "svg") }); err != nil {
			b.Fatal(err)
		}
	}
}

func column(b *testing.B, binary, name string) program {
	base, level, swept := strings.Cut(name, "@")
	flags, ours := ourColumns[base]
	if residual, sweeps := levelFlags[base]; swept {
		flags, ours = fmt.Sprintf("%s %s --inexactness %s", flags, residual, level), sweeps
	}
	if ours {
		return kipmProgram(binary, name, "1", "--relax "+flags)
	}
	crossing := program{"ipx-crossover", "ipx with crossover", func(model string) []string {
		return []string{"highs", "--solver", "ipx", "--run_crossover", "on", "--threads", "1", "--options_file", relaxFile, model}
	}, parseHiGHS}
	for _, p := range slices.Backward(append(peerPrograms("1"), crossing)) { // presolve on, as by default
		if p.solver == name {
			if _, err := exec.LookPath(p.command("")[0]); err != nil {
				b.Fatal(err)
			}
			return p
		}
	}
	b.Fatalf("KIPM_PEER_COLUMNS: %q is neither a setting of kipm nor a peer", name)
	return program{}
}

// charge gives a miss of ours twice the limit. A peer is charged only the time that it took, which cannot favour us.
func charge(p program, t timing, known answer, limit time.Duration) cell {
	if p.solver != "" {
		return cell{timing: t, right: t.agrees(known, peerAnswer), peer: true}
	}
	right := t.agrees(known, rightAnswer) && (t.Crossover == nil || t.Crossover.Vertex)
	if !right {
		t.time = 2 * limit
	}
	return cell{timing: t, right: right}
}

// medianRound returns the round with the median time, unless one of ours gave no right answer.
func medianRound(rounds []cell) cell {
	if k := slices.IndexFunc(rounds, func(c cell) bool { return !c.right }); k >= 0 && !rounds[k].peer {
		return rounds[k]
	}
	slices.SortFunc(rounds, func(a, b cell) int { return cmp.Compare(a.time, b.time) })
	return rounds[len(rounds)/2]
}

func geometricMean(cells []cell, of func(k int, c cell) float64) float64 {
	sum := 0.0
	for k, c := range cells {
		sum += math.Log(of(k, c))
	}
	return math.Exp(sum / float64(len(cells)))
}

func summariseColumn(b *testing.B, cells, first []cell) {
	if len(cells) == 0 {
		b.Skip("no model ran")
	}
	var right, worst, directions, uncertified float64
	ratio := func(k int, c cell) float64 { return c.time.Seconds() / first[k].time.Seconds() }
	for k, c := range cells {
		if c.right {
			right++
		}
		worst, directions, uncertified = max(worst, ratio(k, c)), directions+c.Directions, uncertified+c.Uncertified
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(right, "right")
	b.ReportMetric(geometricMean(cells, ratio), "time-ratio")
	b.ReportMetric(worst, "worst-ratio")
	if memory := geometricMean(cells, func(k int, c cell) float64 { return c.memory / first[k].memory }); memory > 0 {
		b.ReportMetric(memory, "memory-ratio")
	}
	if directions > 0 {
		b.ReportMetric(100*(1-uncertified/directions), "%certified")
	}
}

// levelFigure draws the mean time of each column NAME@LEVEL against its level, and that of direct as a line.
func levelFigure(names []string, cells map[string][]cell) *chart.Chart {
	figure := &chart.Chart{
		X: chart.Axis{Label: "inexactness level ε in ‖η‖∞ ≤ ε", Log: true},
		Y: chart.Axis{Label: "seconds (geometric mean)", Include: []float64{0}},
	}
	for _, name := range names {
		base, text, swept := strings.Cut(name, "@")
		point := chart.Point{Y: geometricMean(cells[name], func(_ int, c cell) float64 { return c.time.Seconds() })}
		if _, err := fmt.Sscan(text, &point.X); swept && err != nil || !swept && name != "direct" {
			continue
		}
		at := slices.IndexFunc(figure.Series, func(s chart.Series) bool { return s.Name == base })
		if at < 0 {
			at = len(figure.Series)
			figure.Series = append(figure.Series, chart.Series{Name: base, Style: at})
		}
		if figure.Series[at].Points = append(figure.Series[at].Points, point); !swept {
			figure.Series[at].Kind = chart.Level
		}
	}
	return figure
}

func TestMissesAreChargedToUsAlone(t *testing.T) {
	known, late := newAnswer("optimal", "1"), timing{answer: answer{Status: "time_limit"}, time: time.Second}
	if ours := charge(program{}, late, known, time.Second); ours.right || ours.time != 2*time.Second {
		t.Errorf("our miss: %+v", ours)
	}
	if peer := charge(program{solver: "ipx"}, late, known, time.Second); peer.right || peer.time != time.Second {
		t.Errorf("the peer's miss: %+v", peer)
	}
}

func TestMedianRoundHidesNoMissOfOurs(t *testing.T) {
	for peer, want := range map[bool]time.Duration{true: 2, false: 9} {
		rounds := []cell{{timing{time: 2}, true, peer}, {timing{time: 9}, false, peer}, {timing{time: 1}, true, peer}}
		if got := medianRound(rounds).time; got != want {
			t.Errorf("peer %v: got %v, want %v", peer, got, want)
		}
	}
}
