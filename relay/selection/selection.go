// Package selection is decode-and-forward through the best of several relays
// or through all that pass a threshold (Chaoudhry 2019).
//
// A packet takes four stages:
//
//	the source broadcasts it
//	→ each relay that holds it sends a report, a bare header with its first hop's SNR
//	→ the destination, which measured the second hops on the reports, names relays in a grant
//	→ those forward, and the destination combines their copies with the direct one
//
// The best relay needs one slot however many there are to choose from. If the choice
// weighs both hops and the fades outlast it, N relays give diversity N+1.
package selection

import (
	"math"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/internal/contest"
	"github.com/relaynode/relaynode/relay/internal/twohop"
)

// MaxRelays is the number of bits in a grant.
const MaxRelays = contest.MaxRelays

// Options vary the scheme. The zero value is the sound choice.
type Options struct {
	// FirstHopOnly rates a relay by its SNR from the source alone, as Chaoudhry does.
	FirstHopOnly bool
	// ThresholdDB, unless nil, chooses every relay that is rated above it, in place of the best.
	ThresholdDB *float64
	// AlwaysForward makes a relay offer what it decoded even if that fails its CRC.
	AlwaysForward bool
}

// New returns the scheme for a network with one source, one destination and 1 to MaxRelays relays.
func New(network relay.Network, options Options) (relay.Scheme, error) {
	if _, err := network.SingleFlow(); err != nil {
		return nil, err
	}
	format, copies := network.Format, 2
	parts := contest.Parts{
		Rating: options.rating(), Places: 1, RelaySymbols: format.Symbols(),
		NewCandidate: func(host relay.Host) (contest.Candidate, error) {
			return twohop.NewRegenerator(format, host, options.AlwaysForward), nil
		},
	}
	if options.ThresholdDB != nil {
		parts.Threshold = max(math.Pow(10, *options.ThresholdDB/10), math.SmallestNonzeroFloat64)
		copies = 1 + len(network.Nodes(relay.RoleRelay))
	}
	parts.NewDestination = func(_ []mac.NodeID, host relay.Host) (mac.Station, error) {
		return relay.NewCombiner(format, copies, host), nil
	}
	return contest.New(network, parts)
}

func (o Options) rating() contest.Rating {
	switch {
	case o.FirstHopOnly:
		return contest.FirstHop
	case o.AlwaysForward:
		return contest.WeakerHop
	}
	return contest.SecondHop
}
