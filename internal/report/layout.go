//nolint:misspell // the drawing libraries spell their names the American way
package report

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"
)

// A layout is the records sorted into curves along an axis, or into maps.
type layout struct {
	options Options
	metrics []metric // nil unless some were asked for
	// chosen are the samples that the options keep, whether or not they can be drawn.
	chosen   []sample
	warnings []string

	series []series
	x      axis
	// mapKey is the position that maps cover, with these coordinates, or empty for curves.
	mapKey string
	xs, ys []float64
}

func newLayout(results *Results, options Options) (*layout, error) {
	metrics, err := findMetrics(options.Metrics)
	if err != nil {
		return nil, err
	}
	l, data := &layout{options: options, metrics: metrics}, newDataset(results.samples)
	if left := len(results.samples) - len(data.samples); left > 0 {
		l.warn("left out %d records with no packets or with impossible figures", left)
	}
	if len(data.samples) == 0 {
		return nil, errors.New("there are no flow records to draw; make some with `relaynode sweep --out`")
	}
	for _, condition := range options.Where {
		if err := data.keepWhere(condition); err != nil {
			return nil, fmt.Errorf("--where: %w", err)
		}
	}
	if l.chosen = slices.Clone(data.samples); slices.ContainsFunc(l.chosen, func(s sample) bool { return !s.Complete }) {
		l.warn("some runs were stopped early")
	}
	if key := data.mappedPosition(); key != "" && options.X == "" {
		return l, l.arrangeMaps(data, key)
	}
	if l.x, err = data.chooseAxis(options.X); err != nil {
		return nil, fmt.Errorf("--x: %w", err)
	}
	l.arrangeCurves(data)
	return l, nil
}

func (l *layout) warn(format string, args ...any) {
	l.warnings = append(l.warnings, fmt.Sprintf(format, args...))
}

// figure draws some of the series.
func (l *layout) figure(all []series, metrics []metric) *Figure {
	f := &Figure{width: vg.Length(l.options.WidthMM) * vg.Millimeter, Summary: Summary{Warnings: l.warnings}}
	f.Series, f.Points = census(all)
	if l.mapKey != "" {
		f.layOutMaps(heatMap{key: l.mapKey, xs: l.xs, ys: l.ys, metric: metrics[0]}, all, !l.options.NoTheory)
	} else {
		f.layOutCurves(all, l.x, metrics, !l.options.NoTheory && l.x.key != measuredKey)
	}
	return f
}

// shownMetrics returns those asked for, or the usual ones.
func (l *layout) shownMetrics() []metric {
	switch {
	case l.metrics != nil:
		return l.metrics
	case l.mapKey != "":
		return []metric{perMetric}
	}
	return []metric{perMetric, berMetric, goodputMetric}
}

func census(all []series) (names []string, points int) {
	for _, s := range all {
		names, points = append(names, s.name), points+len(s.samples)
	}
	return names, points
}

// thin returns at most so many of the items, evenly spaced from the first to the last.
func thin[T any](items []T, most int) []T {
	if len(items) <= most {
		return items
	}
	kept := make([]T, most)
	for i := range kept {
		kept[i] = items[i*(len(items)-1)/(most-1)]
	}
	return kept
}
