package report

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/relaynode/relaynode/internal/result"
)

// A table's first Labels columns say what each row is about.
type table struct {
	Heading []string
	Labels  int
	Rows    [][]tableCell
	Note    string
}

// A tableCell may have a detail, such as an interval, in smaller type. Faults are highlighted.
type tableCell struct {
	Text, Detail string
	Fault        bool
}

// grouped writes a count with a narrow space between thousands.
func grouped[T int | int64](count T) string {
	text := strconv.FormatInt(int64(count), 10)
	for at := len(text) - 3; count > 9999 && at > 0; at -= 3 {
		text = text[:at] + "\u202f" + text[at:]
	}
	return text
}

func estimateCell(e estimate, spell func(float64) string) tableCell {
	return tableCell{Text: spell(e.value), Detail: spell(e.low) + " to " + spell(e.high)}
}

func spellRate(rate float64) string {
	if rate == 0 {
		return "0"
	}
	if rate >= 0.01 {
		return strconv.FormatFloat(rate, 'f', 3, 64)
	}
	return strings.Replace(strconv.FormatFloat(rate, 'e', 1, 64), "e-0", "e-", 1)
}

func spellTenths(value float64) string { return withMinus(strconv.FormatFloat(value, 'f', 1, 64)) }

// labelKeys returns the keys that tell a run's points apart, the scheme first.
func (r *run) labelKeys() []string {
	keys := slices.Clone(r.varied)
	if !slices.Contains(keys, schemeKey) {
		keys = slices.Insert(keys, 0, schemeKey)
	}
	if combinations(r.samples, flowKey) > 1 {
		keys = append(keys, flowKey)
	}
	return keys
}

func labelCells(s sample, keys []string) (cells []tableCell) {
	for _, key := range keys {
		cells = append(cells, tableCell{Text: s.text(key)})
	}
	return cells
}

// shownRows returns at most so many of a run's samples, in order, and says so if that is not all.
func (r *run) shownRows(keys []string, most int) (rows []sample, note string) {
	if rows = slices.Clone(thin(r.samples, most)); len(rows) < len(r.samples) {
		note = fmt.Sprintf("A sample of %s of the %s records. The results file has them all.", grouped(len(rows)), grouped(len(r.samples)))
	}
	slices.SortStableFunc(rows, func(a, b sample) int { return compareSamples(a, b, keys) })
	return rows, note
}

func (r *run) pointsTable(mostRows int) table {
	const mostLinks = 6
	keys := r.labelKeys()
	rows, note := r.shownRows(keys, mostRows)
	t := table{Labels: len(keys), Note: note}
	t.Heading = slices.Concat(keys, []string{"PER", "Packets", "BER", "Goodput (kbit/s)", "Airtime (s)", "Energy"})
	var links [][2]string
	for _, s := range rows {
		for _, link := range s.Links {
			if ends := [2]string{link.From, link.To}; len(links) < mostLinks && !slices.Contains(links, ends) {
				links, t.Heading = append(links, ends), append(t.Heading, "SNR "+link.From+"\u00a0→\u00a0"+link.To+" (dB)")
			}
		}
	}
	t.Heading = append(t.Heading, "Losses")
	for _, s := range rows {
		packets := tableCell{Text: grouped(s.PacketsSent), Detail: grouped(s.PacketsSent-s.PacketsDelivered) + " lost"}
		if !s.Complete {
			packets.Detail, packets.Fault = packets.Detail+", stopped early", true
		} else if s.Campaign != nil && s.Campaign.EndedBy == result.EndedByTime {
			packets.Detail += ", out of time"
		}
		row := append(labelCells(s, keys), estimateCell(perMetric.of(&s.Flow), spellRate), packets,
			estimateCell(berMetric.of(&s.Flow), spellRate), estimateCell(goodputMetric.of(&s.Flow), spellTenths),
			tableCell{Text: fmt.Sprintf("%.3f", s.AirtimeS)}, tableCell{Text: fmt.Sprintf("%.3f", s.Energy)})
		for _, ends := range links {
			row = append(row, snrCell(s.Links, ends))
		}
		var causes []string
		eachCounter(reflect.ValueOf(s.Losses), func(name string, count int64) {
			if count > 0 {
				causes = append(causes, grouped(count)+" "+name)
			}
		})
		t.Rows = append(t.Rows, append(row, tableCell{Detail: strings.Join(causes, "\n")}))
	}
	return t
}

func snrCell(links []result.Link, ends [2]string) tableCell {
	for _, link := range links {
		switch {
		case ends != [2]string{link.From, link.To}:
		case link.SNRDB == nil:
			return tableCell{Detail: "unheard"}
		default:
			return tableCell{Text: spellTenths(*link.SNRDB)}
		}
	}
	return tableCell{}
}

