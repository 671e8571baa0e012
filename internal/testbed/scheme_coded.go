package testbed

import (
	"github.com/relaynode/relaynode/internal/units"
	"github.com/relaynode/relaynode/relay/coded"
)

func codedScheme() scheme {
	return schemeOf("coded", "Coded cooperation: each of two users sends the second part of the other's codeword.", coded.New,
		func(o *coded.Options, _ *Testbed) []schemeKey {
			const mostTries = 1024
			return []schemeKey{
				{
					"level", "auto", scalar(&o.Level, parseLevel, showLevel),
					"the share of a codeword in the second frame, as in 0.25; auto: a half, or what follows a turbo code's first branch",
				},
				{
					"repeat", "", optional(&o.Repeat, units.Plain, 0, 1),
					"the share of a partner's second frame that repeats the start of the first; unless given, a half for nr and otherwise 0",
				},
				{
					"own_parity", "same", choice(&o.ThirdInterleaver, []option[bool]{{"same", false}, {"third", true}}),
					"a user's own second frame; same: what its partner would send; third: a turbo code's parity from a third interleaver",
				},
				{"fsm_partner", "0", whole(&o.ForcedAtPartner, units.Plain, 0, mostTries), "the tries of the forced symbol method at the partner"},
				{"fsm_destination", "0", whole(&o.ForcedAtDestination, units.Plain, 0, mostTries), "the tries of the forced symbol method at the destination"},
				{
					"on_failure", "silent", choice(&o.Nack, []option[bool]{{"silent", false}, {"nack", true}}),
					"what a pure relay does if it cannot decode; silent: nothing; nack: it asks the source for the second frame",
				},
			}
		})
}

func parseLevel(text string) (float64, error) {
	if isWord(text, "auto") {
		return 0, nil
	}
	return parseFraction(text)
}

func showLevel(level float64) any {
	if level == 0 {
		return "auto"
	}
	return level
}
