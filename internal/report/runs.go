package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/relaynode/relaynode/internal/result"
)

// A page describes at most so many runs, and lists at most so many values of a key.
const maxRuns, maxValues = 12, 200

// A run is the samples that one command would give again.
type run struct {
	samples []sample
	varied  []string   // sorted, but for the scheme, which leads
	fixed   []*setting // by column
}

// sortIntoRuns returns the runs, those on radios first, and the number of samples that were beyond maxRuns.
func sortIntoRuns(samples []sample) (runs []*run, left int) {
	for _, s := range samples {
		i := slices.IndexFunc(runs, func(r *run) bool { return r.admits(s) })
		switch {
		case i >= 0:
			runs[i].add(s)
		case len(runs) < maxRuns:
			r := &run{varied: slices.Sorted(maps.Keys(s.Varied))}
			slices.SortStableFunc(r.varied, func(a, b string) int { return firstIf(a == schemeKey, b == schemeKey) })
			r.add(s)
			runs = append(runs, r)
		default:
			left++
		}
	}
	slices.SortStableFunc(runs, func(a, b *run) int { return firstIf(a.samples[0].onRadios(), b.samples[0].onRadios()) })
	return runs, left
}

// firstIf orders the one for which something holds before the one for which it does not.
func firstIf(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}

func (r *run) admits(s sample) bool {
	first := r.samples[0]
	if s.Link != first.Link || s.imitated != first.imitated || s.Version != first.Version || s.flags() != first.flags() || len(s.Varied) != len(r.varied) ||
		slices.ContainsFunc(r.varied, func(key string) bool { _, ok := s.Varied[key]; return !ok }) {
		return false
	}
	for column, fixed := range r.fixed {
		if own := s.keys.at(column); fixed != nil && own != nil && own != fixed && own.text != fixed.text {
			return false
		}
	}
	return true
}

// sweepFlags are the flags that decide how a point is measured.
type sweepFlags struct {
	minErrors, turnPackets int64
	maxTimeS               float64
	group                  string
}

func (s sample) flags() sweepFlags {
	flags := sweepFlags{minErrors: s.MinErrors}
	if c := s.Campaign; c != nil {
		flags.turnPackets, flags.maxTimeS, flags.group = c.TurnPackets, c.MaxTimeS, c.Group
	}
	return flags
}

// span returns when a campaign's first point started and its last ended.
func (r *run) span() (started, ended string) {
	for _, s := range r.samples {
		if c := s.Campaign; c != nil {
			started, ended = min(cmp.Or(started, c.Started), c.Started), max(ended, c.Ended)
		}
	}
	return started, ended
}

func (r *run) add(s sample) {
	r.samples = append(r.samples, s)
	r.fixed = append(r.fixed, make([]*setting, max(0, len(s.keys.cells)-len(r.fixed)))...)
	for column, cell := range s.keys.cells {
		if cell != nil && r.fixed[column] == nil && r.isFixed(s, column) {
			r.fixed[column] = cell
		}
	}
}

// isFixed leaves out the varied keys and those that they set: a link's other direction, and a node's decoder.
func (r *run) isFixed(s sample, column int) bool {
	key, path := s.keys.columns.keys[column], s.keys.columns.paths[column]
	switch {
	case path == nil || slices.Contains(r.varied, key):
		return false
	case len(path) == 3 && path[0] == "nodes" && path[2] == "decoder":
		return s.text(key) != s.text("link.decoder")
	case len(path) == 5 && path[1] == "links":
		back := airLinkKey(path[3], path[2])
		return !slices.ContainsFunc(r.varied, func(varied string) bool {
			name, ok := strings.CutPrefix(varied, back+".")
			return ok && s.text(varied) == s.text(strings.TrimSuffix(key, path[4])+name)
		})
	}
	return true
}

