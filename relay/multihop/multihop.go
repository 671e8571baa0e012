// Package multihop is a chain of decode-and-forward relays with a rate for each hop (Chaoudhry 2019).
//
// The packets, each with its CRC, form a stream of bits, and a burst carries as
// much of it as its rate allows. A relay puts the packets together again and
// queues them, so its two hops may differ in rate. In a reverse slot it tells
// the node before it how much room it has, and at which rate to send.
package multihop

import (
	"math"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/internal/rates"
)

// Options vary the scheme. The zero value adapts rate and modulation to the SNR.
// A list that is by hop may instead have one value, for all hops.
type Options struct {
	// Rates fixes the code rates, by hop. A rate of 0 stands for the network's own code.
	Rates []float64
	// Modulations is by hop if Rates is set, and by default the network's.
	// Otherwise it lists those to adapt among, by default QPSK to 256-QAM.
	Modulations []qam.Modulation
	// Slots is the number of bursts in a round, by hop. By default, as many as balance fixed rates.
	Slots []int
	// BurstSymbols is the room for codewords in a burst, by default about 16,384 symbols.
	BurstSymbols int
	// BufferPackets bounds each relay's queue. By default it covers the delay of feedback.
	BufferPackets int
	// AlwaysForward makes a relay pass on packets that fail their CRC.
	AlwaysForward bool

	// Coarse adapts among the five code rates of the thesis only.
	Coarse bool
	// Literal steps up after each clean burst and down after any other, as the thesis does.
	Literal bool
	// MarginDB is the least excess of the SNR over a rate's threshold. A step up needs HysteresisDB more.
	MarginDB, HysteresisDB float64
}

type scheme struct {
	options Options
	network relay.Network
	flow    relay.Flow
	hops    []hop
	// packetBits is the length of a packet in the stream, with its CRC.
	packetBits int
}

// New returns the scheme for a chain from the one source, through the relays in their order, to the one destination.
func New(network relay.Network, options Options) (relay.Scheme, error) {
	flow, err := network.SingleFlow()
	if err != nil {
		return nil, err
	}
	s := &scheme{options: options, network: network, flow: flow, packetBits: network.Format.PayloadBits() + packetCRC.Bits()}
	if err := s.layHops(); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *scheme) Flows() []relay.Flow { return []relay.Flow{s.flow} }

// Plan gives all data one stage, since the queues already part the hops.
func (s *scheme) Plan() mac.Plan {
	var slots []mac.Slot
	for _, h := range s.hops {
		from, to := mac.SetOf(h.from), mac.SetOf(h.to)
		for range h.slots {
			slots = append(slots, mac.Slot{Senders: from, Receivers: to, Symbols: h.burstSymbols(), Power: 1})
		}
		if h.feedback {
			slots = append(slots, mac.Slot{Senders: to, Receivers: from, Power: 1, Stage: 1})
		}
	}
	return mac.Plan{Nodes: len(s.network.Roles), Slots: slots}
}

func (s *scheme) PeakPacketsPerRound() float64 {
	bits := math.MaxInt
	for _, h := range s.hops {
		bits = min(bits, h.mostBits())
	}
	return float64(bits) / float64(s.packetBits)
}

func (s *scheme) MaxRounds(packets int64, window int) int64 {
	return min(s.roundsToCarry(packets, window)+lingerRounds, mac.MaxRounds)
}

// roundsToCarry allows for the slowest hop at its lowest rate.
func (s *scheme) roundsToCarry(packets int64, window int) int64 {
	bits := math.MaxInt
	for _, h := range s.hops {
		bits = min(bits, h.leastBits())
	}
	// There is a wait each time that a buffer is refilled, and at each hop for a packet to come whole.
	waits := packets/int64(s.bufferPackets(window)) + int64(len(s.hops))
	return packets*int64(s.packetBits)/int64(bits) + waits*int64(window+feedbackPatience+s.packetBits/bits)
}

func (s *scheme) bufferPackets(window int) int {
	if s.options.BufferPackets > 0 {
		return s.options.BufferPackets
	}
	bits := 0
	for _, h := range s.hops {
		bits = max(bits, h.mostBits())
	}
	return min((window+1)*bits, maxBufferBits)/s.packetBits + 2
}

func (s *scheme) policy() rates.Policy {
	const (
		// slackDB is about the error of the thresholds. It lets a steady link try a step that they would only just refuse.
		slackDB = 0.25
		// chainLoss is the share of codewords that all the hops together aim to lose no more than.
		chainLoss = 0.02
	)
	o, hops := s.options, float64(len(s.hops))
	// At a threshold each hop loses 1%, so two meet that aim. More need a margin from the start: 1 dB for a tenth
	// of the loss covers both the slope of a short code and what a real receiver falls short of the thresholds.
	cautionDB := max(0, math.Log10(hops/2))
	return rates.Policy{
		Literal: o.Literal, MarginDB: o.MarginDB, HysteresisDB: o.HysteresisDB, SlackDB: slackDB, TargetLoss: chainLoss / hops, CautionDB: cautionDB,
	}
}

func (s *scheme) NewStation(node mac.NodeID, host relay.Host) (_ mac.Station, err error) {
	buffer := s.bufferPackets(host.Window)
	st := &station{window: int64(host.Window)}
	var waiting *queue
	for i := range s.hops {
		switch h := &s.hops[i]; node {
		case h.to:
			var store store = &delivery{sink: host.Sink, packets: host.Packets}
			if node != s.flow.Destination {
				waiting = newQueue(buffer, s.packetBits, s.options.AlwaysForward)
				store = waiting
			}
			if st.in, err = newInlet(h, s.policy(), s.packetBits, buffer, store, host); err != nil {
				return nil, err
			}
		case h.from:
			var supply supply = waiting
			if node == s.flow.Source {
				supply = newOrigin(host, s.packetBits)
			}
			st.out = newOutlet(h, s.packetBits, buffer, supply, host.Window)
			// The nodes further on keep time by this one, until they too are through.
			st.linger = lingerRounds + s.roundsToCarry(int64(buffer*(len(s.hops)-1-i)), host.Window)
		}
	}
	return st, nil
}