// eachCounter visits the counts in a record and in those that it embeds, by their JSON names.
func eachCounter(record reflect.Value, visit func(name string, count int64)) {
	for i := range record.NumField() {
		switch value := record.Field(i); {
		case value.Kind() == reflect.Int64:
			name, _, _ := strings.Cut(record.Type().Field(i).Tag.Get("json"), ",")
			visit(name, value.Int())
		case value.Kind() == reflect.Pointer && !value.IsNil() && record.Type().Field(i).Anonymous:
			eachCounter(value.Elem(), visit)
		}
	}
}

// counterCell highlights what a healthy node has none of. Bad headers come with fading, and are no fault.
func counterCell(name string, count int64) tableCell {
	usual := []string{"bursts_sent", "bursts_heard", "bad_headers", "gain_steps"}
	return tableCell{Text: grouped(count), Fault: count > 0 && !slices.Contains(usual, name)}
}

// A tally is one node's counters, summed over its accounts.
type tally struct {
	name     string
	accounts int64
	counts   map[string]int64
	versions []string
	latest   *account
}

// totalsTable has a column for each node. It also returns the counters that some node has moved.
func totalsTable(accounts []*account) (t table, moved []string) {
	var tallies []*tally
	var counters []string
	byName := map[string]*tally{}
	for _, a := range accounts {
		sum := byName[a.Node.Node]
		if sum == nil {
			sum = &tally{name: a.Node.Node, counts: map[string]int64{}}
			byName[sum.name], tallies = sum, append(tallies, sum)
		}
		if sum.accounts, sum.latest = sum.accounts+1, a; !slices.Contains(sum.versions, a.Version) {
			sum.versions = append(sum.versions, a.Version)
		}
		eachCounter(reflect.ValueOf(&a.Node).Elem(), func(name string, count int64) {
			if sum.counts[name] += count; !slices.Contains(counters, name) {
				counters = append(counters, name)
			}
		})
	}
	t = table{Heading: []string{"Node"}, Labels: 1}
	addRow := func(name string, of func(*tally) tableCell) {
		row := []tableCell{{Text: name}}
		for _, sum := range tallies {
			row = append(row, of(sum))
		}
		t.Rows = append(t.Rows, row)
	}
	for _, sum := range tallies {
		t.Heading = append(t.Heading, sum.name)
	}
	addRow("version", func(sum *tally) tableCell { return tableCell{Text: strings.Join(sum.versions, ", ")} })
	addRow("records", func(sum *tally) tableCell { return tableCell{Text: grouped(sum.accounts)} })
	for _, name := range counters {
		addRow(name, func(sum *tally) tableCell { return counterCell(name, sum.counts[name]) })
		if slices.ContainsFunc(tallies, func(sum *tally) bool { return sum.counts[name] > 0 }) {
			moved = append(moved, name)
		}
	}
	addRow("clock_skew_ppm, last", func(sum *tally) tableCell { return tableCell{Text: spellTenths(sum.latest.ClockSkewPPM)} })
	return t, moved
}

// accountsTable has a row for each node at each point.
func accountsTable(accounts []*account, counters []string, points map[string]sample, mostRows int) table {
	t := table{Heading: slices.Concat([]string{"Point", "Node"}, counters, []string{"Bench SNR (dB)"}), Labels: 2}
	if len(accounts) > mostRows {
		t.Note = fmt.Sprintf("The first %s of %s records. The results file has them all.", grouped(mostRows), grouped(len(accounts)))
	}
	for _, a := range accounts[:min(len(accounts), mostRows)] {
		var settings, bench []string
		if s, ok := points[a.Point]; ok {
			for key := range s.Varied {
				settings = append(settings, describeSetting(key, cmp.Or(s.text(key), "none")))
			}
		}
		slices.Sort(settings)
		row, counts := []tableCell{{Text: strings.Join(settings, ", ")}, {Text: a.Node.Node}}, map[string]int64{}
		eachCounter(reflect.ValueOf(a.Node), func(name string, count int64) { counts[name] = count })
		for _, name := range counters {
			row = append(row, counterCell(name, counts[name]))
		}
		for _, link := range a.Bench {
			bench = append(bench, spellTenths(link.SNRDB)+" from "+link.From)
		}
		t.Rows = append(t.Rows, append(row, tableCell{Detail: strings.Join(bench, "\n")}))
	}
	if !slices.ContainsFunc(accounts, func(a *account) bool { return a.Bench != nil }) {
		t.Heading = t.Heading[:len(t.Heading)-1]
		for i, row := range t.Rows {
			t.Rows[i] = row[:len(row)-1]
		}
	}
	return t
}