// testbedFile spells the settings that do not vary.
func (r *run) testbedFile() (string, error) {
	tables := map[string]any{}
	for column, cell := range r.fixed {
		if cell == nil {
			continue
		}
		value := cell.value
		if number, ok := value.(float64); ok && number == math.Trunc(number) && math.Abs(number) < 1<<53 {
			value = int64(number)
		}
		nest(tables, r.samples[0].keys.columns.paths[column], value)
	}
	text, err := toml.Marshal(tables)
	return string(text), err
}

// command returns the one that runs the points again from a testbed file, and whether it lists all their values.
func (r *run) command(file string) (text string, whole bool) {
	first, whole := r.samples[0], true
	lines := []string{"relaynode sweep " + file + " --link " + shellWord(first.Link)}
	switch {
	case first.onRadios() && first.Campaign == nil:
		return "relaynode run " + file + " --node NAME   # on each node's host", true
	case first.Campaign != nil:
		lines[0] = "relaynode sweep " + file + " --on testbed --max-time " + result.SpellSetting(first.Campaign.MaxTimeS) + "s"
		if c := first.Campaign; c.TurnPackets > 0 && c.Group != "" {
			lines[0] += fmt.Sprint(" --turn ", c.TurnPackets, " --group ", shellWord(c.Group))
		}
	case first.Point == "":
		return "relaynode sim " + file + " --link " + shellWord(first.Link), true
	}
	for _, key := range r.varied {
		values := r.spellValues(key)
		if len(values) > maxValues {
			values, whole = values[:maxValues], false
		}
		separator := ","
		if slices.ContainsFunc(values, func(v string) bool { return strings.Contains(v, ",") && !strings.HasPrefix(v, "[") }) {
			separator = ";"
		}
		lines = append(lines, "--vary "+shellWord(key+"="+strings.Join(values, separator)))
	}
	if first.MinErrors > 0 {
		lines = append(lines, fmt.Sprint("--min-errors ", first.MinErrors))
	}
	return strings.Join(append(lines, "--out again.jsonl"), " \\\n    "), whole
}

// spellValues lists a key's values, as FIRST:STEP:LAST where that is exact.
func (r *run) spellValues(key string) []string {
	data := dataset{samples: r.samples}
	values := data.values(key)
	if xs, ys := data.coordinates(key); len(xs)*len(ys) == len(values) {
		if x, y := spellNumbers(xs), spellNumbers(ys); len(x) == 1 && len(y) == 1 {
			return []string{"[" + x[0] + "," + y[0] + "]"}
		}
	}
	var numbers []float64
	for _, s := range r.samples {
		if number, ok := s.keys.get(key).(float64); ok {
			numbers = append(numbers, number)
		}
	}
	if slices.Sort(numbers); len(numbers) == len(r.samples) {
		return spellNumbers(slices.Compact(numbers))
	}
	return slices.SortedFunc(slices.Values(values[:min(len(values), maxValues+1)]), compareValues)
}

// spellNumbers takes rising numbers.
func spellNumbers(numbers []float64) (texts []string) {
	const leastRun, grain = 4, 1e9
	round := func(x float64) float64 { return math.Round(x*grain) / grain }
	even := len(numbers) >= leastRun
	for i, number := range numbers {
		even = even && round(numbers[0]+float64(i)*round(numbers[1]-numbers[0])) == number
		texts = append(texts, result.SpellSetting(number))
	}
	if even {
		return []string{texts[0] + ":" + result.SpellSetting(round(numbers[1]-numbers[0])) + ":" + texts[len(texts)-1]}
	}
	return texts
}

var plainWord = regexp.MustCompile(`^[\w.,:=/+-]+$`)

// shellWord quotes text so that a shell does nothing with it.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

func (r *run) title() string {
	measured := "Measured on radios"
	if r.samples[0].imitated {
		measured = "Measured on simulated radios"
	}
	switch first := r.samples[0]; {
	case first.ImposedFading:
		return measured + ", with imposed fading"
	case first.onRadios():
		return measured
	default:
		return "Simulated on the " + cmp.Or(first.Link, "unnamed") + " link"
	}
}
