package testbed

import (
	"fmt"

	"github.com/relaynode/relaynode/internal/units"
	"github.com/relaynode/relaynode/relay/partial"
)

func partialScheme() scheme {
	return schemeOf("partial", "Partial relaying: each relay repeats a random fraction of the code bits. Several sources get their best relay each.", partial.New,
		func(o *partial.Options, _ *Testbed) []schemeKey {
			return []schemeKey{
				{"fraction", "0.5", scalar(&o.Fraction, parseFraction, itself), "the share of the code bits that each relay repeats, as in 0.4 or \"2/3\""},
				{
					"forward", "crc", choice(&o.Demodulate, []option[bool]{{"crc", false}, {"demodulate", true}}),
					"crc: a relay decodes, and sends only what passes its CRC; demodulate: it sends its hard decisions, which are weighted",
				},
			}
		})
}

func parseFraction(text string) (float64, error) {
	const least, most = 0.01, 1.0
	fraction, err := units.ParseRatio(text)
	if err == nil && (fraction < least || fraction > most) {
		err = fmt.Errorf("%q is out of range", clip(text))
	}
	if err != nil {
		return 0, fmt.Errorf("%w; use %g to %g, as in 0.4 or 2/3", err, least, most)
	}
	return fraction, nil
}
