package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
	"pgregory.net/rapid"

	"github.com/kipm-go/kipm/bench/internal/seeded"
)

func TestMain(m *testing.M) { seeded.Run(m) }

func TestTicksAreReadable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		axis := Axis{Log: rapid.Bool().Draw(t, "log")}
		lo := math.Pow(10, rapid.Float64Range(-200, 200).Draw(t, "lo"))
		hi := lo * (1 + math.Pow(10, rapid.Float64Range(-17, 40).Draw(t, "spread")))
		s := newScale(axis, []float64{lo, hi})
		s.to = 1
		labels := map[string]bool{}
		for _, tick := range s.ticks {
			if at := s.place(tick.value); !(at > -1e-6 && at < 1+1e-6) {
				t.Fatalf("tick %v lies at %v", tick, at)
			}
			if label := tick.label + "^" + tick.exponent; tick.label != "" {
				if labels[label] {
					t.Fatalf("two ticks read %s", label)
				}
				labels[label] = true
			}
		}
		if len(labels) < 2 || len(labels) > 11 || s.place(lo) <= 0 || s.place(hi) >= 1 {
			t.Fatalf("labels %v, with the data from %v to %v", labels, s.place(lo), s.place(hi))
		}
	})
}

func TestAwkwardChartsAreWellFormed(t *testing.T) {
	const name = `<b>&"μ😀` + "\x00"
	c := Chart{X: Axis{Label: strings.Repeat("long ", 500)}, Y: Axis{Label: "Δu", Log: true}, Guide: 1}
	for k, kind := range []Kind{Line, Step, Scatter, Level} {
		c.Series = append(c.Series, Series{Name: name, Kind: kind, Style: k, Points: []Point{
			{X: 0, Y: 0}, {X: 1, Y: 5, Hollow: true}, {X: 2, Y: math.NaN()}, {X: 3, Y: math.MaxFloat64}, {X: 4, Y: -1}, {X: 5, Y: 1e-9},
		}})
	}
	files := map[string]*bytes.Buffer{}
	for _, format := range Formats() {
		files[format] = new(bytes.Buffer)
		if err := c.Write(files[format], format); err != nil {
			t.Fatal(format, err)
		}
	}
	if _, err := png.Decode(files["png"]); err != nil {
		t.Error(err)
	}
	if !strings.HasPrefix(files["pdf"].String(), "%PDF-") {
		t.Error("not a PDF")
	}
	if svg := files["svg"].String(); strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
		t.Error("the SVG has a coordinate that is not finite")
	}
	legends := 0
	for decoder := xml.NewDecoder(files["svg"]); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok && string(text) == `<b>&"μ😀?` {
			legends++
		}
	}
	if legends != len(c.Series) {
		t.Errorf("%d legend entries came back as text", legends)
	}
}

// recorder keeps the texts of a page that run across it.
type recorder struct {
	canvas
	texts []text
}

func (r *recorder) text(t text) {
	if !t.turned {
		r.texts = append(r.texts, t)
	}
}

func TestTextStaysOnThePageAndApart(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := Chart{X: Axis{Label: "Krylov iterations (geometric mean)", Log: true}, Y: Axis{Label: "Outer"}, Page: Page{
			Width:  rapid.Float64Range(220, 500).Draw(t, "width"),
			Legend: rapid.SampledFrom([]string{below, right, none}).Draw(t, "legend"),
		}}
		for k := range rapid.IntRange(1, 12).Draw(t, "series") {
			s := Series{Name: strings.Repeat("name", rapid.IntRange(1, 20).Draw(t, "length")), Style: k}
			for range 5 {
				s.Points = append(s.Points, Point{X: rapid.Float64Range(100, 9e4).Draw(t, "x"), Y: rapid.Float64Range(5, 90).Draw(t, "y"), Label: "0.001"})
			}
			c.Series = append(c.Series, s)
		}
		checkTexts(t, &c)
	})
}

func TestAxisLabelKeepsClearOfATallLegend(t *testing.T) {
	c := Chart{X: Axis{Label: "Krylov iterations (geometric mean of all problems)"}, Page: Page{Width: 225, Legend: right}}
	c.Series = slices.Repeat([]Series{{Name: "namenamename", Points: []Point{{X: 100, Y: 5}}}}, 12)
	checkTexts(t, &c)
}

func checkTexts(t rapid.TB, c *Chart) {
	l, err := newLayout(c)
	if err != nil {
		t.Fatal(err)
	}
	page := &recorder{canvas: newSVG(l.size)}
	l.draw(page)
	for k, a := range page.texts {
		touches := func(b text) bool { return overlap(grow(a.box(), -0.01), b.box()) }
		if !holds(vg.Rectangle{Max: l.size}, a.box()) || slices.ContainsFunc(page.texts[:k], touches) {
			t.Fatalf("%+v leaves the page of %v, or touches another text", a, l.size)
		}
	}
}

func TestLegendPlaces(t *testing.T) {
	for _, place := range Legends() {
		c := Chart{Series: []Series{{Name: "a", Points: []Point{{X: 1, Y: 1}}}}, Page: Page{Width: 300, Height: 200, Legend: place}}
		l, err := newLayout(&c)
		if err != nil {
			t.Fatal(err)
		}
		frame, box := l.frame(), l.legend.box
		got := none
		switch {
		case len(l.legend.entries) == 0:
		case box.Max.Y <= frame.Min.Y-axisDepth:
			got = below
		case box.Min.X > frame.Max.X:
			got = right
		case holds(frame, box):
			got = map[bool]string{true: "top-", false: "bottom-"}[box.Min.Y > 120] + map[bool]string{true: "right", false: "left"}[box.Min.X > 150]
		}
		if got != place || l.size != (vg.Point{X: 300, Y: 200}) {
			t.Errorf("%s: the legend is %s, on a page of %v", place, got, l.size)
		}
		if c.Series = slices.Repeat(c.Series, 100); (c.Check() == nil) != (place == none) {
			t.Errorf("%s, with 100 entries: %v", place, c.Check())
		}
	}
}

func TestBarsAndLabelsAreDrawn(t *testing.T) {
	c := Chart{Series: []Series{{Points: []Point{{X: 1, Y: 5, Low: 2, High: 9, Label: "first"}, {X: 2, Y: 4, Label: "last"}}}}}
	var svg strings.Builder
	if err := c.Write(&svg, "svg"); err != nil {
		t.Fatal(err)
	}
	l, _ := newLayout(&c)
	bar := &svgCanvas{height: l.size.Y}
	bar.path([]vg.Point{l.place(Point{X: 1, Y: 2}), l.place(Point{X: 1, Y: 9})})
	for _, want := range []string{bar.String(), ">first<", ">last<", ">8<"} {
		if !strings.Contains(svg.String(), want) {
			t.Errorf("there is no %s in\n%s", want, &svg)
		}
	}
}
