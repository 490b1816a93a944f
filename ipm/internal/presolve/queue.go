package presolve

// longLine is the length above which a line waits until the shorter ones are
// done. A chain of small reductions then does not rescan it at every link.
const longLine = 64

// queue holds the lines that are due for a visit, each at most once.
type queue struct {
	short, long []int32
	due         []bool
	// spare is the storage of the list that was last worked through.
	spare []int32
}

func newQueue(l *lines) queue {
	q := queue{short: make([]int32, 0, len(l.spans)), due: make([]bool, len(l.spans))}
	for k := range int32(len(l.spans)) {
		q.push(k, l)
	}
	return q
}

func (q *queue) push(k int32, l *lines) {
	if !q.due[k] {
		q.add(k, l)
	}
}

func (q *queue) add(k int32, l *lines) {
	if q.due[k] = true; l.length(k) > longLine {
		q.long = append(q.long, k)
	} else {
		q.short = append(q.short, k)
	}
}

// drain visits rows and columns until none is due.
func (p *reducer) drain() {
	rows, cols := &p.rowQueue, &p.colQueue
	visitRows := func(list *[]int32) { p.visit(rows, list, (*reducer).screenRow, p.visitRow) }
	visitColumns := func(list *[]int32) { p.visit(cols, list, (*reducer).screenColumn, p.visitColumn) }
	for p.proceed() {
		switch {
		case len(rows.short) > 0:
			visitRows(&rows.short)
		case len(cols.short) > 0:
			visitColumns(&cols.short)
		case len(rows.long) > 0 || len(cols.long) > 0:
			visitRows(&rows.long)
			visitColumns(&cols.long)
		default:
			return
		}
	}
}

// visit works through one of q's lists. Lines that fall due meanwhile wait for the next call.
func (p *reducer) visit(q *queue, list *[]int32, screen screen, visit func(int32)) {
	lines := *list
	*list = q.spare[:0]
	p.sift(lines, func(scout *reducer, k int32) bool {
		q.due[k] = screen(scout, k)
		return q.due[k]
	}, func(k int32) {
		q.due[k] = false
		visit(k)
	})
	q.spare = lines
}

func (p *reducer) touchRow(i int32) {
	p.rows[i].stale = true
	p.rowQueue.push(i, &p.a.rows)
}

func (p *reducer) touchColumn(j int32) { p.colQueue.push(j, &p.a.cols) }

func (p *reducer) touchRowsOf(j int32) {
	for _, i := range p.column(j).index {
		p.touchRow(i)
	}
}

func (p *reducer) touchColumnsOf(i int32) {
	for _, j := range p.row(i).index {
		p.touchColumn(j)
	}
}
