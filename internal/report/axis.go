package report

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/relaynode/relaynode/internal/suggest"
	"github.com/relaynode/relaynode/internal/testbed"
)

// An axis places samples horizontally by one key.
type axis struct {
	key, label string
	drivers    []string           // the keys that move a sample along it
	places     map[string]float64 // by value
	categories []string           // nil if the values are numbers
}

func (a axis) at(s sample) float64 { return a.places[s.text(a.key)] }

var quantity = regexp.MustCompile(`^(-?\d{1,15}(?:\.\d+)?) ?(\pL*)$`)

// newAxis makes a scale of numbers that share a unit, and otherwise a row of names.
func newAxis(key string, values []string) axis {
	a, unit := axis{key: key, drivers: []string{key}, places: map[string]float64{}}, ""
	for i, value := range values {
		match := quantity.FindStringSubmatch(value)
		if match == nil || key == "link.modulation" || i > 0 && match[2] != unit {
			unit, a.categories = "", slices.SortedFunc(slices.Values(values), compareValues)
			break
		}
		unit = match[2]
		a.places[value], _ = strconv.ParseFloat(match[1], 64) // the pattern admits only numbers
	}
	for i, value := range a.categories {
		a.places[value] = float64(i)
	}
	a.label = axisLabel(key, unit)
	return a
}

// chooseAxis takes the key that was asked for, or the likeliest.
func (d *dataset) chooseAxis(asked string) (axis, error) {
	key, _, _ := testbed.CutOverride(asked)
	if asked == "" {
		key = d.likeliestAxis()
	}
	if key == measuredKey || asked == "" && d.needsMeasuredAxis(key) {
		return d.measuredAxis()
	}
	if xs, ys := d.coordinates(key); len(xs) > 1 && len(ys) == 1 {
		key += ".x"
	} else if len(ys) > 1 && len(xs) == 1 {
		key += ".y"
	}
	if strings.HasSuffix(key, ".position.x") || strings.HasSuffix(key, ".position.y") {
		d.splitPosition(key[:len(key)-2])
	}
	values := d.values(key)
	if values == nil {
		return axis{}, suggest.Unknown("key", key, append(d.keys(), measuredKey))
	}
	return newAxis(key, values), nil
}

// likeliestAxis prefers the SNR, then keys that were varied, then numbers, then the key with most values.
func (d *dataset) likeliestAxis() string {
	best, bestScore := snrKey, []int{0}
	for _, key := range d.varyingKeys() {
		values := d.values(key)
		if len(values) < 2 || key == flowKey {
			continue
		}
		xs, ys := d.coordinates(key)
		numeric := newAxis(key, values).categories == nil && !strings.HasSuffix(key, ".seed") || len(xs) == 1 || len(ys) == 1
		score := []int{1, 0, 0, 0, len(values)}
		for i, holds := range []bool{d.varied[key], key == snrKey, numeric} {
			if holds {
				score[1+i] = 1
			}
		}
		if slices.Compare(score, bestScore) > 0 {
			best, bestScore = key, score
		}
	}
	return best
}
