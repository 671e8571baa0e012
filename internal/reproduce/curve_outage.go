package reproduce

import (
	"context"
	"fmt"
	"math"

	"github.com/relaynode/relaynode/relay/theory"
)

// relayLinks are the dB by which the links to and from the relays exceed the direct one, whose SNR is the axis.
type relayLinks struct {
	SourceRelayDB      float64 `toml:"source_relay_db"`
	RelayDestinationDB float64 `toml:"relay_destination_db"`
}

func (l relayLinks) at(snrDB float64) theory.Links {
	return theory.Links{SourceDestination: ratio(snrDB), SourceRelay: ratio(snrDB + l.SourceRelayDB), RelayDestination: ratio(snrDB + l.RelayDestinationDB)}
}

func ratio(db float64) float64 { return math.Pow(10, db/10) }

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }

// An outageCurve is the chance that a network loses any of its sources' packets.
type outageCurve struct {
	relayLinks
	Sources, Relays int
	// Selected is the number of relays that send a combination. With 0, each source has its best relay repeat.
	Selected int
	// A link fails below ThresholdDB, unless Rate is given: the bits that each source delivers for a symbol of the whole round.
	ThresholdDB float64 `toml:"threshold_db"`
	Rate        float64
}

func (c outageCurve) measure(_ context.Context, snrDB float64, _ budget) (point, error) {
	if c.Sources < 1 || c.Relays < 1 || c.Selected < 0 || c.Selected > c.Relays {
		return nil, fmt.Errorf("there is no network of %d sources with %d of %d relays selected", c.Sources, c.Selected, c.Relays)
	}
	network := theory.Network{Sources: c.Sources, Relays: c.Relays, Links: c.at(snrDB)}
	if c.Selected == 0 {
		return errorProbability(network.OutagePerSource(c.threshold(2 * c.Sources))), nil
	}
	return errorProbability(network.OutageCoded(c.Selected, c.threshold(c.Sources+c.Selected))), nil
}

func (c outageCurve) threshold(slots int) float64 {
	if c.Rate == 0 {
		return ratio(c.ThresholdDB)
	}
	return math.Exp2(c.Rate*float64(slots)) - 1
}
