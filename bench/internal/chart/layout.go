package chart

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"
)

// Lengths are in points.
const (
	// defaultWidth fits the 345 pt line of a default LaTeX article, even after a paragraph's indent.
	defaultWidth = 4.5 * vg.Inch
	// defaultAspect is the height of a figure, without its legend, over its width.
	defaultAspect = 0.72
	// smallestFrame is the least side of a frame in which curves can be told apart.
	smallestFrame vg.Length = 50

	border     vg.Length = 6
	labelSize  vg.Length = 10
	smallSize  vg.Length = 9
	raisedSize vg.Length = 6.5
	tickLength vg.Length = 3.5
	gap        vg.Length = 3
	// axisDepth is what the ticks and the label take below the frame.
	axisDepth = labelSize + smallSize + 4*gap + tickLength
	// capital is the height of a digit over the font's size.
	capital = 0.7
	// mostMarkers keeps a long line from vanishing under its markers.
	mostMarkers = 25
)

// layout places a chart's parts.
type layout struct {
	*Chart
	size   vg.Point
	x, y   *scale
	legend legend
}

func newLayout(c *Chart) (*layout, error) {
	if err := c.Page.Check(); err != nil {
		return nil, err
	}
	xs, ys := c.values()
	if c.Guide != 0 {
		ys = append(ys, c.Guide)
	}
	l := &layout{Chart: c, x: newScale(c.X, xs), y: newScale(c.Y, ys)}
	l.size.X = cmp.Or(vg.Length(c.Page.Width), defaultWidth)
	var widest vg.Length
	for _, t := range l.y.ticks {
		widest = max(widest, t.width())
	}
	l.x.from, l.x.to = border+labelSize+2*gap+widest+tickLength, l.size.X-2*border
	l.y.from = border + axisDepth
	if !l.arrange(cmp.Or(c.Page.Legend, below)) {
		return nil, fmt.Errorf("a figure of %.3g by %.3g inches has no room for its axes and a legend of %d entries; enlarge it, or move the legend",
			l.size.X/vg.Inch, l.size.Y/vg.Inch, len(l.legend.entries))
	}
	l.x.thin(func(t tick) vg.Length { return t.width() + gap }, l.footWidth())
	l.y.thin(func(tick) vg.Length { return smallSize }, l.size.Y)
	return l, nil
}

// arrange settles the height, shares the page between the frame and the legend, and reports whether both fit.
func (l *layout) arrange(place string) bool {
	// A legend on the right leaves most of the width to the axes.
	const rightShare = 0.42
	height := defaultAspect * l.size.X
	switch place {
	case none:
	case below:
		l.legend = newLegend(l.Series, len(l.Series), l.size.X-2*border)
		l.legend.moveTo(min(l.x.from, l.size.X-border-l.legend.box.Size().X), border)
		l.y.from += l.legend.box.Size().Y
		height += l.legend.box.Size().Y
	case right:
		l.legend = newLegend(l.Series, 1, rightShare*l.size.X)
		l.x.to -= l.legend.box.Size().X
		height = max(height, l.legend.box.Size().Y+2*border)
	default:
		l.legend = newLegend(l.Series, 1, l.x.to-l.x.from-4*gap)
		height = max(height, l.y.from+l.legend.box.Size().Y+4*gap+border)
	}
	l.size.Y = cmp.Or(vg.Length(l.Page.Height), max(height, l.y.from+smallestFrame+border))
	l.y.to = l.size.Y - border
	room := vg.Rectangle{Max: l.size}
	if place == right {
		l.legend.moveTo(l.x.to+border+gap, l.y.to-l.legend.box.Size().Y)
	} else if l.legendInside() {
		room = l.frame()
		l.legend.moveInto(room, place)
	}
	return holds(room, l.legend.box) && min(l.x.to-l.x.from, l.y.to-l.y.from) >= smallestFrame
}

// footWidth is where the room for the text below the frame ends: at the edge of the page, or at a legend that reaches down beside it.
func (l *layout) footWidth() vg.Length {
	if l.Page.Legend == right && l.legend.box.Min.Y < l.y.from {
		return l.legend.box.Min.X
	}
	return l.size.X
}

func (l *layout) legendInside() bool {
	return len(l.legend.entries) > 0 && !slices.Contains([]string{"", below, right}, l.Page.Legend)
}

func (l *layout) frame() vg.Rectangle {
	return vg.Rectangle{Min: vg.Point{X: l.x.from, Y: l.y.from}, Max: vg.Point{X: l.x.to, Y: l.y.to}}
}

func (t tick) width() vg.Length {
	return textWidth(t.label, smallSize) + textWidth(t.exponent, raisedSize)
}

func (t tick) write(c canvas, x, y vg.Length) {
	write(c, t.label, smallSize, x, y)
	write(c, t.exponent, raisedSize, x+textWidth(t.label, smallSize), y+capital*smallSize/2+1)
}

