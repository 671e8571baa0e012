package netcode

import (
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/relay"
)

// An xorRelay is the station of a network's only relay.
type xorRelay struct {
	*scheme
	mapper   *bitMapper
	mixer    *mixer
	mixtures *relay.Window[mixture]
}

func newXORRelay(s *scheme, host relay.Host) (mac.Station, error) {
	mixer, err := newMixer(s.network.Format, s.options, host)
	if err != nil {
		return nil, err
	}
	return &xorRelay{scheme: s, mapper: newBitMapper(s.network.Format), mixer: mixer, mixtures: relay.NewWindow(host.Window, mixer.newMixture)}, nil
}

func (r *xorRelay) Hear(turn mac.Turn, heard *mac.Reception) {
	m, fresh := r.mixtures.Claim(turn.Round)
	// The rounds may have begun again, and a source comes twice if network time steps back.
	if fresh || turn.Slot == 0 || m.combined.has(turn.Slot) {
		m.reset()
	}
	symbols := r.network.Format.SymbolsOf(heard)
	if symbols == nil {
		return
	}
	if doubtful := r.mixer.add(m, turn.Slot, r.mapper.demap(symbols), heard.SNR); doubtful && r.formula != nil {
		m.addErrors(r.formula.errorRate(symbols))
	}
}

func (r *xorRelay) Transmit(turn mac.Turn) *mac.Transmission {
	m := r.mixtures.Find(turn.Round)
	if m == nil || m.combined == 0 {
		return nil
	}
	burst := r.mapper.modulate(r.mixer.codeBits(m))
	burst.Coding, burst.Note = phy.Coding{}, uint16(r.options.quantise(m)<<len(r.flows)|int(m.combined))
	m.reset()
	return burst
}
