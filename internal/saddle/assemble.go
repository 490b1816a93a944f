package saddle

import (
	"math"

	"github.com/kipm-go/kipm/internal/dense"
)

const (
	// rowsPerPiece is a thread's share of AΘAᵀ at a time, a whole number of bands.
	rowsPerPiece = 2 * band
	// threadedTerms is the least work that pays for a second thread.
	threadedTerms = 50_000
	// panelWidth is the number of columns that one dense product takes.
	panelWidth = 256
)

// assemble sets the values of AΘAᵀ for the reduced columns.
func (f *Factor) assemble() {
	if f.full {
		f.assembleDense()
		return
	}
	for len(f.scatter) < f.usefulThreads(f.threads) {
		var sum []float64
		if f.bandSaving > 0 {
			dense.Reserve(&sum, band*f.m)
		} else {
			sum = make([]float64, f.m)
		}
		f.scatter = append(f.scatter, sum)
	}
	f.eachPiece(f.threads, func(worker, lo, hi int) {
		for i := lo; i < hi; {
			if b := i / band; b < len(f.banded) && f.banded[b] {
				f.assembleBand(i, f.scatter[worker])
				i += band
			} else {
				f.assembleColumn(i, f.scatter[worker])
				i++
			}
		}
	})
}

// assembleColumn forms column i. It leaves sum as it finds it, all zero.
func (f *Factor) assembleColumn(i int, sum []float64) {
	ptr, index, value := f.a.Ptr, f.a.Index, f.a.Value
	columns, diagonal := f.rowColumn[f.rowPtr[i]:f.rowPtr[i+1]], 0.0
	for k, e := range f.rowEntry[f.rowPtr[i]:f.rowPtr[i+1]] {
		j := columns[k]
		weighted := f.theta[j] * value[e]
		diagonal += weighted * value[e]
		rows := index[e+1 : ptr[j+1]]
		values := value[e+1:][:len(rows)]
		for t, row := range rows {
			sum[row] += weighted * values[t]
		}
	}
	sum[i] = diagonal
	for at := f.pattern.Ptr[i]; at < f.pattern.Ptr[i+1] && int(f.pattern.Index[at]) < f.m; at++ {
		row := f.pattern.Index[at]
		f.values[at], sum[row] = sum[row], 0
	}
}

func (f *Factor) assembleDense() {
	if f.engine == nil {
		f.engine, f.product, f.panel = dense.NewEngine(f.threads), dense.New(f.m, f.m), dense.New(f.m, min(panelWidth, f.a.Cols))
	}
	clear(f.product.Data)
	for first := 0; first < f.a.Cols; first += panelWidth {
		panel := f.panel.Slice(0, 0, f.m, min(panelWidth, f.a.Cols-first))
		for k := range panel.Cols {
			column, scale := panel.Column(k), math.Sqrt(f.theta[first+k])
			rows, values := f.a.Column(first + k)
			clear(column)
			for e, i := range rows {
				column[i] = scale * values[e]
			}
		}
		f.engine.GemmLower(f.product, 1, panel, dense.NoTrans, panel, dense.Trans, 1)
	}
	for i := range f.m {
		copy(f.values[f.pattern.Ptr[i]:], f.product.Column(i)[i:])
	}
}
