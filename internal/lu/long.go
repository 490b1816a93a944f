package lu

const (
	// A column is long if it has leastLong entries, and lopsided times as many as an update changes.
	leastLong, lopsided = 200, 16
	// indexShare bounds the elements of all the indexes of long columns, for each entry of the matrix.
	indexShare = 8
)

// longColumns keeps the place of each row in the long columns. Finding the places anew
// at each update would take quadratic time where a dense column meets many short pivot columns.
type longColumns struct {
	// indexOf is, for each column, one more than the number of its index, or zero if it has none.
	indexOf []int32
	places  []int32
	room    int
}

func (l *longColumns) reset(m, entries int) {
	l.indexOf, l.places, l.room = filled(l.indexOf, m, 0), l.places[:0], indexShare*entries
}

// index returns nil for a column that has none.
func (l *longColumns) index(j int32) []int32 {
	if l.indexOf[j] == 0 {
		return nil
	}
	m := len(l.indexOf)
	return l.places[int(l.indexOf[j]-1)*m:][:m]
}

// placesIn returns where each of column j's rows lies in it, for an update with so many multipliers.
// The elements for other rows are arbitrary places.
func (k *kernel) placesIn(j int32, multipliers int) []int32 {
	l, m := &k.long, k.f.m
	if place := l.index(j); place != nil {
		return place
	}
	rows, _ := k.cols.line(j)
	place := k.place
	if len(rows) >= max(leastLong, lopsided*multipliers) && len(l.places)+m <= l.room {
		l.places = append(l.places, make([]int32, m)...)
		l.indexOf[j] = int32(len(l.places) / m)
		place = l.index(j)
	}
	for p, i := range rows {
		place[i] = int32(p)
	}
	k.f.Work += float64(len(rows))
	return place
}
