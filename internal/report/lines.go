//nolint:misspell // the drawing libraries spell their names the American way
package report

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Line is a named row of values that are no one flow's, such as the best of several runs or a bound.
type Line struct {
	Name    string
	Values  []float64 // one for each place on the horizontal axis
	IsBound bool      // drawn dashed, without markers
}

// NewLines lays lines out on a scale from zero, over places in rising order.
func NewLines(xLabel, yLabel string, places []float64, lines []Line) *Figure {
	f, p := &Figure{width: 1.5 * columnWidth}, newPlot(xLabel, yLabel)
	margin := 0.04 * (places[len(places)-1] - places[0])
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = places[0]-margin, places[len(places)-1]+margin, 0, 0
	p.Add(drawing(func(c draw.Canvas, at func(x, y float64) vg.Point) { drawGrid(c, p, at) }))
	for i, l := range lines {
		style, mark := line(markerOf(i).colour, 0.9), markerOf(i).draw
		if l.IsBound {
			style, mark = line(color.Black, 0.7, 4, 2), func(draw.Canvas, vg.Point) {}
		}
		f.Series, f.Points, p.Y.Max = append(f.Series, l.Name), f.Points+len(l.Values), max(p.Y.Max, 1.05*slices.Max(l.Values))
		f.legend.series = append(f.legend.series, entry{l.Name, func(c draw.Canvas, at vg.Point) {
			lineIcon(style)(c, at)
			mark(c, at)
		}})
		p.Add(drawing(func(c draw.Canvas, at func(x, y float64) vg.Point) {
			var points []vg.Point
			for j, value := range l.Values {
				points = append(points, at(places[j], value))
				mark(c, points[j])
			}
			c.StrokeLines(style, points)
		}))
	}
	p.Add(drawing(frame))
	f.panelsHeight, f.drawPanels = 0.65*f.width, p.Draw
	return f
}
