package reproduce

import (
	"fmt"
	"slices"

	"github.com/kipm-go/kipm/inexact/newton"
	"github.com/kipm-go/kipm/ipm"
	"github.com/kipm-go/kipm/problems/generate"
)

// The tables of Bonnans, Pola and Rébaï (1995), with a row for each size and a column for each noise level.
var (
	bonnansSizes  = []int{10, 30, 100, 300, 1000, 3000, bonnansLargest}
	bonnansLevels = []float64{0, 0.05, 0.1, 0.15, 0.2, 0.25}
	bonnansMeans  = [][]float64{
		{9.3, 12.7, 15.5, 16.5, 21.4, 24.9},
		{10.9, 14.9, 16.7, 19, 22, 24.3},
		{15, 17.1, 19.2, 21.2, 23.7, 26.7},
		{17.5, 19.2, 21.8, 23.7, 26.1, 28.8},
		{17.9, 19.9, 21.8, 24.7, 27.6, 30.4},
		{20, 22.9, 25, 27.4, 30.1, 33.3},
		{27, 29, 29, 32.67, 36, 37.67},
	}
	bonnansWorst = [][]float64{
		{10, 15, 18, 21, 25, 33},
		{13, 17, 18, 20, 23, 26},
		{17, 19, 20, 22, 24, 27},
		{19, 20, 23, 27, 27, 30},
		{21, 22, 23, 29, 31, 32},
		{24, 24, 28, 30, 33, 37},
		{29, 31, 30, 34, 44, 39},
	}
	// Tables 3 and 4 have no column for exact directions.
	concentratedMeans = []float64{54.34, 62.67, 64.67, 68, 52.67}
	concentratedWorst = []float64{62, 83, 76, 74, 74}
)

const (
	bonnansLargest = 10000
	bonnansWidth   = 14
)

// sample holds the iteration counts of one cell's runs.
type sample []int

func (c sample) mean() (mean float64) {
	for _, iterations := range c {
		mean += float64(iterations) / float64(len(c))
	}
	return mean
}

func (c sample) failed() bool { return slices.Contains(c, 0) }

func (c sample) worst() float64 { return float64(slices.Max(c)) }

func (s *printer) bonnans() error {
	const title = "Bonnans, Pola and Rébaï (1995), "
	s.line(title + "Table 1: mean iterations of lpc under noise of relative size ε. Measured (paper).")
	s.bonnansHeader("n \\ ε", bonnansLevels)
	var rows [][]sample
	for k, n := range bonnansSizes {
		if !s.runs(n) {
			break
		}
		cells, err := s.noisyRuns(n, bonnansLevels, false)
		if err != nil {
			return err
		}
		rows = append(rows, cells)
		s.bonnansRow(n, cells, sample.mean, bonnansMeans[k])
	}
	s.leftOut(bonnansSizes)

	s.line(title + "Table 2: the worst of those runs.")
	s.bonnansHeader("n \\ ε", bonnansLevels)
	for k, cells := range rows {
		s.bonnansRow(bonnansSizes[k], cells, sample.worst, bonnansWorst[k])
	}
	s.leftOut(bonnansSizes)

	n := s.ConcentratedSize
	if n == 0 && len(rows) > 0 {
		n = bonnansSizes[len(rows)-1]
	}
	if n == 0 {
		return nil
	}
	s.line(title+"Tables 3 and 4: all the noise in one component. Measured at n = %d (paper at n = %d).", n, bonnansLargest)
	s.bonnansHeader("ε", bonnansLevels[1:])
	cells, err := s.noisyRuns(n, bonnansLevels[1:], true)
	if err == nil {
		s.bonnansRow("mean", cells, sample.mean, concentratedMeans)
		s.bonnansRow("worst", cells, sample.worst, concentratedWorst)
		s.line("")
	}
	return err
}

func (s *printer) bonnansHeader(label string, levels []float64) {
	var cells []string
	for _, level := range levels {
		cells = append(cells, fmt.Sprint(level))
	}
	s.row(bonnansWidth, label, cells...)
}

func (s *printer) bonnansRow(label any, samples []sample, summary func(sample) float64, published []float64) {
	var cells []string
	for k, runs := range samples {
		measured := fmt.Sprintf("%.3g", summary(runs))
		if runs.failed() {
			measured = count(0)
		}
		cells = append(cells, fmt.Sprintf("%s (%v)", measured, published[k]))
	}
	s.row(bonnansWidth, label, cells...)
}

// noisyRuns is the experiment of Section 4: from x = s = e until μ < 1e-10, with ν = 0.01 and halving.
func (s *printer) noisyRuns(n int, levels []float64, concentrated bool) ([]sample, error) {
	runs, cells := uint64(10), make([]sample, len(levels))
	if concentrated || n == bonnansLargest {
		runs = 3
	}
	for seed := uint64(1); seed <= runs; seed++ {
		problem, err := generate.NewContext(s.ctx, fmt.Sprintf("bonnans:size=%d", n), seed)
		if err != nil {
			return nil, err
		}
		for k, level := range levels {
			// Cells that shared a seed would share the components and signs of their noise, and so their luck.
			noise := newton.Noise{Level: level, Seed: seed + runs*uint64(k), Concentrated: concentrated}
			last, err := s.until(problem, ipm.Settings{
				Method: ipm.LPC{Nu: 0.01, Halving: true}, StartSize: 1, NoScaling: true, AsPublished: true,
				Newton: newton.Settings{System: newton.Direct, Noise: noise},
			}, func(it ipm.Iteration) bool {
				mu, recorded := it.Values["target"]
				return recorded && mu < 1e-10
			})
			if err != nil {
				return nil, err
			}
			cells[k] = append(cells[k], last.Number)
		}
	}
	return cells, nil
}
