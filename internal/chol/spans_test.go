package chol

import (
	"slices"
	"testing"
)

func TestSpansShareTheUpdatesAndNotTheArea(t *testing.T) {
	const height, crowded = 1024, 128
	rows := make([]int32, 1+height)
	for k := range rows {
		rows[k] = int32(k)
	}
	// A source of one column updates the first column of the target, in every other one of its last rows.
	source := panel{width: 1, rows: []int32{0, 1}}
	for row := height - crowded; row < height; row += 2 {
		source.rows = append(source.rows, int32(1+row))
	}
	p := planner{layout: &layout{order: rows, panels: []panel{source, {first: 1, width: 64, rows: rows[1:]}}}}
	tops := p.cutSpans(&p.panels[1], []update{{source: 0, first: 1, end: 2}}, 4)
	if want := []int{0, height - 3*crowded/4, height - crowded/2, height - crowded/4, height}; !slices.Equal(tops, want) {
		t.Errorf("the spans start at %v, want %v", tops, want)
	}
}
