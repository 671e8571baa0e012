package main

import (
	"bytes"
	"math/rand/v2"

	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/radio/sim"
	"github.com/relaynode/relaynode/relay"
)

// A bench is a source, a relay midway and a destination in Rayleigh fading. It makes the packets, and counts them.
type bench struct {
	packets  int64
	snr      float64 // mean Es/N0 of the direct link, as a ratio
	channel  *sim.Channel
	schedule *mac.Schedule
	stations []mac.Station

	expected  []byte
	delivered int64
}

func newBench(packets int64, snr, minSNR float64, links ...sim.Link) (*bench, error) {
	code, err := catalog.ParseCode("nr:n=512,k=256")
	if err != nil {
		return nil, err
	}
	format, err := relay.NewFormat(code, qam.QPSK, 0)
	if err != nil {
		return nil, err
	}
	roles := []relay.Role{relay.RoleSource, relay.RoleRelay, relay.RoleDestination}
	scheme, err := newThreshold(relay.Network{Roles: roles, Format: format}, minSNR)
	if err != nil {
		return nil, err
	}

	b := &bench{packets: packets, snr: snr, expected: make([]byte, format.PayloadBits())}
	if b.schedule, err = mac.NewSchedule(scheme.Plan(), mac.Timing{GuardSamples: 256, LeadSamples: 8192}); err != nil {
		return nil, err
	}
	for node := range scheme.Plan().Members().All() {
		host := relay.Host{Schedule: b.schedule, Window: b.schedule.Window(), Packets: packets, Source: b, Sink: b}
		if host.Decoder, err = catalog.NewDecoder(code, ""); err != nil {
			return nil, err
		}
		station, err := scheme.NewStation(node, host)
		if err != nil {
			return nil, err
		}
		b.stations = append(b.stations, station)
	}
	b.channel, err = sim.NewChannel(sim.ChannelConfig{
		Nodes: []sim.Node{
			{Name: "s", OscillatorPPM: -10},
			{Name: "r", Position: [2]float64{0.5, 0}},
			{Name: "d", Position: [2]float64{1, 0}, OscillatorPPM: 10},
		},
		PathLossExponent: 3, Fading: sim.Fading{Model: sim.Rayleigh}, Links: links, Seed: 1,
	})
	return b, err
}

// Packet implements relay.Source, with bits that follow from the packet's number.
func (*bench) Packet(sequence int64, payload []byte) {
	var random rand.PCG
	random.Seed(uint64(sequence), 0)
	for i := range payload {
		payload[i] = byte(random.Uint64() & 1)
	}
}

// Receive implements relay.Sink.
func (b *bench) Receive(packet *relay.Packet) {
	b.Packet(packet.Sequence, b.expected)
	if packet.Valid && bytes.Equal(packet.Payload, b.expected) {
		b.delivered++
	}
}

// ReportSNR implements relay.Sink.
func (*bench) ReportSNR(_, _ mac.NodeID, _ float64) {}
