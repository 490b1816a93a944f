package bench_test

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/kipm-go/kipm/ipm"
)

// answer is what a solver says of a model.
type answer struct {
	Status    ipm.Status
	Objective float64
	// Only kipm gives these.
	Directions  float64
	Uncertified float64 `json:"uncertified_directions"`
	Crossover   *struct{ Vertex bool }
}

func (a answer) agrees(with answer, tolerance float64) bool {
	return a.Status.Verdict() && a.Status == with.Status &&
		(a.Status != ipm.Optimal || math.Abs(a.Objective-with.Objective) <= tolerance*max(1, math.Abs(with.Objective)))
}

// program is a solver with its options.
type program struct {
	// solver is the name that KIPM_PEERS selects by, and name tells its runs apart.
	solver, name string
	command      func(model string) []string
	parse        func(output string) answer
}

// relaxFile, in the folder of each run, tells HiGHS to ignore integrality as the others do.
const relaxFile, relaxOption = "relax.txt", "solve_relaxation = true\n"

// peerPrograms lists IPX first, since it is measured in full, and presolve off before on,
// since a slow presolve can then be cut short.
func peerPrograms(threads string) (programs []program) {
	for _, solver := range []string{"ipx", "simplex", "pdlp", "hipo"} {
		for _, presolve := range []string{"off", "on"} {
			programs = append(programs, program{solver, solver + " with presolve " + presolve, func(model string) []string {
				return []string{"highs", "--solver", solver, "--presolve", presolve, "--run_crossover", "off", "--threads", threads, "--options_file", relaxFile, model}
			}, parseHiGHS})
		}
	}
	clp := func(name string, options ...string) program {
		return program{name, name, func(model string) []string {
			return append([]string{"clp", model, "-threads", threads}, options...)
		}, parseCLP}
	}
	return append(programs, clp("clp-barrier", "-crossover", "off", "-barrier"), clp("clp-dual", "-dualsimplex"))
}

// lastMatch returns the groups of the last line that matches.
func lastMatch(pattern, output string) []string {
	matches := regexp.MustCompile("(?m)"+pattern).FindAllStringSubmatch(output, -1)
	if matches == nil {
		return nil
	}
	return matches[len(matches)-1][1:]
}

func newAnswer(status ipm.Status, objective string) answer {
	value, err := strconv.ParseFloat(objective, 64)
	if err != nil {
		value = math.NaN()
	}
	return answer{Status: status, Objective: value}
}

func parseHiGHS(output string) answer {
	status := lastMatch(`^Model\s+status\s*: (.*\S)`, output)
	if status == nil {
		return answer{}
	}
	objective := append(lastMatch(`^Objective value\s*:\s*(\S+)`, output), "")
	return newAnswer(ipm.Status(strings.ToLower(status[0])), objective[0])
}

func parseCLP(output string) answer {
	match := lastMatch(`^(\w+) objective (\S+) - \d+ iterations`, output)
	if match == nil {
		return answer{}
	}
	verdicts := map[string]ipm.Status{"Optimal": ipm.Optimal, "PrimalInfeasible": ipm.Infeasible, "DualInfeasible": ipm.Unbounded}
	return newAnswer(verdicts[match[0]], match[1])
}

func parseKipm(output string) (a answer) {
	if json.Unmarshal([]byte(output), &a) != nil {
		return answer{}
	}
	return a
}

// timing is the outcome of a program on a model. The time of a run that was cut off is a lower bound.
type timing struct {
	answer
	name string
	time time.Duration
	// memory is the peak resident size in bytes, or zero if that is not known.
	memory float64
}

// measure takes the least time of a whole process, over more runs the shorter they are.
func (p program) measure(b *testing.B, model, folder string, limit time.Duration) timing {
	const mostRuns, enough = 7, 300 * time.Millisecond
	best := p.runOnce(b, model, folder, limit)
	for runs, spent := 1, best.time; runs < mostRuns && spent < enough && best.Status.Verdict(); runs++ {
		next := p.runOnce(b, model, folder, limit)
		if spent += next.time; next.time < best.time {
			best = next
		}
	}
	return best
}

func (p program) runOnce(b *testing.B, model, folder string, limit time.Duration) timing {
	ctx, cancel := context.WithTimeout(b.Context(), limit)
	defer cancel()
	args := p.command(model)
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Dir = folder // HiGHS leaves a log there
	if err := os.WriteFile(filepath.Join(folder, relaxFile), []byte(relaxOption), 0o600); err != nil {
		b.Fatal(err)
	}
	var output strings.Builder
	cmd.Stdout = &output
	t, began := timing{name: p.name}, time.Now()
	if cmd.Start() != nil {
		return t // a failure shows as the lack of an answer
	}
	_ = cmd.Wait()
	t.time = time.Since(began)
	if t.answer, t.memory = p.parse(output.String()), exitMemory(cmd.ProcessState); ctx.Err() != nil {
		t.answer, t.time = answer{Status: ipm.TimeLimit}, limit
	}
	return t
}

func TestPeerOutputIsParsed(t *testing.T) {
	for _, c := range []struct {
		got, want answer
		agrees    bool
	}{
		{parseHiGHS("Model status is \"Optimal\" since\nModel status        : Optimal\nObjective value     : -4.6475e+02\n"), answer{Status: ipm.Optimal, Objective: -464.75}, true},
		{parseHiGHS("Model status        : Infeasible\n"), answer{Status: ipm.Infeasible}, true},
		{parseHiGHS("Model status        : Unknown\nObjective value     : 1\n"), answer{Status: ipm.Optimal, Objective: 1}, false},
		{parseHiGHS("Model status        : Optimal\n"), answer{Status: ipm.Optimal, Objective: 0}, false},
		{parseCLP("Optimal - objective value 3\nOptimal objective -464.75 - 24 iterations time 0.002\n"), answer{Status: ipm.Optimal, Objective: -464.75}, true},
		{parseCLP("Optimal objective 1.001 - 2 iterations time 0.002\n"), answer{Status: ipm.Optimal, Objective: 1}, false},
		{parseCLP("PrimalInfeasible objective 7 - 2 iterations time 0.002\n"), answer{Status: ipm.Infeasible}, true},
		{parseKipm(`{"status":"optimal","objective":2}`), answer{Status: ipm.Optimal, Objective: 2}, true},
		{parseKipm(""), answer{}, false},
	} {
		if c.got.agrees(c.want, rightAnswer) != c.agrees {
			t.Errorf("%v against %v: want agreement %v", c.got, c.want, c.agrees)
		}
	}
}
