package report

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/relaynode/relaynode/internal/testbed"
)

const (
	// measuredKey names the axis of a link's SNR as its receiver measured it, which radios and simulations share.
	measuredKey = "measured_snr"
	gainSuffix  = ".tx_gain_db"
)

func (s sample) onRadios() bool { return s.Link == "radio" }

// needsMeasuredAxis reports whether there are measurements and simulations, and key cannot place both.
func (d *dataset) needsMeasuredAxis(key string) bool {
	measured := slices.DeleteFunc(slices.Clone(d.samples), func(s sample) bool { return !s.onRadios() })
	if len(measured) == 0 || len(measured) == len(d.samples) {
		return false
	}
	return strings.HasSuffix(key, "_gain_db") || strings.HasSuffix(key, ".snr_db") && slices.ContainsFunc(measured, func(s sample) bool { return !s.followsAir() })
}

// followsAir reports whether a sample's links were those of its [air] table.
func (s sample) followsAir() bool {
	return !s.onRadios() || s.ImposedFading && s.keys.get("air.impose_level_db") == nil
}

// telltaleLink returns the link that best stands for the rest: one whose sender's gain
// was varied, then one into the destination, then one out of the source.
func (d *dataset) telltaleLink() (from, to string, ok bool) {
	best, scored := -1, map[[4]string]bool{}
	for _, s := range d.samples {
		for _, link := range s.Links {
			id := [4]string{s.Source, s.Destination, link.From, link.To}
			if link.SNRDB == nil || scored[id] {
				continue
			}
			scored[id] = true
			score := 0
			for _, holds := range []bool{len(d.values(gainKey(link.From))) > 1, link.To == s.Destination, link.From == s.Source} {
				if score *= 2; holds {
					score++
				}
			}
			if score > best {
				best, from, to = score, link.From, link.To
			}
		}
	}
	return from, to, best >= 0
}

func gainKey(node string) string {
	key, _, _ := testbed.CutOverride(testbed.NodeKey(node, "tx_gain_db"))
	return key
}

func airLinkKey(from, to string) string {
	key, _, _ := testbed.CutOverride(fmt.Sprintf("air.links.%q.%q", from, to))
	return key
}

// measuredAxis places each sample by what was measured on one link. The keys that drive that SNR then tell no curves apart.
func (d *dataset) measuredAxis() (axis, error) {
	from, to, ok := d.telltaleLink()
	if !ok {
		return axis{}, errors.New("no record has a measured SNR, since nothing was heard; name another key")
	}
	a := axis{
		key: measuredKey, label: "Measured " + symbolSNR + " from " + shortened(from) + " to " + shortened(to) + " (dB)",
		places: map[string]float64{}, drivers: []string{snrKey, gainKey(from), airLinkKey(from, to) + ".snr_db", airLinkKey(to, from) + ".snr_db"},
	}
	places := combinations(d.samples, a.drivers...)
	for _, key := range d.keys() {
		if moves := strings.HasSuffix(key, gainSuffix) || strings.HasSuffix(key, ".snr_db"); moves && combinations(d.samples, append([]string{key}, a.drivers...)...) == places {
			a.drivers = append(a.drivers, key)
		}
	}
	a.drivers = append(a.drivers, measuredKey)
	for i, s := range d.samples {
		for _, link := range s.Links {
			if link.From == from && link.To == to && link.SNRDB != nil && max(*link.SNRDB, -*link.SNRDB) < 1000 {
				text := strconv.FormatFloat(*link.SNRDB, 'f', -1, 64)
				d.samples[i].keys, a.places[text] = s.keys.with(measuredKey, text), *link.SNRDB
			}
		}
	}
	if len(a.places) == 0 {
		return axis{}, errors.New("no record has a measured SNR that is possible; name another key")
	}
	return a, nil
}
