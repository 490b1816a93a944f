package presolve

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/kipm-go/kipm/internal/sparse"
)

// network returns a flow model with ten arcs a node, none of which can be removed.
func network(nodes int) *Model {
	random := rand.New(rand.NewPCG(1, 5))
	arcs := 10 * nodes
	m := &Model{
		RowLower: make(vector, nodes), RowUpper: make(vector, nodes),
		Cost: make(vector, arcs), Lower: make(vector, arcs), Upper: slices.Repeat(vector{5}, arcs),
	}
	var a sparse.Triplets
	for j := range arcs {
		a.Add(j/10, j, 1)
		a.Add((j/10+1+j%10*7)%nodes, j, -1)
		m.Cost[j] = random.NormFloat64()
	}
	m.A = a.Matrix(nodes, arcs)
	return m
}

func TestSurveyFindsWhatIsCommon(t *testing.T) {
	const nodes = surveyEntries / 20
	for name, spoil := range map[string]func(m *Model, k int){
		"fixed columns":  func(m *Model, k int) { m.Upper[10*k+k%7] = 0 },
		"redundant rows": func(m *Model, k int) { m.RowLower[k], m.RowUpper[k] = -60, 60 },
		"forcing rows":   func(m *Model, k int) { m.RowLower[k], m.RowUpper[k] = 50, inf },
		"free columns":   func(m *Model, k int) { m.Lower[10*k+k%7], m.Upper[10*k+k%7] = -inf, inf },
		"parallel columns": func(m *Model, k int) {
			copy(m.A.Index[20*k:20*k+2], m.A.Index[20*k+2:])
			copy(m.A.Value[20*k:20*k+2], m.A.Value[20*k+2:])
			m.Cost[10*k] = m.Cost[10*k+1]
		},
	} {
		for _, count := range []int{0, nodes / 7} {
			m := network(nodes)
			for k := range count {
				spoil(m, 7*k+k%2)
			}
			if got := promising(t.Context(), m); got != (count > 0) {
				t.Errorf("%d %s: promising is %v", count, name, got)
			}
		}
	}
}

func TestThreadsDoNotChangeTheReduction(t *testing.T) {
	for _, step := range []int{7, 1 << 30} {
		var results []*Model
		for _, threads := range []int{1, 3} {
			m := network(surveyEntries / 20)
			for j := 0; j < m.A.Cols; j += step {
				m.Upper[j] = 0
			}
			m.Threads = threads
			r, err := Reduce(t.Context(), m)
			if err != nil || (r.Model != m) != (step == 7) {
				t.Fatalf("one column in %d fixed, %d threads: wrong choice of whether to reduce; error %v", step, threads, err)
			}
			r.Model.Threads = 0
			results = append(results, r.Model)
		}
		if !reflect.DeepEqual(results[0], results[1]) {
			t.Errorf("one column in %d fixed: threads change the reduced model", step)
		}
	}
}

func TestSurveyFindsParallelRows(t *testing.T) {
	m := network(surveyEntries / 20)
	var twice []int32
	for k := range 2 * m.A.Rows {
		twice = append(twice, int32(k/2))
	}
	m.A = m.A.Transpose().Select(twice).Transpose()
	m.RowLower, m.RowUpper = make(vector, len(twice)), make(vector, len(twice))
	if rows := reduce(t, m).Model.A.Rows; rows != len(twice)/2 {
		t.Errorf("%d of %d rows are left, want half", rows, len(twice))
	}
}

func BenchmarkReduce(b *testing.B) {
	for name, m := range map[string]*Model{"network": network(50000), "chain": chain(50000, 1, true)} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				reduce(b, m)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*m.A.Entries()), "ns/entry")
		})
	}
}
