package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/suggest"
	"github.com/relaynode/relaynode/internal/testbed"
)

const (
	snrKey    = "air.snr_db"
	schemeKey = "link.scheme"
	// These are not settings, but tell records apart as settings do.
	imposedKey = "imposed"
	linkKey    = "link"
	flowKey    = "flow"
)

// A sample is a flow with its settings under dotted keys.
type sample struct {
	*result.SweptFlow
	keys settings
	// imitated says that an agent measured it on a simulated radio.
	imitated bool
}

// text returns a setting, or "" if the sample has none.
func (s sample) text(key string) string {
	if cell := s.keys.find(key); cell != nil {
		return cell.text
	}
	return ""
}

func (s sample) number(key string) float64 {
	number, _ := s.keys.get(key).(float64)
	return number
}

type dataset struct {
	samples []sample
	varied  map[string]bool // by any of the sweeps
}

func newDataset(samples []sample) *dataset {
	d := &dataset{varied: map[string]bool{}}
	d.samples = slices.DeleteFunc(slices.Clone(samples), func(s sample) bool { return !plausible(&s.Flow) })
	for _, s := range d.samples {
		for key := range s.Varied {
			d.varied[key] = true
		}
	}
	return d
}

// keys returns every key that some sample has, sorted.
func (d *dataset) keys() (keys []string) {
	for column, key := range d.samples[0].keys.columns.keys {
		if slices.ContainsFunc(d.samples, func(s sample) bool { return s.keys.at(column) != nil }) {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys
}

// varyingKeys returns those of keys that may differ between samples. It is quick, since equal settings are mostly shared.
func (d *dataset) varyingKeys() []string {
	first := d.samples[0].keys
	return slices.DeleteFunc(d.keys(), func(key string) bool {
		column := first.columns.numbers[key]
		return !slices.ContainsFunc(d.samples, func(s sample) bool { return s.keys.at(column) != first.at(column) })
	})
}

// values returns the distinct values of a key, in order of appearance.
func (d *dataset) values(key string) (values []string) {
	seen := map[string]bool{"": true}
	for _, s := range d.samples {
		if text := s.text(key); !seen[text] {
			values, seen[text] = append(values, text), true
		}
	}
	return values
}

// combinations counts the distinct combinations of the keys' values among samples.
func combinations(samples []sample, keys ...string) int {
	seen := map[string]bool{}
	for _, s := range samples {
		seen[s.identity(keys)] = true
	}
	return len(seen)
}

func (s sample) identity(keys []string) string {
	var id strings.Builder
	for _, key := range keys {
		id.WriteString(s.text(key))
		id.WriteByte(0)
	}
	return id.String()
}

// keepWhere keeps the samples whose key has one of the values, which semicolons separate.
func (d *dataset) keepWhere(condition string) error {
	key, wanted, ok := testbed.CutOverride(condition)
	if !ok {
		return fmt.Errorf("%.80q is not KEY=VALUE, such as link.scheme=df", condition)
	}
	values := d.values(key)
	if values == nil {
		return suggest.Unknown("key", key, d.keys())
	}
	plain := func(text string) string {
		text = strings.ToLower(strings.ReplaceAll(text, " ", ""))
		if number, err := strconv.ParseFloat(text, 64); err == nil {
			return result.SpellSetting(number)
		}
		return text
	}
	kept := map[string]bool{}
	for _, have := range append(values, "") {
		kept[have] = slices.ContainsFunc(strings.Split(wanted, ";"), func(value string) bool { return plain(value) == plain(have) })
	}
	d.samples = slices.DeleteFunc(d.samples, func(s sample) bool { return !kept[s.text(key)] })
	if len(d.samples) == 0 {
		return fmt.Errorf("no record has %s=%.80s; they have %.200s", key, wanted, strings.Join(values, "; "))
	}
	return nil
}

// coordinates returns the distinct coordinates of a position, sorted.
func (d *dataset) coordinates(key string) (xs, ys []float64) {
	for _, s := range d.samples {
		if x, y, ok := result.AsPosition(key, s.keys.get(key)); ok {
			xs, ys = append(xs, x), append(ys, y)
		}
	}
	slices.Sort(xs)
	slices.Sort(ys)
	return slices.Compact(xs), slices.Compact(ys)
}

// splitPosition replaces a position by the keys KEY.x and KEY.y.
func (d *dataset) splitPosition(key string) {
	for i, s := range d.samples {
		if x, y, ok := result.AsPosition(key, s.keys.get(key)); ok {
			d.samples[i].keys = s.keys.with(key+".x", x).with(key+".y", y).with(key, nil)
		}
	}
	d.varied[key+".x"], d.varied[key+".y"] = true, true
}

// mappedPosition returns the key of a position that covers most of a grid, more finely than the SNR was varied.
func (d *dataset) mappedPosition() string {
	for _, key := range d.varyingKeys() {
		if xs, ys := d.coordinates(key); len(xs) > 1 && len(ys) > 1 {
			if cells := len(d.values(key)); 2*cells > len(xs)*len(ys) && cells >= max(4, len(d.values(snrKey))) {
				return key
			}
		}
	}
	return ""
}
