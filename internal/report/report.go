// Package report draws flow records as curves or position maps, alone or in a page with their tables and settings.
//
// It goes by each record's effective settings, so records share a curve only if nothing but the
// horizontal axis tells them apart, whichever sweeps or runs they came from.
//
//nolint:misspell // the drawing libraries spell their names the American way
package report

import (
	"fmt"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Options choose what to draw. The zero value suits any sweep.
type Options struct {
	Metrics  []string // per, ber, raw_ber or goodput; by default per, ber and goodput, or per on a map
	X        string   // the key on the horizontal axis
	Where    []string // each a KEY=VALUE that records must have
	NoTheory bool
	WidthMM  float64 // of the whole figure
}

// A Summary says what a figure or page draws.
type Summary struct {
	Series   []string // the name of each curve or map
	Points   int
	Warnings []string
}

// Render returns a figure or a page, as the ending of path says. Its errors are the input's fault.
func Render(results *Results, path string, options Options) ([]byte, Summary, error) {
	if ending := strings.ToLower(filepath.Ext(path)); ending == ".html" || ending == ".htm" {
		return renderPage(results, options)
	}
	figure, err := newFigure(results, options)
	if err != nil {
		return nil, Summary{}, err
	}
	encoded, err := figure.Encode(path)
	if err != nil {
		err = fmt.Errorf("--out: %w", err)
	}
	return encoded, figure.Summary, err
}

// A Figure is ready to be written in any format.
type Figure struct {
	Summary

	width  vg.Length
	legend legend
	// panelsHeight and drawPanels cover all but the legend.
	panelsHeight vg.Length
	drawPanels   func(draw.Canvas)
}

// The widths of a journal's column and page.
const (
	columnWidth = 88 * vg.Millimeter
	pageWidth   = 181 * vg.Millimeter
)

func newFigure(results *Results, options Options) (*Figure, error) {
	l, err := newLayout(results, options)
	if err != nil {
		return nil, err
	}
	limit := maxCurves
	if l.mapKey != "" {
		limit = maxMaps
	}
	if all := l.series; len(all) > limit {
		return nil, fmt.Errorf("the results make %d series, such as %q, and a figure holds %d; choose some with --where KEY=VALUE, or write an .html page", len(all), all[0].name, limit)
	}
	return l.figure(l.series, l.shownMetrics()), nil
}
