package testbed

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/relaynode/relaynode/internal/units"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/relay/multihop"
)

func multihopScheme() scheme {
	return schemeOf("multihop", "A chain of relays with buffers. Each hop has its own rate and modulation, fixed or adapted from feedback.", multihop.New,
		func(o *multihop.Options, _ *Testbed) []schemeKey {
			parseSlots := func(text string) (int, error) {
				slots, err := units.Range{Unit: units.Plain, Min: 1, Max: multihop.MaxHopSlots}.ParseWhole(text)
				return int(slots), err
			}
			return []schemeKey{
				{
					"rate", "adaptive", hopList(&o.Rates, "adaptive", parseHopRate, showHopRate),
					`adaptive, or a fixed code rate for all hops or for each, as in "3/4 1/4"; link is link.code itself`,
				},
				{
					"modulation", "auto", hopList(&o.Modulations, "auto", qam.Parse, qam.Modulation.String),
					"those to adapt among (auto: qpsk to 256qam), or with fixed rates one for all hops or for each (auto: link.modulation)",
				},
				{"slots", "auto", hopList(&o.Slots, "auto", parseSlots, strconv.Itoa), "bursts a round, for all hops or for each; auto balances fixed rates"},
				{"burst_symbols", "0", whole(&o.BurstSymbols, units.Count, 0, multihop.MaxBurstSymbols), "the room for codewords in a burst; 0 is about 16,384"},
				{"buffer_packets", "0", whole(&o.BufferPackets, units.Count, 0, 1e6), "the size of a relay's queue; 0 covers the delay of feedback"},
				forwardKey(&o.AlwaysForward),
				{
					"controller", "snr", choice(&o.Literal, []option[bool]{{"snr", false}, {"literal", true}}),
					"snr: thresholds with a margin; literal: a step up after a clean burst, and down after any other",
				},
				{
					"ladder", "fine", choice(&o.Coarse, []option[bool]{{"fine", false}, {"coarse", true}}),
					"fine: 19 code rates to adapt among; coarse: 1/4, 1/2, 3/4, 5/6 and 7/8",
				},
				{"margin_db", "0", quantity(&o.MarginDB, units.Decibels, -10, 30), "the least excess of the SNR over a rate's threshold; losses add to it"},
				{"hysteresis_db", "0.1", quantity(&o.HysteresisDB, units.Decibels, 0, 10), "how much more a step up needs"},
			}
		})
}

// hopList is a list, in TOML or as words between spaces or commas. The word unset stands for an empty one.
func hopList[T any](p *[]T, unset string, parse func(string) (T, error), show func(T) string) field {
	read := func(e *entry) error {
		entries := []*entry{e}
		if e.shape == listShape {
			entries = e.entries
		}
		var words []string
		for _, element := range entries {
			text, err := element.scalarText()
			if err != nil {
				return err
			}
			words = append(words, strings.FieldsFunc(fold(text), func(r rune) bool { return strings.ContainsRune(` ,[]"'`, r) })...)
		}
		if *p = nil; len(words) == 0 {
			return errors.New("is empty; give it a value, or leave the key out")
		}
		if len(words) == 1 && words[0] == unset {
			return nil
		}
		for _, word := range words {
			value, err := parse(word)
			if err != nil {
				return err
			}
			*p = append(*p, value)
		}
		return nil
	}
	value := func() any {
		if len(*p) == 0 {
			return unset
		}
		var words []string
		for _, value := range *p {
			words = append(words, show(value))
		}
		return strings.Join(words, " ")
	}
	return field{read: read, value: value}
}

func parseHopRate(text string) (float64, error) {
	if text == "link" {
		return 0, nil
	}
	rate, err := units.ParseRatio(text)
	if err != nil || rate <= 0 || rate >= 1 {
		return 0, fmt.Errorf("%q is not a code rate; use one between 0 and 1, as in 3/4 or 0.75, or link, or adaptive alone", clip(text))
	}
	return rate, nil
}

func showHopRate(rate float64) string {
	if rate == 0 {
		return "link"
	}
	return strconv.FormatFloat(rate, 'g', -1, 64)
}
