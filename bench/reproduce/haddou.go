package reproduce

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/problems"
	"github.com/kipm-go/kipm/problems/modelfile"
)

// haddouModels is Table 2 of Haddou, Migot and Omer (2016), whose four columns are equal. It calls recipe RECIPELP.
var haddouModels = []struct {
	name       string
	iterations int
}{
	{"adlittle", 135}, {"afiro", 85}, {"beaconfd", 210}, {"boeing2", 210}, {"blend", 133}, {"grow7", 204},
	{"israel", 215}, {"kb2", 102}, {"recipe", 166}, {"sc50a", 109}, {"sc50b", 109}, {"sc105", 159},
	{"scagr7", 172}, {"share1b", 186}, {"share2b", 156}, {"stocfor1", 163},
}

// haddouT is the column T of its Table 1.
var haddouT = map[string]float64{"identity": 0, "sqrt": 1, "log": 0.5, "ratio": 0.5}

// haddouPhis lists the functions of its tables.
func haddouPhis() []*ipm.Phi {
	return slices.DeleteFunc(ipm.Phis(), func(phi *ipm.Phi) bool {
		_, listed := haddouT[phi.Name]
		return !listed
	})
}

const (
	// haddouFall is the paper's ε. It starts from μ = 1, so ε is the factor by which μ falls.
	haddouFall  = 1e-3
	haddouTitle = "Haddou, Migot and Omer (2016), "
	haddouWidth = 9
)

func (s *printer) haddou() error {
	s.line(haddouTitle + "Table 1: the constant T = -φ″(0)/φ'(0)². The paper misprints φ″ in the last two rows.")
	s.row(haddouWidth, "φ", "computed", "paper")
	header := []string{"paper", "N", "formula"}
	for _, phi := range haddouPhis() {
		slope := phi.Derivative(0)
		s.row(haddouWidth, phi, fmt.Sprint(math.Abs(phi.Curvature)/(slope*slope)), fmt.Sprint(haddouT[phi.Name]))
		header = append(header, phi.Name)
	}
	s.line("")
	if s.Data == "" {
		s.line(haddouTitle + "Table 2 is skipped: it needs a folder with Netlib's models (--data or $KIPM_DATA).")
		return nil
	}
	s.line(haddouTitle + "Table 2: iterations of full-newton until μ has fallen 1000-fold.")
	s.line("N counts the pairs of our embedding, and the formula is ⌈ln(0.001) / ln(1 - 1/√(2N+1))⌉.")
	s.row(haddouWidth, "model", header...)
	for _, model := range haddouModels {
		if err := s.haddouRow(model.name, model.iterations); err != nil {
			return err
		}
	}
	return nil
}

func (s *printer) haddouRow(name string, published int) error {
	path := s.findModel(name)
	if path == "" {
		s.line("%-9s %*d  skipped: %q has no %s.mps or %s.mps.gz", name, haddouWidth, published, s.Data, name, name)
		return nil
	}
	problem, _, err := modelfile.Read(s.ctx, path)
	if err != nil {
		return err
	}
	pairs, counts, err := s.fullNewton(problem)
	if err != nil {
		return err
	}
	cells := []string{fmt.Sprint(published), fmt.Sprint(pairs), fmt.Sprint(haddouFormula(pairs))}
	for _, iterations := range counts {
		cells = append(cells, count(iterations))
	}
	s.row(haddouWidth, name, cells...)
	return nil
}

func haddouFormula(pairs int) int {
	return int(math.Ceil(math.Log(haddouFall) / math.Log(1-1/math.Sqrt(float64(2*pairs+1)))))
}

// fullNewton returns the iterations for each φ until xᵀs has fallen by haddouFall.
func (s *printer) fullNewton(problem problems.Problem) (pairs int, counts []int, err error) {
	for _, phi := range haddouPhis() {
		var first float64
		last, err := s.until(problem, ipm.Settings{Method: ipm.FullNewton{Phi: phi}}, func(it ipm.Iteration) bool {
			if first == 0 && len(it.Directions) > 0 {
				first, pairs = it.Directions[0].Mu, it.Pairs
			}
			return it.Mu <= haddouFall*first
		})
		if err != nil {
			return 0, nil, err
		}
		counts = append(counts, last.Number)
	}
	return pairs, counts, nil
}

func (s *printer) findModel(name string) string {
	for _, folder := range []string{"netlib", ""} {
		for _, ending := range []string{".mps", ".mps.gz"} {
			path := filepath.Join(s.Data, folder, name+ending)
			if _, err := os.Stat(path); err == nil {
				return path
			}
		}
	}
	return ""
}
