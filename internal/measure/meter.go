package measure

import (
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/stats"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A Meter is the relay.Sink that compares what a destination got with what was sent.
type Meter struct {
	// OutlivesMaster says that the flow goes on where it was when the time master is restarted.
	OutlivesMaster bool

	packets TestPackets
	codec   *relay.Codec
	sent    []byte

	accounted, heard, delivered, wrong int64
	// next is the first sequence number not accounted for, and afterHeard the one after the last heard.
	next, afterHeard int64
	misses           missBook
	decoded, raw     stats.ErrorCount
	discardedBits    int64
	efficiencySum    float64
	estimatedBER     stats.Mean
	// reports holds the SNRs that other nodes passed on, by sender and receiver.
	reports [][]stats.Mean
}

// NewMeter returns a Meter for one flow's packets, in a network of the given size with window rounds under way.
func NewMeter(packets TestPackets, format relay.Format, nodes, window int) *Meter {
	m := &Meter{packets: packets, codec: format.NewCodec(), sent: make([]byte, format.PayloadBits())}
	m.misses.recent = make([]roundMiss, window)
	for range nodes {
		m.reports = append(m.reports, make([]stats.Mean, nodes))
	}
	return m
}

// ExpectStream tells the Meter that packets are not tied to rounds.
func (m *Meter) ExpectStream() { m.misses.stream = new(streamMisses) }

// watch notes that the destination was listening in a round.
func (m *Meter) watch(round int64) {
	if m.misses.stream != nil {
		m.misses.stream.watch(round)
	}
}

// Receive scores a packet, and counts any that were passed over as unheard.
func (m *Meter) Receive(packet *relay.Packet) {
	m.hear(packet)
	m.packets.Packet(packet.Sequence, m.sent)

	var errors int
	for i, bit := range m.sent {
		errors += int(bit ^ packet.Payload[i])
	}
	m.decoded.AddFrame(len(m.sent), errors)
	m.discardedBits += int64(packet.DiscardedBits)
	if packet.LLRs != nil {
		m.scoreRaw(packet.LLRs)
	}
	switch {
	case packet.Valid && errors == 0:
		m.delivered++
	case packet.Valid:
		m.wrong++
	}
}

// hear counts what can be told of a packet without knowing what was sent.
func (m *Meter) hear(packet *relay.Packet) {
	m.AccountUpTo(packet.Sequence)
	m.accounted, m.heard, m.next, m.afterHeard = m.accounted+1, m.heard+1, packet.Sequence+1, packet.Sequence+1
	m.efficiencySum += packet.EnergyEfficiency
	m.estimatedBER.Add(packet.EstimatedBER)
}

func (m *Meter) scoreRaw(llrs []float32) {
	errors := 0
	for i, bit := range m.codec.Encode(m.sent) {
		errors += int(bit ^ hardDecision(llrs[i]))
	}
	m.raw.AddFrame(len(llrs), errors)
}

func hardDecision(llr float32) byte {
	if llr < 0 {
		return 1
	}
	return 0
}

// ReportSNR notes another node's measurement.
func (m *Meter) ReportSNR(from, to mac.NodeID, snr float64) { m.reports[from][to].Add(snr) }

// Reported returns the SNRs that were reported for a link.
func (m *Meter) Reported(from, to mac.NodeID) stats.Mean { return m.reports[from][to] }

// AccountUpTo counts as unheard each packet below the given number that has not
// come. Half of such a packet's bits count as wrong, which is what guessing them would give.
func (m *Meter) AccountUpTo(sequence int64) {
	m.misses.settle(m.next, max(m.next, sequence))
	for ; m.next < sequence; m.next, m.accounted = m.next+1, m.accounted+1 {
		m.decoded.AddFrame(len(m.sent), (len(m.sent)+1)/2)
	}
}

// Miss notes why nothing came in one of a packet's slots.
func (m *Meter) Miss(sequence int64, why mac.Miss) { m.misses.note(sequence, why, m.next) }

// Restart makes the sequence numbers begin again, as the source's have. The packets since the last one heard were never sent.
func (m *Meter) Restart() {
	if m.OutlivesMaster {
		return
	}
	m.next, m.afterHeard = 0, 0
	clear(m.misses.recent)
	clear(m.misses.older[:])
}

// AfterHeard returns the sequence number after that of the last packet heard.
func (m *Meter) AfterHeard() int64 { return m.afterHeard }

// Sent returns the number of packets accounted for.
func (m *Meter) Sent() int64 { return m.accounted }

// Lost returns the number of packets accounted for but not delivered.
func (m *Meter) Lost() int64 { return m.accounted - m.delivered }

// EstimatedBER returns the mean of the decoder's own estimates, over the packets heard. It is 0 if the scheme makes none.
func (m *Meter) EstimatedBER() float64 { return m.estimatedBER.Value() }

// Fill writes the counts and rates to flow, for packets sent at the given interval.
func (m *Meter) Fill(flow *result.Flow, packetIntervalSeconds float64) {
	flow.PacketsSent, flow.PacketsHeard = m.accounted, m.heard
	flow.PacketsDelivered, flow.PacketsWrong = m.delivered, m.wrong
	flow.Losses = m.losses()
	per := stats.Proportion(m.Lost(), m.accounted)
	flow.PERLow, flow.PERHigh = per.Low, per.High

	ber, raw := m.decoded.BERInterval(), m.raw.BERInterval()
	flow.Bits, flow.BitErrors = m.decoded.Bits, m.decoded.BitErrors
	flow.BER, flow.BERLow, flow.BERHigh = m.decoded.BER(), ber.Low, ber.High
	flow.EstimatedBER = m.EstimatedBER()
	flow.RawBits, flow.RawBitErrors = m.raw.Bits, m.raw.BitErrors
	flow.RawBER, flow.RawBERLow, flow.RawBERHigh = m.raw.BER(), raw.Low, raw.High

	offeredBPS := float64(len(m.sent)) / packetIntervalSeconds
	flow.DurationS = float64(m.accounted) * packetIntervalSeconds
	flow.GoodputBPSLow, flow.GoodputBPSHigh = offeredBPS*(1-per.High), offeredBPS*(1-per.Low)
	if m.accounted > 0 {
		flow.PER = float64(m.Lost()) / float64(m.accounted)
		flow.GoodputBPS = offeredBPS * (1 - flow.PER)
		flow.BitsDiscarded, flow.EnergyEfficiency = m.discardedBits, m.efficiencySum/float64(m.accounted)
	}
	if flow.Energy > 0 {
		flow.BitsPerEnergy = float64(m.delivered) * float64(len(m.sent)) / flow.Energy
	}
}
