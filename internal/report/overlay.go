//nolint:misspell // the drawing libraries spell their names the American way
package report

import (
	"image/color"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// addTheory draws what theory predicts for a series, if it predicts all of it.
func (f *Figure) addTheory(p *plot.Plot, one series, x axis, m metric, colour color.Color) {
	name, places, values := theoryCurve(one, x, m)
	if len(places) < 2 {
		return
	}
	f.legend.addNote(name, lineIcon(theoryLine(name, color.Black)))
	p.Add(drawing(func(c draw.Canvas, at func(x, y float64) vg.Point) {
		var points []vg.Point
		for i, value := range values {
			if value > 0 {
				points = append(points, at(places[i], value))
			}
		}
		c.StrokeLines(theoryLine(name, colour), c.ClipLinesXY(points)...)
	}))
}

func theoryCurve(one series, x axis, m metric) (name string, places, values []float64) {
	// Along these keys only the links' SNRs change, so theory can be had between the samples too.
	if strings.HasSuffix(x.key, ".snr_db") || strings.Contains(x.key, ".position.") {
		const steps = 40
		s, first, last := one.samples[0], x.at(one.samples[0]), x.at(one.samples[len(one.samples)-1])
		predicted := predict(s, m)
		if predicted == nil || first == last {
			return "", nil, nil
		}
		for i := range steps + 1 {
			place := first + (last-first)*float64(i)/steps
			s.keys = s.keys.with(x.key, place)
			places, values = append(places, place), append(values, predicted.of(s))
		}
		return predicted.name, places, values
	}
	for _, s := range thin(one.samples, maxCurvePoints) {
		predicted := predict(s, m)
		if predicted == nil {
			return "", nil, nil
		}
		name, places, values = predicted.name, append(places, x.at(s)), append(values, predicted.of(s))
	}
	return name, places, values
}

// twoAntennaBorder returns the segments that enclose where, in theory, the relay does better
// than a second antenna at the destination would. It traces them by marching squares.
func twoAntennaBorder(s sample, m metric, key string, area *plot.Plot) (segments [][2][2]float64) {
	const steps = 30
	predicted := predict(s, m)
	if predicted == nil || !s.usesRelay() || s.text(strings.TrimSuffix(key, "position")+"role") != "relay" {
		return nil
	}
	// The baseline has one transmitter, and so all the energy.
	baseline := s
	baseline.keys = s.keys.with("link.energy", nil)
	links, _ := meanSNRs(baseline)
	level := predicted.twoAntennas(links.SourceDestination)

	type corner struct{ x, y, excess float64 }
	var grid [steps + 1][steps + 1]corner
	for i := range grid {
		for j := range grid[i] {
			x, y := area.X.Min+(area.X.Max-area.X.Min)*float64(i)/steps, area.Y.Min+(area.Y.Max-area.Y.Min)*float64(j)/steps
			s.keys = s.keys.with(key+".x", x).with(key+".y", y)
			grid[i][j] = corner{x, y, predicted.of(s) - level}
		}
	}
	for cell := range steps * steps {
		i, j := cell/steps, cell%steps
		corners := []corner{grid[i][j], grid[i+1][j], grid[i+1][j+1], grid[i][j+1]}
		var crossings [][2]float64
		for k, a := range corners {
			if b := corners[(k+1)%len(corners)]; (a.excess < 0) != (b.excess < 0) {
				share := a.excess / (a.excess - b.excess)
				crossings = append(crossings, [2]float64{a.x + share*(b.x-a.x), a.y + share*(b.y-a.y)})
			}
		}
		for ; len(crossings) >= 2; crossings = crossings[2:] {
			segments = append(segments, [2][2]float64(crossings))
		}
	}
	return segments
}
