//nolint:misspell // the drawing libraries spell their names the American way
package report

import (
	"cmp"
	"errors"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	maxMaps       = 12
	colourBarRoom = 56
	borderNote    = "Theory (%s): the relay equals a second receive antenna"
)

var borderLine = line(rgb(0xd55e00), 1.2)

// A heatMap is what the panels of a position map share.
type heatMap struct {
	key    string
	xs, ys []float64
	metric metric
	bar    *plot.Plot // its vertical axis is the colour scale
}

func (l *layout) arrangeMaps(data *dataset, key string) error {
	if len(l.metrics) > 1 {
		return errors.New("a position map shows one --metric; for curves, name a key with --x")
	}
	l.mapKey = key
	l.xs, l.ys = data.coordinates(key)
	data.splitPosition(key)
	data.samples = slices.DeleteFunc(data.samples, func(s sample) bool { return s.keys.get(key+".x") == nil })
	l.series = data.group(false, key+".x", key+".y")
	return nil
}

func (f *Figure) layOutMaps(h heatMap, all []series, withTheory bool) {
	h.newColourBar(all)
	var plots []*plot.Plot
	for _, one := range all {
		plots = append(plots, h.newPanel(f, one, withTheory))
	}
	columns := min(len(plots), 3)
	if len(plots) == 4 {
		columns = 2
	}
	if columns == 1 {
		f.width = cmp.Or(f.width, columnWidth)
	}
	f.width = cmp.Or(f.width, pageWidth)
	if f.width < vg.Length(columns)*40*vg.Millimeter {
		columns = 1
	}
	tiles := draw.Tiles{Cols: columns, Rows: (len(plots) + columns - 1) / columns, PadX: gap, PadY: gap}

	// A trial layout gives the margins, from which follows the height that keeps distances true.
	trial := tiles.At(draw.Canvas{Rectangle: vg.Rectangle{Max: vg.Point{X: f.width - 2*pageMargin - colourBarRoom - gap, Y: 4000}}}, 0, 0)
	p := plots[0]
	inner, aspect := p.DataCanvas(trial).Size(), min(max((p.Y.Max-p.Y.Min)/(p.X.Max-p.X.Min), 0.3), 2)
	f.panelsHeight = vg.Length(tiles.Rows)*(trial.Size().Y-inner.Y+vg.Length(aspect)*inner.X+gap) - gap
	f.drawPanels = func(c draw.Canvas) {
		panels := draw.Crop(c, 0, -colourBarRoom-gap, 0, 0)
		for i, p := range plots {
			p.Draw(tiles.At(panels, i%columns, i/columns))
		}
		beside, bar := p.DataCanvas(tiles.At(panels, 0, 0)), c
		bar.Rectangle = vg.Rectangle{Min: vg.Point{X: c.Max.X - colourBarRoom, Y: beside.Min.Y}, Max: vg.Point{X: c.Max.X, Y: beside.Max.Y}}
		inside := h.bar.DataCanvas(bar)
		h.bar.Draw(draw.Crop(bar, 0, 0, bar.Min.Y-inside.Min.Y, bar.Max.Y-inside.Max.Y))
	}
}

func (h *heatMap) newColourBar(all []series) {
	least, most := math.Inf(1), 0.0
	for _, one := range all {
		for _, s := range one.samples {
			if value, _ := h.metric.shown(s); value > 0 || !h.metric.errorRate {
				least, most = min(least, value), max(most, value)
			}
		}
	}
	h.bar = newPlot("", h.metric.label)
	h.bar.HideX()
	h.bar.X.Min, h.bar.X.Max = 0, 1
	setScale(&h.bar.Y, h.metric, least, most)
	h.bar.Add(drawing(func(c draw.Canvas, _ func(x, y float64) vg.Point) {
		const bands = 128
		for i := range bands { // they overlap, so that no seams show
			fillBox(c, viridis(float64(i)/(bands-1)), vg.Point{X: c.Min.X, Y: c.Y(float64(i) / bands)}, vg.Point{X: c.Max.X, Y: c.Y(min(1, float64(i+2)/bands))})
		}
	}))
}

func fillBox(c draw.Canvas, colour color.Color, low, high vg.Point) {
	c.FillPolygon(colour, []vg.Point{low, {X: high.X, Y: low.Y}, high, {X: low.X, Y: high.Y}})
}
