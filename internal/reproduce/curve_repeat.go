package reproduce

import (
	"context"

	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/partial"
)

// A repeatCurve is a round of partial relaying in BPSK. Its one field is
// spectral_efficiency: the information bits for each symbol that is not a preamble's or a pilot.
type repeatCurve struct {
	Code     string
	Fraction float64
}

func (c repeatCurve) measure(context.Context, float64, budget) (point, error) {
	code, err := catalog.ParseCode(c.Code)
	if err != nil {
		return nil, err
	}
	format, err := relay.NewFormat(code, qam.BPSK, 0)
	if err != nil {
		return nil, err
	}
	network := relay.Network{Roles: []relay.Role{relay.RoleSource, relay.RoleRelay, relay.RoleDestination}, Format: format}
	scheme, err := partial.New(network, partial.Options{Fraction: c.Fraction})
	if err != nil {
		return nil, err
	}
	symbols := 0
	for _, slot := range scheme.Plan().Slots {
		symbols += slot.Symbols
	}
	return point{"spectral_efficiency": exactly(float64(format.PayloadBits()) / float64(symbols))}, nil
}
