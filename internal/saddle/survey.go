package saddle

import "github.com/kipm-go/kipm/internal/sparse"

const (
	// analysisPerEdge is the typical work of a first ordering for each edge of the graph.
	analysisPerEdge = 100
	// hubRatio is the multiple of the mean length from which a row or column counts as a hub.
	hubRatio = 10
)

// AnalysisWork guesses the work of Analyze for all columns of a.
func AnalysisWork(a *sparse.Matrix, threads int) float64 {
	normal, free := partitions(a, threads)
	// However many terms there are, the graph has no more edges than a clique.
	edges := min(free.edges, normal.edges, float64(a.Rows)*float64(a.Rows)/2)
	return analysisPerEdge * edges
}

// GuessFlops guesses the flops of a factor of AAᵀ, for the work of a few products.
//
// Each level of a breadth-first search separates the graph, so the guess is a
// dense factor of the widest. It is close for meshes and random graphs, and far
// too high for trees. Hubs would put everything on one level, so they are counted apart.
func GuessFlops(a *sparse.Matrix, threads int) float64 {
	t := &sparse.Matrix{Rows: a.Cols, Cols: a.Rows, Index: make([]int32, a.Entries())} // the pattern of aᵀ
	t.Ptr = a.ByRows(threads, func(lo, hi int, next []int32) {
		for j := lo; j < hi; j++ {
			for _, i := range a.Index[a.Ptr[j]:a.Ptr[j+1]] {
				t.Index[next[i]] = int32(j)
				next[i]++
			}
		}
	})
	rowSeen, hubRows := hubs(t)
	colSeen, hubCols := hubs(a)
	// The search ends once the rows that no level has counted are too few to make a wider one.
	widest, left, queue := 0, a.Rows-hubRows, make([]int32, 0, a.Rows)
	for root := 0; left > widest; root++ {
		if rowSeen[root] {
			continue
		}
		rowSeen[root], queue = true, append(queue[:0], int32(root))
		for first := 0; first < len(queue); {
			level := queue[first:]
			if first, widest, left = len(queue), max(widest, len(level)), left-len(level); left <= widest {
				break
			}
			for _, i := range level {
				queue = visit(a, t.Index[t.Ptr[i]:t.Ptr[i+1]], colSeen, rowSeen, queue)
			}
		}
	}
	order := float64(min(widest+hubRows+hubCols, a.Rows))
	return order * order * order / 3
}

// visit appends the unseen rows of the unseen columns to the queue.
func visit(a *sparse.Matrix, columns []int32, colSeen, rowSeen []bool, queue []int32) []int32 {
	for _, j := range columns {
		if colSeen[j] {
			continue
		}
		colSeen[j] = true
		rows, _ := a.Column(int(j))
		for _, i := range rows {
			if !rowSeen[i] {
				rowSeen[i], queue = true, append(queue, i)
			}
		}
	}
	return queue
}

func hubs(a *sparse.Matrix) (isHub []bool, count int) {
	isHub = make([]bool, a.Cols)
	for j := range isHub {
		if isHub[j] = int(a.Ptr[j+1]-a.Ptr[j])*a.Cols > hubRatio*a.Entries(); isHub[j] {
			count++
		}
	}
	return isHub, count
}
