package report

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"
)

var collators = sync.Pool{New: func() any { return collate.New(language.Und, collate.Numeric) }}

// compareValues puts the baseline first, and numbers within text in their order.
func compareValues(a, b string) int {
	first := []string{"256qam", "64qam", "16qam", "qpsk", "bpsk", "none", "direct", ""}
	collator, _ := collators.Get().(*collate.Collator)
	defer collators.Put(collator)
	return cmp.Or(slices.Index(first, b)-slices.Index(first, a), collator.CompareString(a, b))
}

// nameSeries names each series by the keys that were varied, and by as few others as tell them apart.
func (d *dataset) nameSeries(all []series, keys []string, schemeOnAxis bool) {
	var firsts []sample
	for _, s := range all {
		firsts = append(firsts, s.samples[0])
	}
	var used []string
	if !schemeOnAxis {
		used = []string{schemeKey}
	}
	for _, key := range keys {
		if more := append(slices.Clone(used), key); key != schemeKey && (d.varied[key] || combinations(firsts, more...) > combinations(firsts, used...)) {
			used = more
		}
	}
	// Imposed fading is never left unsaid.
	if !slices.Contains(used, imposedKey) {
		used = append(used, imposedKey)
	}
	for i, s := range firsts {
		describe := func(omitted ...string) string {
			var parts []string
			for _, key := range used {
				if value := s.text(key); value != "" && !slices.Contains(omitted, key) {
					parts = append(parts, describeSetting(key, value))
				}
			}
			return strings.Join(parts, ", ")
		}
		all[i].name = cmp.Or(describe(), "measured")
		all[i].subject, all[i].condition = describe(linkKey, imposedKey), describe(linkKey, imposedKey, schemeKey)
	}
}

// shortened keeps a node's name from making a label wider than its panel.
func shortened(name string) string {
	const most = 14
	if runes := []rune(name); len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return name
}

// unquoted returns a node's name from its part of a dotted key.
func unquoted(part string) string {
	if name, err := strconv.Unquote(part); err == nil {
		return name
	}
	return part
}

func describeSetting(key, value string) string {
	switch key {
	case schemeKey, flowKey, "link.code", "link.decoder":
		return value
	case linkKey:
		return value + " link"
	case imposedKey:
		return "imposed fading"
	case snrKey:
		return value + " dB"
	case "link.modulation":
		return strings.ToUpper(value)
	case "link.energy":
		return value + " energy"
	case "air.fading":
		if value == "none" {
			return "no fading"
		}
		return strings.ToUpper(string([]rune(value)[:1])) + string([]rune(value)[1:])
	}
	if _, short, ok := strings.Cut(key, "."); ok && !strings.HasSuffix(key, ".seed") {
		key = short
	}
	return key + " = " + value
}

var axisLabels = map[string]string{
	snrKey:                   "Mean " + symbolSNR + " at unit distance (dB)",
	schemeKey:                "Scheme",
	linkKey:                  "Link",
	"link.code":              "Code",
	"link.decoder":           "Decoder",
	"link.modulation":        "Modulation",
	"air.fading":             "Fading",
	"air.coherence":          "Coherence",
	"air.path_loss_exponent": "Path loss exponent",
	"air.rician_k":           "Rician K factor",
	"air.nakagami_m":         "Nakagami m",
	"traffic.bytes":          "Packet length (bytes)",
	"radio.sample_rate":      "Sample rate (S/s)",
	"radio.frequency":        "Frequency (Hz)",
}

func axisLabel(key, unit string) string {
	label := cmp.Or(axisLabels[key], key)
	if node, coordinate, ok := strings.Cut(strings.TrimPrefix(key, "nodes."), ".position"); ok {
		label = strings.TrimSpace("Position " + strings.TrimPrefix(coordinate, "."))
		label += " of node " + shortened(unquoted(node))
	}
	if node, ok := strings.CutSuffix(strings.TrimPrefix(key, "nodes."), gainSuffix); ok {
		label, unit = "Transmit gain of node "+shortened(unquoted(node)), "dB"
	}
	if unit != "" {
		label += " (" + unit + ")"
	}
	return label
}
