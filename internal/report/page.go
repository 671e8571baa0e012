//nolint:misspell // the drawing libraries spell their names the American way
package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg/draw"

	"github.com/relaynode/relaynode/internal/version"
)

// These keep a page to a few megabytes, however many records there are.
const (
	maxSeriesTogether = 8
	maxPlates         = 6
	maxTableRows      = 1200 // in all the runs' tables together
)

//go:embed page.html
var pageSource string

var pageTemplate = template.Must(template.New("page").Funcs(template.FuncMap{
	// A long key may break after its dots.
	"afterDots": func(key string) []string { return strings.SplitAfter(key, ".") },
}).Parse(pageSource))

// pageView is what page.html shows.
type pageView struct {
	Title, Files, Version string
	Facts                 []tableCell
	Warnings              []string
	Imposed, MeasuredAxis bool
	Maps                  bool
	Plates                []plate
	Runs                  []runView
	Totals, Accounts      table
}

// A plate is a panel for each metric, over one legend.
type plate struct {
	Title          string
	Panels, Legend []picture
}

type runView struct {
	Title, Version         string
	File, Testbed, Command string
	Started, Ended         string // empty unless a campaign
	WholeCommand           bool
	Points                 table
}

// renderPage writes the results up as one HTML file, which loads nothing and has no script.
func renderPage(results *Results, options Options) (_ []byte, page Summary, _ error) {
	options.WidthMM = 0 // the browser scales the panels
	l, err := newLayout(results, options)
	if err != nil {
		return nil, page, err
	}
	view := newPageView(results, l)
	for _, all := range l.splitIntoPlates() {
		names, points := census(all)
		page.Series, page.Points = append(page.Series, names...), page.Points+points
		view.Plates = append(view.Plates, l.drawPlate(all))
	}
	if len(page.Series) < len(l.series) {
		l.warn("the page draws %d of the %d series; choose others with --where KEY=VALUE", len(page.Series), len(l.series))
	}
	runs, left := sortIntoRuns(l.chosen)
	if left > 0 {
		l.warn("the tables and settings leave out %d records, beyond the first %d runs", left, maxRuns)
	}
	for i, r := range runs {
		v := runView{Title: r.title(), Version: r.samples[0].Version, File: "testbed.toml", Points: r.pointsTable(maxTableRows / len(runs))}
		if len(runs) > 1 {
			v.Title, v.File = fmt.Sprintf("%d. %s", i+1, v.Title), fmt.Sprintf("testbed-%d.toml", i+1)
		}
		if v.Testbed, err = r.testbedFile(); err != nil {
			return nil, page, fmt.Errorf("a record's settings are not a testbed's: %w", err)
		}
		v.Started, v.Ended = r.span()
		v.Command, v.WholeCommand = r.command(v.File)
		view.Runs = append(view.Runs, v)
	}
	view.addNodes(results.nodes, l.chosen)
	page.Warnings, view.Warnings = l.warnings, l.warnings
	var html bytes.Buffer
	err = pageTemplate.Execute(&html, view)
	return html.Bytes(), page, err
}

func newPageView(results *Results, l *layout) *pageView {
	var files []string
	for _, path := range results.files {
		files = append(files, filepath.Base(path))
	}
	schemes := (&dataset{samples: l.chosen}).values(schemeKey)
	slices.SortFunc(schemes, compareValues)
	view := &pageView{
		Title: strings.Join(schemes, ", "), Files: strings.Join(files, ", "), Version: version.Program(),
		MeasuredAxis: l.x.key == measuredKey, Maps: l.mapKey != "",
	}
	var measured, packets, lost int64
	for _, s := range l.chosen {
		if s.onRadios() {
			measured++
		}
		packets, lost, view.Imposed = packets+s.PacketsSent, lost+s.PacketsSent-s.PacketsDelivered, view.Imposed || s.ImposedFading
	}
	view.Facts = []tableCell{
		{Text: grouped(measured), Detail: "points on radios"},
		{Text: grouped(int64(len(l.chosen)) - measured), Detail: "points simulated"},
		{Text: grouped(packets), Detail: "packets sent"},
		{Text: grouped(lost), Detail: "packets lost"},
	}
	return view
}

// splitIntoPlates keeps a few series together. Of more, it puts the schemes and links under like conditions side by side.
func (l *layout) splitIntoPlates() (plates [][]series) {
	if len(l.series) <= maxSeriesTogether {
		return [][]series{l.series}
	}
	open := map[string]int{}
	for _, s := range l.series {
		if i, ok := open[s.condition]; ok && len(plates[i]) < maxMaps {
			plates[i] = append(plates[i], s)
		} else if len(plates) < maxPlates {
			open[s.condition], plates = len(plates), append(plates, []series{s})
		}
	}
	if slices.ContainsFunc(plates, func(all []series) bool { return len(all) > 1 }) {
		return plates
	}
	// Only the conditions differ.
	return slices.Collect(slices.Chunk(l.series[:min(len(l.series), maxPlates*maxSeriesTogether)], maxSeriesTogether))
}

func (l *layout) drawPlate(all []series) plate {
	var p plate
	if len(all) < len(l.series) && !slices.ContainsFunc(all, func(s series) bool { return s.condition != all[0].condition }) {
		p.Title = all[0].condition
	}
	var key legend
	for _, m := range l.shownMetrics() {
		f := l.figure(all, []metric{m})
		p.Panels, key.series = append(p.Panels, drawPicture(m.label, f.width, f.panelsHeight+2*pageMargin, func(c draw.Canvas) {
			f.drawPanels(draw.Crop(c, pageMargin, -pageMargin, pageMargin, -pageMargin))
		})), f.legend.series
		for _, note := range f.legend.notes {
			key.addNote(note.name, note.icon)
		}
	}
	for _, e := range slices.Concat(key.series, key.notes) {
		p.Legend = append(p.Legend, drawPicture(e.name, iconWidth, legendRowHeight, func(c draw.Canvas) { e.icon(c, c.Center()) }))
	}
	return p
}

// addNodes tabulates the accounts of the chosen points, and those that belong to no point.
func (v *pageView) addNodes(all []*account, chosen []sample) {
	if len(all) == 0 {
		return
	}
	points := make(map[string]sample, len(chosen))
	for _, s := range chosen {
		points[s.Point] = s
	}
	var accounts []*account
	// Each flow of a point repeats its nodes.
	counted := map[[2]string]bool{}
	for _, a := range all {
		id := [2]string{a.Point, a.Node.Node}
		if _, ok := points[a.Point]; a.Point == "" || ok && !counted[id] {
			accounts, counted[id] = append(accounts, a), true
		}
	}
	if accounts != nil {
		var moved []string
		v.Totals, moved = totalsTable(accounts)
		v.Accounts = accountsTable(accounts, moved, points, maxTableRows)
	}
}
