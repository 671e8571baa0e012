// Package df is selective decode-and-forward (Laneman, Tse and Wornell 2004).
//
// The source broadcasts a packet. Each relay decodes it and, if the CRC holds,
// encodes it again and sends it in a slot of its own; otherwise it stays silent.
// The destination combines every copy that it heard. A packet is then lost only
// if two independent links fade at once, so with one relay the error rate falls
// with the square of the SNR.
package df

import (
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/internal/combine"
	"github.com/relaynode/relaynode/relay/internal/twohop"
)

// Options vary the scheme. The zero value is the sound choice.
type Options struct {
	// AlwaysForward makes a relay send what it decoded even if that fails its CRC.
	AlwaysForward bool
	Combining     Combining
}

// A Combining is how the destination merges the copies.
type Combining int

// The ways to combine.
const (
	MaximalRatio Combining = iota
	EqualGain
	Selection // each symbol from its strongest copy
	Weighted  // maximal ratio, with a relay's copy weighted by min(γsr, γrd)/γrd
	NoDirect  // maximal ratio, of the relays' copies alone
)

// New returns the scheme for a network with one source, one destination and at least one relay.
func New(network relay.Network, options Options) (relay.Scheme, error) {
	format := network.Format
	return twohop.New(network, twohop.Parts{
		RelaySymbols: format.Symbols(),
		NewRelay: func(host relay.Host) mac.Station {
			return twohop.NewRegenerator(format, host, options.AlwaysForward)
		},
		NewGatherer: func(source mac.NodeID) relay.Gatherer {
			return combine.NewSum(options.Combining.rule(), format.Modulation(), format.Symbols(), options.Combining.branch(format, source))
		},
	})
}

func (c Combining) rule() combine.Rule {
	switch c {
	case EqualGain:
		return combine.EqualGain
	case Selection:
		return combine.Selection
	default:
		return combine.MaximalRatio
	}
}

func (c Combining) branch(format relay.Format, source mac.NodeID) combine.Branch {
	switch c {
	case Weighted:
		limiter := combine.NewLimiter(format.Symbols())
		return func(heard *mac.Reception) *phy.SoftSymbols {
			symbols := format.SymbolsOf(heard)
			if symbols == nil || heard.Sender == source {
				return symbols
			}
			return limiter.Limit(symbols, relay.SNROfNote(heard.Note))
		}
	case NoDirect:
		return func(heard *mac.Reception) *phy.SoftSymbols {
			if heard.Sender == source {
				return nil
			}
			return format.SymbolsOf(heard)
		}
	default:
		return format.SymbolsOf
	}
}
