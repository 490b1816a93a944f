package main

import (
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestVersionIsThatOfTheResults(t *testing.T) {
	code, output := runExperiment(t.Context(), "", "--version")
	row := sweptRows(t, "sweep --generate transport:size=3")[0]
	if code != 0 || !strings.HasPrefix(output, "kipm version "+row.Version+",") || !strings.Contains(output, runtime.Version()) {
		t.Errorf("exit code %d and %q, and the results have %q", code, output, row.Version)
	}
}

func TestHelpShowsEachFlagOnceUnderATopic(t *testing.T) {
	for _, cmd := range []*cobra.Command{solveCommand(), sweepCommand()} {
		_, help := runExperiment(t.Context(), "", cmd.Name()+" --help")
		under := map[string][]string{}
		for section := range strings.SplitSeq(help, "\n\n") {
			title, _, _ := strings.Cut(section, ":\n")
			for _, match := range regexp.MustCompile(`(?m)^  (?:-\w, |    )--([a-z-]+)`).FindAllStringSubmatch(section, -1) {
				under[match[1]] = append(under[match[1]], title)
			}
		}
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if titles := under[flag.Name]; len(titles) != 1 || titles[0] == topicOther {
				t.Errorf("%s --%s is under %q", cmd.Name(), flag.Name, titles)
			}
		})
		if !slices.Equal(under["tol"], []string{topicEnd}) || !slices.Equal(under["nu"], []string{topicParameters}) {
			t.Error(help)
		}
	}
}

func TestUnusedFlagsAreWarnedOf(t *testing.T) {
	const lcp, sdp = "--generate monotone:size=6 ", "--generate theta:vertices=5,edges=5 "
	const solve, sweep = "solve " + bakery + " ", "sweep --out @/r.csv " + bakery + " "
	for line, want := range map[string]string{
		solve + "--seed 2 --noise-seed 2 --noise-concentrated --rho 9":                 "noise-concentrated noise-seed rho seed",
		solve + "--noise 0.01 --noise-seed 2 --noise-concentrated --relax --recycle 2": "",
		solve + "--system direct --recycle 0":                                          "recycle",
		solve + "--krylov cg --recycle 3":                                              "",
		solve + "--krylov gmres --recycle 3":                                           "recycle",
		solve + "--system direct --precond cholesky":                                   "",
		solve + "--method potential --rho 1e4 --corrector-inexactness 0.1":             "corrector-inexactness",
		solve + "--corrector-inexactness 0.1 --no-presolve --no-scaling":               "",
		"solve " + lcp + "--seed 2 --no-presolve --no-scaling --relax":                 "no-presolve no-scaling relax",
		"solve " + sdp + "--direction aho --recycle 3":                                 "recycle",
		sweep + "--seed 1-3 --vary rho=1,2":                                            "rho seed",
		sweep + lcp + "--seed 2 --method mehrotra,potential --rho 1e4 --no-presolve":   "",
		sweep + "--system direct --precond basis --inexactness 0.1":                    "inexactness precond",
		sweep + "--system direct,normal --precond basis":                               "",
		sweep + "--test eta2=0.1 --inexactness 0.2":                                    "inexactness",
		sweep + "--test eta2=0.1,eta-inf --inexactness 0.2":                            "",
	} {
		code, output := runExperiment(t.Context(), t.TempDir(), line)
		var got []string
		for _, match := range regexp.MustCompile(`warning: --(\S+) \w+ not used: \w`).FindAllStringSubmatch(output, -1) {
			got = append(got, match[1])
		}
		if code != 0 || strings.Join(got, " ") != want {
			t.Errorf("%s: exit code %d, and warnings of %q in place of %q\n%s", line, code, got, want, output)
		}
	}
}

func TestFlagsThatContradictTheRunAreRefused(t *testing.T) {
	for flags, want := range map[string]string{
		"--nu 1": "does not take --nu", "--direction nt": "is for an SDP", "--trace-spectrum": "need --trace",
		"--certify --residual mixed": "contradicts --residual mixed", "--residual feasibility --certify": "contradicts --residual feasibility",
		"--system direct --precond jacobi": "preconditioner jacobi does not give",
	} {
		if code, output := runExperiment(t.Context(), "", "solve "+bakery+" "+flags); code != exitBadInput || !strings.Contains(output, want) || strings.Count(output, "\n") != 1 {
			t.Errorf("%s: exit code %d and %q", flags, code, output)
		}
	}
}
