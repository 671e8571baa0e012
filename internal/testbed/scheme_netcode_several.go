package testbed

import (
	"github.com/relaynode/relaynode/internal/units"
	"github.com/relaynode/relaynode/relay/netcode"
	"github.com/relaynode/relaynode/relay/selection"
)

// severalKeys are the keys of [link.netcode] that concern the selection of relays.
func severalKeys(o *netcode.SeveralOptions) []schemeKey {
	detectors := []option[netcode.Detector]{
		{"auto", netcode.DetectSuitably}, {"joint", netcode.DetectJointly}, {"erasure", netcode.DetectErasures}, {"cmrc", netcode.DetectCMRC},
	}
	return []schemeKey{
		{"selected", "1", whole(&o.Selected, units.Count, 1, selection.MaxRelays), "how many of the best relays send, each a different combination"},
		{
			"selection", "together", choice(&o.PerSource, []option[bool]{{"together", false}, {"per_source", true}}),
			"together: relays are selected for all sources; per_source: each source's best relay repeats its packet, with no network coding",
		},
		{
			"relay_needs", "any", choice(&o.NeedsAll, []option[bool]{{"any", false}, {"all", true}}),
			"any: a relay offers to combine the packets that it has; all: it stays silent if it lacks one",
		},
		{
			"detector", "auto", choice(&o.Detector, detectors),
			"joint: as decoding says, for one selected relay; erasure: solves from the bursts that pass their CRC; cmrc: searches the code symbols; auto: the first that suits",
		},
	}
}
