package main

import (
	"errors"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// threshold is a scheme whose relay judges a packet by its SNR and not by its CRC:
// it forwards what it decoded from any burst that was strong enough.
type threshold struct {
	network relay.Network
	flow    relay.Flow
	relay   mac.NodeID
	minSNR  float64 // Es/N0, as a ratio
}

func newThreshold(network relay.Network, minSNR float64) (relay.Scheme, error) {
	flow, err := network.SingleFlow()
	if err != nil {
		return nil, err
	}
	relays := network.Nodes(relay.RoleRelay)
	if len(relays) != 1 {
		return nil, errors.New("needs exactly one relay")
	}
	return threshold{network, flow, relays[0], minSNR}, nil
}

func (s threshold) Flows() []relay.Flow { return []relay.Flow{s.flow} }

func (s threshold) Plan() mac.Plan {
	symbols := s.network.Format.Symbols()
	return mac.Plan{Nodes: len(s.network.Roles), Slots: []mac.Slot{
		{Senders: mac.SetOf(s.flow.Source), Receivers: mac.SetOf(s.relay, s.flow.Destination), Symbols: symbols, Power: 1},
		{Senders: mac.SetOf(s.relay), Receivers: mac.SetOf(s.flow.Destination), Symbols: symbols, Power: 1, Stage: 1},
	}}
}

func (s threshold) NewStation(node mac.NodeID, host relay.Host) (mac.Station, error) {
	format := s.network.Format
	switch node {
	case s.flow.Source:
		return relay.NewSender(format, host), nil
	case s.flow.Destination:
		return relay.NewCombiner(format, 2, host), nil
	default:
		newPacket := func() heldPacket { return heldPacket{codeBits: make([]byte, format.CodeBits())} }
		return &forwarder{s.minSNR, format.NewCodec(), host.Decoder, relay.NewWindow(host.Window, newPacket)}, nil
	}
}

// A forwarder is the relay's station. Its slot comes some rounds after the source's, so it holds several packets.
type forwarder struct {
	minSNR  float64
	codec   *relay.Codec
	decoder fec.Decoder
	held    *relay.Window[heldPacket]
}

type heldPacket struct {
	codeBits []byte
	due      bool
}

func (f *forwarder) Hear(turn mac.Turn, heard *mac.Reception) {
	packet, _ := f.held.Claim(turn.Round)
	llrs := f.codec.Demap(heard) // nil if nothing was heard
	if packet.due = llrs != nil && heard.SNR >= f.minSNR; packet.due {
		f.codec.Decode(f.decoder, llrs)
		copy(packet.codeBits, f.codec.Regenerate())
	}
}

func (f *forwarder) Transmit(turn mac.Turn) *mac.Transmission {
	packet := f.held.Find(turn.Round)
	if packet == nil || !packet.due {
		return nil
	}
	packet.due = false
	return f.codec.ModulateCoded(packet.codeBits)
}
