package main

import (
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
)

func methodFromFlags(t *testing.T, args string) (ipm.Method, error) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	f := addSolverFlags(flags)
	if err := flags.Parse(strings.Fields("--method " + args)); err != nil {
		t.Fatal(err)
	}
	settings, err := f.resolve()
	return settings.Method, err
}

func TestMethodFlagsSetEveryParameter(t *testing.T) {
	for args, want := range map[string]ipm.Method{
		"mehrotra --correctors -1":                             ipm.Mehrotra{Correctors: -1},
		"potential --nu 1":                                     ipm.Potential{Nu: 1},
		"potential-feasible --nu 9":                            ipm.PotentialFeasible{Nu: 9},
		"spc --alpha 0.2 --feasible":                           ipm.SPC{Alpha: 0.2, Feasible: true},
		"lpc --nu 0.2 --halving --feasible":                    ipm.LPC{Nu: 0.2, Halving: true, Feasible: true},
		"mty --alpha 0.2 --simplified --feasible":              ipm.MTY{Alpha: 0.2, Simplified: true, Feasible: true},
		"wide-pc --beta 0.2":                                   ipm.WidePC{Beta: 0.2},
		"higher-order --beta 0.2 --order 5 --degenerate":       ipm.HigherOrder{Beta: 0.2, Order: 5, Degenerate: true},
		"corrector-predictor --beta 0.2 --sigma 0.3 --order 2": ipm.CorrectorPredictor{Beta: 0.2, Sigma: 0.3, Order: 2},
		"second-order --alpha 0.2 --tau 0.3":                   ipm.SecondOrder{Alpha: 0.2, Tau: 0.3},
		"full-newton --scaling-bound 1.6":                      ipm.FullNewton{ScalingBound: 1.6},
		"full-newton --power 0.3 --theta 0.5 --damping 0.9":    ipm.FullNewton{Power: 0.3, Theta: 0.5, Damping: 0.9},
		"higher-order --omega 0.1":                             ipm.HigherOrder{Omega: 0.1},
		"mty --direction hkm --corrector-direction aho":        ipm.MTY{CorrectorDirection: newton.AHO},
		"ip-pmm --bounded-rate":                                ipm.IPPMM{BoundedRate: true},
	} {
		if got, err := methodFromFlags(t, args); err != nil || got != want {
			t.Errorf("%s gives %#v, %v", args, got, err)
		}
	}
	if got, err := methodFromFlags(t, "full-newton --phi log"); err != nil || got.(ipm.FullNewton).Phi.Name != "log" {
		t.Errorf("--phi log gives %#v, %v", got, err)
	}
}

func TestMethodFlagsAreRefused(t *testing.T) {
	for args, want := range map[string]string{
		"wide-pc --order 2":    "does not take --order; its parameters are --beta",
		"mehrotra --phi log":   "does not take --phi",
		"spc --halving=false":  "does not take --halving",
		"second-order --tau 0": "out of range",
		"lpc --nu 2":           "outside (0, 1/2]",
	} {
		if _, err := methodFromFlags(t, args); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", args, err)
		}
	}
}
