//nolint:misspell // the drawing libraries spell their names the American way
package report

import (
	"fmt"
	"image"
	"image/color"
	paint "image/draw"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// maxVectorCells is the most cells that a map draws as shapes. More are a picture, which keeps the file small.
const maxVectorCells = 2500

// cellEdges returns the stretch of an axis that is nearest to one of its sorted values.
func cellEdges(values []float64, value float64) (low, high float64) {
	i, _ := slices.BinarySearch(values, value)
	below, above := max(i, 1), min(i+1, len(values)-1)
	return value - (values[below]-values[below-1])/2, value + (values[above]-values[above-1])/2
}

func (h *heatMap) newPanel(f *Figure, one series, withTheory bool) *plot.Plot {
	p := newPlot(axisLabel(h.key+".x", ""), axisLabel(h.key+".y", ""))
	p.Title.Text = " " // room for a title that is centred on the map, not on the labels too
	p.X.Min, _ = cellEdges(h.xs, h.xs[0])
	_, p.X.Max = cellEdges(h.xs, h.xs[len(h.xs)-1])
	p.Y.Min, _ = cellEdges(h.ys, h.ys[0])
	_, p.Y.Max = cellEdges(h.ys, h.ys[len(h.ys)-1])
	fixed := slices.DeleteFunc(sitesOf(one.samples[0]), func(at site) bool { return "nodes."+at.key+".position" == h.key })
	slices.SortFunc(fixed, func(a, b site) int { return strings.Compare(a.key, b.key) })
	margin := 0.05 * (p.X.Max - p.X.Min)
	for _, at := range fixed {
		p.X.Min, p.X.Max = min(p.X.Min, at.x-margin), max(p.X.Max, at.x+margin)
		p.Y.Min, p.Y.Max = min(p.Y.Min, at.y-margin), max(p.Y.Max, at.y+margin)
	}
	limitMark := marker{corners: 3, turn: 270, scale: 0.8, colour: color.Black, hollow: true}
	spanOf([]series{one}, h.metric, func() { f.legend.addNote(limitNote, limitMark.draw) })
	var border [][2][2]float64
	if withTheory {
		border = twoAntennaBorder(one.samples[0], h.metric, h.key, p)
	}
	if border != nil {
		f.legend.addNote(fmt.Sprintf(borderNote, map[bool]string{true: "outage", false: "uncoded BER"}[h.metric.name == perMetric.name]), lineIcon(borderLine))
	}
	p.Add(h.cells(one, limitMark), drawing(func(c draw.Canvas, at func(x, y float64) vg.Point) {
		for _, style := range []draw.LineStyle{line(color.White, 2.2), borderLine} {
			for _, ends := range border {
				c.StrokeLines(style, []vg.Point{at(ends[0][0], ends[0][1]), at(ends[1][0], ends[1][1])})
			}
		}
		title := textStyle()
		title.XAlign, title.Font.Size = text.XCenter, fontSize*min(1, c.Size().X/title.Width(one.name))
		c.FillText(title, vg.Point{X: c.Center().X, Y: c.Max.Y + 3}, one.name)
		for _, node := range fixed {
			drawNode(c, unquoted(node.key), at(node.x, node.y))
		}
	}), drawing(frame))
	return p
}

func (h *heatMap) cells(one series, limitMark marker) drawing {
	return func(c draw.Canvas, at func(x, y float64) vg.Point) {
		const (
			overlap   = 0.15 // hides the seams that smoothing would leave
			markPitch = 6    // the least room for a mark
		)
		fill, finish := func(colour color.Color, low, high vg.Point) { fillBox(c, colour, low, high) }, func() {}
		if len(one.samples) > maxVectorCells {
			fill, finish = raster(c)
		}
		var limits []vg.Point
		taken := map[[2]int]bool{}
		for _, s := range one.samples {
			x, y := s.number(h.key+".x"), s.number(h.key+".y")
			left, right := cellEdges(h.xs, x)
			bottom, top := cellEdges(h.ys, y)
			value, isLimit := h.metric.shown(s)
			grow := vg.Point{X: overlap, Y: overlap}
			fill(viridis(h.bar.Y.Norm(max(value, h.bar.Y.Min))), at(left, bottom).Sub(grow), at(right, top).Add(grow))
			centre := at(x, y)
			if room := [2]int{int(centre.X / markPitch), int(centre.Y / markPitch)}; isLimit && !taken[room] {
				limits, taken[room] = append(limits, centre), true
			}
		}
		finish()
		for _, centre := range limits {
			limitMark.draw(c, centre)
		}
	}
}

// raster returns a way to fill boxes in a picture the size of c, and one to draw that picture.
func raster(c draw.Canvas) (fill func(colour color.Color, low, high vg.Point), finish func()) {
	const pixelsPerPoint = 3
	pixel := func(p vg.Point) image.Point {
		return image.Pt(int(math.Round(float64(p.X-c.Min.X)*pixelsPerPoint)), int(math.Round(float64(c.Max.Y-p.Y)*pixelsPerPoint)))
	}
	picture := image.NewRGBA(image.Rectangle{Max: pixel(vg.Point{X: max(c.Max.X, c.Min.X+1), Y: min(c.Min.Y, c.Max.Y-1)})})
	paint.Draw(picture, picture.Rect, image.White, image.Point{}, paint.Src)
	return func(colour color.Color, low, high vg.Point) {
		paint.Draw(picture, image.Rectangle{pixel(low), pixel(high)}.Canon(), image.NewUniform(colour), image.Point{}, paint.Src)
	}, func() { c.DrawImage(c.Rectangle, picture) }
}

func drawNode(c draw.Canvas, name string, at vg.Point) {
	style := textStyle()
	style.XAlign, style.YAlign = text.XCenter, text.YCenter
	if len([]rune(name)) == 1 {
		marker{corners: 24, scale: 2.2, colour: color.Black, hollow: true}.draw(c, at)
		c.FillText(style, at.Add(vg.Point{Y: 1}), name)
		return
	}
	marker{corners: 24, scale: 1, colour: color.Black, hollow: true}.draw(c, at)
	half := vg.Point{X: style.Width(name)/2 + 1, Y: fontSize / 2}
	at = vg.Point{X: min(max(at.X, c.Min.X+half.X), c.Max.X-half.X), Y: at.Y + fontSize}
	fillBox(c, color.White, at.Sub(half), at.Add(half))
	c.FillText(style, at, name)
}
