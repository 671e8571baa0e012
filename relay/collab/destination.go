package collab

import (
	"slices"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/theory"
)

// A destination is the member that gives the verdicts and takes the packet. It listens to every slot, to count the cost.
type destination struct {
	*member
	sink    relay.Sink
	minutes *relay.Window[minutes]
	total   tally
	packet  relay.Packet
}

// minutes are the destination's record of one round.
type minutes struct {
	tally
	// forwarder is, of the relays that have decoded, the one heard best, and forwarderSNR how well.
	forwarder    int
	forwarderSNR float64
	hasForwarder bool
	// settled says that no more verdicts are needed, and closed that the packet was handed over.
	settled, closed bool
	senders         mac.NodeSet // of replies
}

func newDestination(m *member, host relay.Host) *destination {
	return &destination{member: m, sink: host.Sink, minutes: relay.NewWindow(host.Window, func() minutes { return minutes{} })}
}

func (d *destination) Hear(turn mac.Turn, heard *mac.Reception) {
	at := d.steps[turn.Slot]
	record, fresh := d.minutes.Claim(turn.Round)
	if fresh || at.purpose == forPacket {
		*record = minutes{}
	}
	h := d.hear(turn, heard)
	if heard != nil && heard.Sender != d.flow.Destination {
		d.charge(record, at, heard.Sender, heard.Label)
	}
	switch {
	case at.purpose == forPacket && h.decoded:
		record.decodedAlone, record.decodedWithoutExchange = 1, 1
	case at.purpose == forStatus && heard != nil && status(heard.Note).decoded():
		if at.exchange == 0 {
			record.decodedWithoutExchange = 1
		}
		if !record.hasForwarder || heard.SNR > record.forwarderSNR {
			record.forwarder, record.forwarderSNR, record.hasForwarder = slices.Index(d.members, heard.Sender), heard.SNR, true
		}
	case at.purpose == forForwarding && !record.closed:
		// The slot may go by twice, if network time steps back.
		record.closed = true
		d.deliver(h)
		d.total.add(record, h.decoded)
	}
}

// estimatesBER reports whether posteriors are true LLRs. Those of peers echo the priors that
// they gave each other, and those of an iterative decoder depend on when it stops.
func (s *scheme) estimatesBER() bool {
	return s.trellis != nil && (s.Method.hasLeader() || s.Method == NoExchange)
}

func (d *destination) deliver(h *holding) {
	if !h.heard {
		return
	}
	d.decoder.update(&h.belief)
	d.packet = relay.Packet{Sequence: h.round, Payload: h.info[:d.network.Format.PayloadBits()], Valid: h.decoded, LLRs: h.llrs}
	if d.estimatesBER() {
		d.packet.EstimatedBER = theory.BERFromReliability(h.reliability())
	}
	d.sink.Receive(&d.packet)
}

func (d *destination) Transmit(turn mac.Turn) (burst *mac.Transmission) {
	h, record, at := d.holdings.Find(turn.Round), d.minutes.Find(turn.Round), d.steps[turn.Slot]
	switch {
	case h == nil || record == nil:
		return nil
	case at.purpose == forVerdict:
		burst = d.verdict(h, record, at.exchange)
	case !record.settled && (at.purpose != forStatus || !h.decoded):
		burst = d.member.Transmit(turn)
	}
	if burst != nil {
		d.charge(record, at, d.flow.Destination, burst.Label)
	}
	return burst
}

// verdict answers a poll. Silence tells the relays that they have nothing to do.
func (d *destination) verdict(h *holding, record *minutes, exchange int) *mac.Transmission {
	if record.settled {
		return nil
	}
	h.statuses[d.self] = d.status(h)
	verdict := uint16(everyone)
	switch {
	case h.decoded && !d.EachAlone:
		record.settled = true
		return nil
	case record.hasForwarder:
		record.settled, verdict = true, uint16(record.forwarder)
	case exchange == d.Exchanges:
		return nil
	case d.Method.hasLeader():
		verdict = uint16(slices.Index(h.statuses, slices.Max(h.statuses)))
		if h.statuses[verdict] == 0 {
			return nil
		}
	}
	if d.obey(h, exchange, verdict); h.called {
		return nil
	}
	return d.messenger.note(verdict)
}
