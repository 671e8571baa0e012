package report

import (
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/relaynode/relaynode/internal/result"
)

// A series is the samples that differ only along the axes.
type series struct {
	name    string
	samples []sample
	// subject is its name less the link, and condition that less the scheme.
	subject, condition string

	mark marker
	line draw.LineStyle
}

// group sorts the samples into series. Of several at one place it keeps the one with the most packets.
func (d *dataset) group(categorical bool, axes ...string) (all []series) {
	keys := d.seriesKeys(categorical, axes)
	seriesAt, sampleAt := map[string]int{}, map[string]int{}
	for _, s := range d.samples {
		id := s.identity(keys)
		if _, ok := seriesAt[id]; !ok {
			seriesAt[id], all = len(all), append(all, series{})
		}
		own, place := &all[seriesAt[id]], id+s.identity(axes)
		if i, ok := sampleAt[place]; !ok {
			sampleAt[place], own.samples = len(own.samples), append(own.samples, s)
		} else if s.PacketsSent >= own.samples[i].PacketsSent {
			own.samples[i] = s
		}
	}
	// The order of a file's lines is that in which its points happened to end.
	slices.SortStableFunc(all, func(a, b series) int { return compareSamples(a.samples[0], b.samples[0], keys) })
	d.nameSeries(all, keys, slices.Contains(axes, schemeKey))
	return all
}

// seriesKeys returns the keys that tell series apart, the most telling first.
func (d *dataset) seriesKeys(categorical bool, axes []string) []string {
	places := combinations(d.samples, axes...)
	keys := slices.DeleteFunc(d.varyingKeys(), func(key string) bool {
		count := combinations(d.samples, key)
		switch {
		case count == 1 || slices.Contains(axes, key):
			return true
		case d.varied[key] || key == schemeKey || key == linkKey || key == imposedKey:
			return false
		}
		// Some keys follow from the axis, as a node's decoder does from the link's.
		follows := combinations(d.samples, append([]string{key}, axes...)...) == places && (categorical || count == places)
		return follows || key == "traffic.packets"
	})
	rank := func(key string) int {
		return slices.Index([]bool{key == schemeKey, d.varied[key], key == linkKey, key == imposedKey, true}, true)
	}
	slices.SortStableFunc(keys, func(a, b string) int { return rank(a) - rank(b) })
	return keys
}

func compareSamples(a, b sample, keys []string) int {
	for _, key := range keys {
		if a.text(key) == b.text(key) {
			continue
		}
		ax, ay, _ := result.AsPosition(key, a.keys.get(key))
		bx, by, _ := result.AsPosition(key, b.keys.get(key))
		if order := slices.Compare([]float64{a.number(key), ax, ay}, []float64{b.number(key), bx, by}); order != 0 {
			return order
		}
		if order := compareValues(a.text(key), b.text(key)); order != 0 {
			return order
		}
	}
	return 0
}

// chooseStyles gives each series its own look, except that a simulation beside
// a measurement takes the measurement's colour, and is hollow and lighter.
func chooseStyles(all []series) {
	var measured []string
	for _, s := range all {
		if s.samples[0].onRadios() {
			measured = append(measured, s.subject)
		}
	}
	beside, next, measurements := len(measured) > 0 && len(measured) < len(all), len(measured), 0
	twins := map[int]int{}
	for i, s := range all {
		mark, width := markerOf(i), vg.Length(0.9)
		switch twin := slices.Index(measured, s.subject); {
		case !beside:
		case s.samples[0].onRadios():
			mark, width = markerOf(measurements), 1.1
			measurements++
		case twin >= 0:
			mark, width = markerOf(twin+3*twins[twin]), 0.45
			mark.colour, mark.hollow = markerOf(twin).colour, true
			twins[twin]++
		default:
			mark, width = markerOf(next), 0.45
			mark.hollow = true
			next++
		}
		all[i].mark, all[i].line = mark, line(mark.colour, width)
	}
}
