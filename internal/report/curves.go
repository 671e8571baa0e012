//nolint:misspell // the drawing libraries spell their names the American way
package report

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	maxCurves = 24
	// maxCurvePoints is about where the markers of a curve merge.
	maxCurvePoints = 100
	limitNote      = "No errors: 95% upper limit"
)

func (l *layout) arrangeCurves(data *dataset) {
	x, before := l.x, len(data.samples)
	data.samples = slices.DeleteFunc(data.samples, func(s sample) bool { return s.keys.get(x.key) == nil })
	if left := before - len(data.samples); left > 0 && x.key == measuredKey {
		l.warn("the curves leave out %d records in which the link on the horizontal axis was never heard", left)
	} else if left > 0 {
		l.warn("left out %d records to which %s does not apply", left, x.key)
	}
	l.series = data.group(x.categories != nil, x.drivers...)
	longest := 0
	for _, s := range l.series {
		slices.SortFunc(s.samples, func(a, b sample) int { return cmp.Compare(x.at(a), x.at(b)) })
		longest = max(longest, len(s.samples))
	}
	if longest > maxCurvePoints {
		l.warn("a curve has %d points, of which %d evenly spaced ones are drawn", longest, maxCurvePoints)
	}
}

func (f *Figure) layOutCurves(all []series, x axis, metrics []metric, withTheory bool) {
	all = slices.Clone(all)
	chooseStyles(all)
	for i, s := range all {
		all[i].samples = thin(s.samples, maxCurvePoints)
		f.legend.series = append(f.legend.series, entry{s.name, func(c draw.Canvas, at vg.Point) {
			if x.categories == nil {
				lineIcon(s.line)(c, at)
			}
			s.mark.draw(c, at)
		}})
	}
	if len(metrics) == 1 {
		f.width = cmp.Or(f.width, columnWidth)
	}
	f.width = cmp.Or(f.width, pageWidth)
	var plots []*plot.Plot
	for _, m := range metrics {
		plots = append(plots, f.newCurvePlot(all, x, m, withTheory))
	}
	const leastPanelWidth = 55 * vg.Millimeter
	columns := min(len(plots), max(1, int(f.width/leastPanelWidth)))
	if len(plots) == 4 {
		columns = min(columns, 2)
	}
	tiles := draw.Tiles{Cols: columns, Rows: (len(plots) + columns - 1) / columns, PadX: gap, PadY: gap}
	panelWidth := f.width / vg.Length(columns)
	f.panelsHeight = vg.Length(tiles.Rows) * (max(0.75*panelWidth, leastPanelWidth) + slantCategories(plots, x, panelWidth))
	f.drawPanels = func(c draw.Canvas) {
		// A common top margin keeps the frames level, whatever the highest tick's label needs.
		for i, p := range plots {
			tile := tiles.At(c, i%columns, i/columns)
			top := tile.Max.Y - gap
			for range 3 { // the margin depends a little on the height
				tile.Max.Y += top - p.DataCanvas(tile).Max.Y
			}
			p.Draw(tile)
		}
	}
}

// slantCategories turns names that would run into each other, and returns the height that this takes.
func slantCategories(plots []*plot.Plot, x axis, panelWidth vg.Length) vg.Length {
	var widest vg.Length
	for _, name := range thin(x.categories, maxCurves) {
		widest = max(widest, textStyle().Width(name))
	}
	if (widest+2)*vg.Length(len(x.categories)) < 0.75*panelWidth {
		return 0
	}
	for _, p := range plots {
		label := &p.X.Tick.Label
		label.Rotation, label.XAlign, label.YAlign = math.Pi/3, text.XRight, text.YCenter
	}
	return 0.8 * widest
}