func (l *layout) draw(c canvas) {
	c.fill(white, outline(vg.Rectangle{Max: l.size}))
	l.drawTicks(c)
	l.drawFrame(c)
	for _, s := range l.Series {
		for _, run := range l.runs(s) {
			s.line(c, run...)
		}
		l.drawBars(c, s)
	}
	for _, s := range l.Series {
		l.drawMarkers(c, s)
	}
	for _, label := range l.pointLabels() {
		c.fill(white, outline(grow(label.box(), thinWidth)))
		c.text(label)
	}
	if l.legendInside() {
		box := outline(grow(l.legend.box, gap))
		c.fill(white, box)
		c.stroke(grey, thinWidth, nil, box)
	}
	l.legend.draw(c)
}

func (l *layout) across(y vg.Length) []vg.Point {
	return []vg.Point{{X: l.x.from, Y: y}, {X: l.x.to, Y: y}}
}

func (l *layout) drawTicks(c canvas) {
	for _, t := range l.x.ticks {
		foot, length := vg.Point{X: l.x.place(t.value), Y: l.y.from}, tickLength/2
		if t.label != "" {
			length = tickLength
			stroke(c, faint, thinWidth, nil, foot, vg.Point{X: foot.X, Y: l.y.to})
			t.write(c, foot.X-t.width()/2, foot.Y-tickLength-smallSize-1)
		}
		stroke(c, black, thinWidth, nil, foot, foot.Sub(vg.Point{Y: length}))
	}
	for _, t := range l.y.ticks {
		foot, length := vg.Point{X: l.x.from, Y: l.y.place(t.value)}, tickLength/2
		if t.label != "" {
			length = tickLength
			stroke(c, faint, thinWidth, nil, l.across(foot.Y)...)
			t.write(c, foot.X-tickLength-gap-t.width(), foot.Y-capital*smallSize/2)
		}
		stroke(c, black, thinWidth, nil, foot, foot.Sub(vg.Point{X: length}))
	}
}

func (l *layout) drawFrame(c canvas) {
	c.stroke(black, thinWidth, nil, outline(l.frame()))
	if l.Guide != 0 {
		stroke(c, grey, 2*thinWidth, nil, l.across(l.y.place(l.Guide))...)
	}
	label, size, x := axisLabel(l.x, l.footWidth())
	write(c, label, size, x, l.y.from-axisDepth+2*gap)
	if label, size, y := axisLabel(l.y, l.size.Y); label != "" {
		c.text(text{label, size, vg.Point{X: border + capital*labelSize, Y: y}, black, true})
	}
}

// axisLabel centres a label on its axis as far as the page allows. It shrinks a long one before it shortens it.
func axisLabel(s *scale, page vg.Length) (label string, size, start vg.Length) {
	room := page - 2*gap
	for size = labelSize; size > pointLabelSize && textWidth(s.Label, size) > room; {
		size--
	}
	label = fit(s.Label, size, room)
	width := textWidth(label, size)
	return label, size, max(gap, min((s.from+s.to-width)/2, page-gap-width))
}

func (l *layout) place(p Point) vg.Point { return vg.Point{X: l.x.place(p.X), Y: l.y.place(p.Y)} }

// runs are the unbroken parts of a series' line.
func (l *layout) runs(s Series) (runs [][]vg.Point) {
	var run []vg.Point
	for _, p := range s.Points {
		switch {
		case s.Kind == Scatter:
		case !l.shows(s, p):
			runs, run = append(runs, run), nil
		case s.Kind == Level:
			return [][]vg.Point{l.across(l.y.place(p.Y))}
		case s.Kind == Step && len(run) > 0:
			run = append(run, vg.Point{X: l.x.place(p.X), Y: run[len(run)-1].Y}, l.place(p))
		default:
			run = append(run, l.place(p))
		}
	}
	if s.Kind == Step && len(run) > 0 {
		run = append(run, vg.Point{X: l.x.to, Y: run[len(run)-1].Y})
	}
	return append(runs, run)
}

// drawBars puts the bar of a Level in the middle of its line.
func (l *layout) drawBars(c canvas, s Series) {
	for _, p := range s.Points {
		if l.hasBar(s, p) {
			x := (l.x.from + l.x.to) / 2
			if s.Kind != Level {
				x = l.x.place(p.X)
			}
			s.bar(c, x, l.y.place(p.Low), l.y.place(p.High))
		}
	}
}

// drawMarkers thins out the markers of a long line, but keeps each point that no line shows.
func (l *layout) drawMarkers(c canvas, s Series) {
	stride := (len(s.Points) + mostMarkers - 1) / mostMarkers
	shown := func(k int) bool { return k >= 0 && k < len(s.Points) && l.shows(s, s.Points[k]) }
	for k, p := range s.Points {
		if s.Kind != Level && shown(k) && (s.Kind == Scatter || p.Hollow || k%stride == 0 || !shown(k+1)) {
			s.marker(c, l.place(p), p.Hollow)
		}
	}
}
