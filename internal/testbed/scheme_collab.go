package testbed

import (
	"github.com/relaynode/relaynode/internal/units"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/collab"
)

// collabOptions keeps the testbed at hand, since the scheme reports airtime and the waveform may be read after its keys.
type collabOptions struct {
	collab.Options
	testbed *Testbed
}

func collabScheme() scheme {
	build := func(network relay.Network, o collabOptions) (relay.Scheme, error) {
		o.Waveform, o.SampleRateHz = o.testbed.PHY, o.testbed.Radio.SampleRateHz
		return collab.New(network, o.Options)
	}
	return schemeOf("collab", "Collaborative decoding: the relays and the destination trade soft information until one of them decodes.", build, collabKeys)
}

func collabKeys(o *collabOptions, t *Testbed) []schemeKey {
	o.testbed = t
	methods := []option[collab.Method]{
		{"ilrb", collab.ILRB},
		{"coi_mrc", collab.BudgetedMRC},
		{"imrc", collab.IncrementalMRC},
		{"mrc", collab.MRC},
		{"none", collab.NoExchange},
		{"lrb1", collab.LRB1},
		{"lrb2", collab.LRB2},
		{"mrb1", collab.MRB1},
		{"mrb2", collab.MRB2},
		{"all_app", collab.AllAPP},
	}
	return []schemeKey{
		{
			"method", "ilrb", choice(&o.Method, methods),
			"a leader collects code bits: ilrb, coi_mrc, imrc, mrc; all trade posteriors: lrb1, lrb2, mrb1, mrb2, all_app; or none",
		},
		{"exchanges", "0", whole(&o.Exchanges, units.Count, 0, mac.MaxSlots), "the most for a packet; 0 is one for each relay with a leader, and otherwise 3"},
		{"budget", "0.05", scalar(&o.Budget, parseFraction, itself), "what ilrb and coi_mrc may spend, as a share of all receivers' quantised packets"},
		{"confidence", "0.9", quantity(&o.Confidence, units.Plain, 0.5, 0.9999), "the chance with which ilrb wants a request to overturn a wrong decision"},
		{"fraction", "0", quantity(&o.Fraction, units.Plain, 0, 1), "the share of the bits that a node picks in an exchange; 0 is 0.05 for lrb and 0.1 for mrb"},
		{"soft_bits", "5", whole(&o.SoftBits, units.Count, 1, collab.MaxSoftBits), "the width of a quantised LLR; 1 sends only signs"},
		{"modulation", "qpsk", named(&o.Modulation, qam.Parse), "that of requests and replies"},
		{
			"goal", "any", choice(&o.EachAlone, []option[bool]{{"any", false}, {"each", true}}),
			"any: the first node to decode ends the exchange and forwards; each: all exchanges run and nobody forwards, to show one node's errors",
		},
	}
}