func (f *Figure) newCurvePlot(all []series, x axis, m metric, withTheory bool) *plot.Plot {
	p := newPlot(x.label, m.label)
	first, last := math.Inf(1), math.Inf(-1)
	for _, place := range x.places {
		first, last = min(first, place), max(last, place)
	}
	margin := cmp.Or(0.04*(last-first), 1)
	if x.categories != nil {
		var ticks plot.ConstantTicks
		for i, name := range x.categories {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: name})
		}
		margin, p.X.Tick.Marker = 0.5, plot.ConstantTicks(thin(ticks, maxCurves))
	}
	p.X.Min, p.X.Max = first-margin, last+margin
	least, most := spanOf(all, m, f.limitsShown)
	if m.errorRate {
		setScale(&p.Y, m, least/2, most) // room for the arrows
	} else {
		setScale(&p.Y, m, 0, 1.05*most)
	}
	p.Add(drawing(func(c draw.Canvas, at func(x, y float64) vg.Point) { drawGrid(c, p, at) }))
	for i, s := range all {
		if withTheory && x.categories == nil {
			f.addTheory(p, s, x, m, s.mark.colour)
		}
		shift := 0.0
		if x.categories != nil { // side by side
			shift = 0.6 * ((float64(i)+0.5)/float64(len(all)) - 0.5)
		}
		p.Add(curve(s, x, shift, m, p.Y.Min))
	}
	p.Add(drawing(frame))
	return p
}

func (f *Figure) limitsShown() {
	f.legend.addNote(limitNote, func(c draw.Canvas, at vg.Point) { drawLimit(c, color.Black, vg.Point{X: at.X, Y: at.Y + 4}) })
}

// spanOf returns the least value to be shown and the top of the highest interval. It calls onLimit for each upper limit.
func spanOf(all []series, m metric, onLimit func()) (least, most float64) {
	least = math.Inf(1)
	for _, one := range all {
		for _, s := range one.samples {
			value, isLimit := m.shown(s)
			if value > 0 || !m.errorRate {
				least, most = min(least, value), max(most, value, m.of(&s.Flow).high)
			}
			if isLimit {
				onLimit()
			}
		}
	}
	return least, most
}

func drawGrid(c draw.Canvas, p *plot.Plot, at func(x, y float64) vg.Point) {
	style := func(tick plot.Tick) draw.LineStyle {
		if tick.IsMinor() {
			return line(color.Gray{Y: 240}, 0.3)
		}
		return line(color.Gray{Y: 215}, 0.4)
	}
	for _, tick := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max) {
		if tick.Value > p.Y.Min {
			c.StrokeLines(style(tick), []vg.Point{at(p.X.Min, tick.Value), at(p.X.Max, tick.Value)})
		}
	}
	for _, tick := range p.X.Tick.Marker.Ticks(p.X.Min, p.X.Max) {
		c.StrokeLines(style(tick), []vg.Point{at(tick.Value, p.Y.Min), at(tick.Value, p.Y.Max)})
	}
}

// curve joins measured points, but never an upper limit. An interval that runs off the bottom has no cap there.
func curve(one series, x axis, shift float64, m metric, floor float64) drawing {
	const capHalf = 1.5
	mark := one.mark
	return func(c draw.Canvas, at func(x, y float64) vg.Point) {
		var points []vg.Point
		joined, bar := false, line(mark.colour, 0.5)
		for _, s := range one.samples {
			e, place := m.of(&s.Flow), x.at(s)+shift
			if value, isLimit := m.shown(s); isLimit {
				if joined = false; value > 0 {
					drawLimit(c, mark.colour, at(place, max(value, floor)))
				}
				continue
			}
			point, low, high := at(place, max(e.value, floor)), at(place, max(e.low, floor)), at(place, max(e.high, floor))
			c.StrokeLines(bar, []vg.Point{low, high}, []vg.Point{{X: high.X - capHalf, Y: high.Y}, {X: high.X + capHalf, Y: high.Y}})
			if e.low >= floor {
				c.StrokeLine2(bar, low.X-capHalf, low.Y, low.X+capHalf, low.Y)
			}
			if joined && x.categories == nil {
				c.StrokeLines(one.line, []vg.Point{points[len(points)-1], point})
			}
			points, joined = append(points, point), true
		}
		for _, point := range points {
			mark.draw(c, point)
		}
	}
}
