package collab

import (
	"math/bits"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A tally counts what some rounds achieved and cost, as far as the headers that the destination heard or sent tell.
type tally struct {
	packets, delivered, decodedAlone, decodedWithoutExchange, forwarded int64
	// attempts counts the packets that had an exchange, and repliers the members that replied in each.
	attempts, exchanges, repliers int64
	// overheadBits is the thesis's count: indices and LLRs. replyBits is the replies' part of it, and sentBits all that the notes and messages held.
	overheadBits, replyBits, sentBits  int64
	bursts                             int64
	overheadSamples, forwardingSamples int64
}

func (t *tally) add(round *minutes, delivered bool) {
	t.packets++
	if delivered {
		t.delivered++
	}
	t.decodedAlone += round.decodedAlone
	t.decodedWithoutExchange += round.decodedWithoutExchange
	t.forwarded += round.forwarded
	t.attempts += min(round.exchanges, 1)
	t.exchanges += round.exchanges
	t.repliers += int64(bits.OnesCount64(uint64(round.senders)))
	t.overheadBits += round.overheadBits
	t.replyBits += round.replyBits
	t.sentBits += round.sentBits
	t.bursts += round.bursts
	t.overheadSamples += round.overheadSamples
	t.forwardingSamples += round.forwardingSamples
}

// charge counts one burst.
func (s *scheme) charge(round *minutes, at step, sender mac.NodeID, label mac.Label) {
	const noteBits = 16
	switch at.purpose {
	case forPacket:
		return
	case forForwarding:
		round.forwarded, round.forwardingSamples = 1, s.samplesOf(label)
		return
	case forReply:
		round.senders |= mac.SetOf(sender)
		round.replyBits += int64(s.overheadOf(forReply, int(label.Note)))
		fallthrough
	case forRequest:
		round.exchanges = max(round.exchanges, int64(at.exchange+1))
		round.overheadBits += int64(s.overheadOf(at.purpose, int(label.Note)))
	case forStatus, forVerdict:
	}
	round.bursts++
	round.sentBits += int64(noteBits + label.PayloadBits/blockCodeBits*blockBits)
	round.overheadSamples += s.samplesOf(label)
}

func (s *scheme) samplesOf(label mac.Label) int64 {
	if s.SampleRateHz == 0 {
		return 0
	}
	return int64(s.Waveform.BurstSamples(label.Modulation.Symbols(label.PayloadBits)))
}

// overheadOf returns what the thesis charges for a request or a reply about so many bits.
func (s *scheme) overheadOf(burst purpose, count int) int {
	switch {
	case burst == forRequest:
		return count * s.indexBits
	case s.Method == MRC || s.Method == IncrementalMRC:
		return s.nominalBits * s.SoftBits
	case s.Method == MRB1 || s.Method == MRB2:
		return count * (s.indexBits + s.SoftBits)
	}
	return count * s.SoftBits
}

// AppendFigures makes the destination a relay.Reporter.
func (d *destination) AppendFigures(figures []relay.Figure, _ int) []relay.Figure {
	t := &d.total
	add := func(name string, value float64) { figures = append(figures, relay.Figure{Name: name, Value: value}) }
	ratio := func(part, whole int64) float64 { return float64(part) / float64(max(whole, 1)) }
	add("single_per", ratio(t.packets-t.decodedAlone, t.packets))
	add("no_exchange_per", ratio(t.packets-t.decodedWithoutExchange, t.packets))
	add("attempts", float64(t.attempts))
	add("exchanges_per_attempt", ratio(t.exchanges, t.attempts))
	add("forwarded", float64(t.forwarded))
	add("overhead_bits", ratio(t.overheadBits, t.packets))
	add("overhead_bits_per_sender", ratio(t.overheadBits, t.repliers))
	add("reply_share", ratio(t.replyBits, t.overheadBits))
	add("sent_bits", ratio(t.sentBits, t.packets))
	add("overhead_bursts", ratio(t.bursts, t.packets))
	add("throughput", ratio(t.delivered*int64(d.infoBits), t.packets*int64(d.nominalBits)+t.overheadBits))
	if d.budgetBits > 0 {
		add("budget_bits", float64(d.budgetBits))
	}
	if d.SampleRateHz > 0 {
		add("overhead_airtime_s", ratio(t.overheadSamples, t.packets)/d.SampleRateHz)
		add("forwarding_airtime_s", ratio(t.forwardingSamples, t.packets)/d.SampleRateHz)
	}
	return figures
}
