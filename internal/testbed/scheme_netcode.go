package testbed

import (
	"github.com/relaynode/relaynode/internal/units"
	"github.com/relaynode/relaynode/relay/netcode"
)

func netcodeScheme() scheme {
	return schemeOf("netcode", "Network coding: several sources share a relay, which sends the XOR of their packets.", netcode.New,
		func(o *netcode.Options, _ *Testbed) []schemeKey {
			return append(netcodeKeys(o), severalKeys(&o.Several)...)
		})
}

func netcodeKeys(o *netcode.Options) []schemeKey {
	forwardings := []option[netcode.Forwarding]{
		{"crc", netcode.ForwardChecked}, {"always", netcode.ForwardAlways}, {"demodulate", netcode.ForwardDemodulated},
	}
	decodings := []option[netcode.Decoding]{{"code_bits", netcode.CodedBits}, {"info_bits", netcode.InfoBits}, {"trellis", netcode.ProductTrellis}}
	estimates := []option[netcode.Estimate]{
		{"posteriors", netcode.FromPosteriors}, {"formula", netcode.FromFormula}, {"snr", netcode.FirstHopSNR}, {"blind", netcode.NoEstimate},
	}
	return []schemeKey{
		{
			"forward", "crc", choice(&o.Forward, forwardings),
			"crc: the relay combines what passes its CRC; always: whatever it decodes; demodulate: its hard decisions",
		},
		{
			"decoding", "code_bits", choice(&o.Decoding, decodings),
			"code_bits, info_bits: the destination iterates between the XOR and each code, on those bits; trellis: one BCJR for all sources",
		},
		{"iterations", "4", whole(&o.Iterations, units.Count, 1, 100), "the most passes between the XOR and the codes; 1 is separate decoding"},
		{
			"crc_aided", "true", choice(&o.Unaided, []option[bool]{{"true", false}, {"false", true}}),
			"true: each packet is first tried alone, and is certain once it passes its CRC; false: the CRC only judges the outcome",
		},
		{
			"report", "posteriors", choice(&o.Estimate, estimates),
			"what a relay that may be wrong tells; posteriors, formula: its error rate, from those; snr: its weakest source's SNR; blind: nothing",
		},
		{"report_bits", "8", whole(&o.ReportBits, units.Count, 1, 15), "the length of that report, at most 16 less the number of sources"},
		{
			"quantiser", "log_ratio", choice(&o.UniformReport, []option[bool]{{"log_ratio", false}, {"uniform", true}}),
			"log_ratio: an error rate p is reported in equal steps of ln((1-p)/p); uniform: of p",
		},
	}
}
