package mac

import (
	"math"

	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/radio"
)

// A peer is what a node remembers of another's bursts.
type peer struct {
	nextSerial   int
	nextPosition position
	// heard says that carrierOffset, in cycles per sample, is known.
	heard         bool
	carrierOffset float64
}

func (p *peer) tune(carrierOffset float64) { p.heard, p.carrierOffset = true, carrierOffset }

// missedBefore returns the number of the peer's bursts between the last one heard and this.
func (p *peer) missedBefore(serial int, at position) int {
	// A peer that restarts counts from zero again; the slots gone by bound the error.
	missed := min(modulo(int64(serial-p.nextSerial), 1<<serialBits), int64(at-p.nextPosition))
	p.nextSerial, p.nextPosition = serial+1, at+1
	return int(missed)
}

func (n *Node) receive(blocks [][]complex64, at radio.Time) {
	if !n.started {
		n.started, n.origin = true, at
	}
	if first := int64(at - n.origin); first != n.now {
		n.counts.ReceiveGaps++
		n.receiver.Flush(n.onBurst)
		n.receiver.Restart(first)
		n.gapStart, n.gapEnd = n.now, first
		n.delay.forget()
		// The length of a long gap may be only an estimate.
		n.unconfirmed = n.unconfirmed || first-n.gapStart > n.schedule.holdoverSamples()/4
	}
	n.now = n.receiver.Next() + int64(len(blocks[0]))
	n.guideSearch()
	n.receiver.Write(blocks, n.onBurst)
}

// guideSearch tells the receiver of the slots that have begun, where it knows their senders' carriers.
func (n *Node) guideSearch() {
	if !n.measuring() || n.schedule.timing.SlackSamples > 0 {
		return
	}
	for n.nextToExpect = max(n.nextToExpect, n.nextToClose); n.nextToExpect < n.end(); n.nextToExpect++ {
		start := n.clock.local(n.schedule.startOf(n.nextToExpect))
		if start > float64(n.now) {
			return
		}
		turn, ok := n.turnAt(n.nextToExpect)
		slot := &n.schedule.plan.Slots[turn.Slot]
		sender := slot.Senders.first()
		known := slot.Senders == SetOf(sender)
		if ok && !known && n.config.ExpectedSender != nil {
			sender, known = n.config.ExpectedSender(turn)
		}
		wanted := slot.Receivers.Has(n.config.Self) || n.delay.wasSent(n.nextToExpect)
		if ok && known && wanted && n.peers[sender].heard {
			n.receiver.Expect(int64(math.Round(start)), n.peers[sender].carrierOffset)
		}
	}
}

func (n *Node) hear(burst *phy.Burst) {
	switch t, planned := n.schedule.parseTag(burst.Header.Tag); {
	case t.network != n.config.Network:
		n.counts.BurstsForeign++
	case n.sealer != nil && !n.sealer.isAuthentic(burst.Header):
	case n.fresh != nil && epochOf(burst.Header) < n.fresh.epoch:
		// An earlier run may have had any settings.
		n.counts.BurstsReplayed++
	case t.settings != int(n.config.Settings) || !planned:
		n.counts.BurstsMismatched++
	case n.fresh != nil && !n.admit(t, epochOf(burst.Header)):
	case t.sender == n.config.Self:
		n.peers[t.sender].tune(burst.CarrierOffset)
		n.delay.heard(n.schedule.positionOfTag(t), burst.Arrival)
	case t.hops == probeHops:
	case t.isBeacon():
		n.recordHeard(t)
		n.peers[t.sender].tune(burst.CarrierOffset)
		n.hearBeacon(t, burst.Arrival)
	default:
		n.hearScheduled(t, burst)
	}
}

// positionOfTag allows for a beacon, which is in the first slot whatever its tag's slot says.
func (s *Schedule) positionOfTag(t tag) position {
	if t.isBeacon() {
		return s.positionOf(t.airRound, 0)
	}
	return s.positionOf(t.airRound, t.slot)
}

func (n *Node) hearScheduled(t tag, burst *phy.Burst) {
	p := n.schedule.positionOfTag(t)
	if p < n.end() && p >= n.afterHeard && n.wouldFollow(t) {
		n.follow(t, p, burst.Arrival)
	}
	// A burst that claims a slot still to come must not close those before it.
	earliest := n.schedule.startOf(p) - int64(n.schedule.timing.SlackSamples)
	if !n.synchronised || p < n.nextToClose || p >= n.end() || n.clock.local(earliest) > float64(n.now) {
		n.counts.BurstsOutOfTurn++
		return
	}
	n.counts.BurstsHeard++
	n.recordHeard(t)
	if n.afterHeard > 0 {
		n.longestSilence = max(n.longestSilence, p+1-n.afterHeard)
	}
	n.afterHeard = p + 1
	for n.nextToClose < p {
		n.closeSilentSlot()
	}
	n.peers[t.sender].tune(burst.CarrierOffset)
	missed := n.peers[t.sender].missedBefore(t.serial, p)
	if !n.schedule.plan.Slots[t.slot].Receivers.Has(n.config.Self) {
		n.closeSlot(nil, 0)
		return
	}
	if n.backlog() > int64(n.config.Radio.MaxBacklogSamples) {
		n.counts.BurstsShed++
		n.closeSlot(nil, Shed)
		return
	}
	header := burst.Header
	payload, second := burst.DemodulateBoth()
	snr := payload.SNR
	if second.Symbols != nil {
		// The stronger antenna knows the carrier better.
		if snr = (snr + second.SNR) / 2; second.SNR > payload.SNR {
			payload, second = second, payload
		}
	}
	if !math.IsNaN(payload.CarrierOffset) {
		n.peers[t.sender].tune(payload.CarrierOffset)
	}
	n.reception = Reception{
		Label:   Label{Modulation: header.Modulation, PayloadBits: header.PayloadBits, Coding: header.Coding, Note: t.note},
		Sender:  t.sender,
		Symbols: payload.Symbols,
		Second:  second.Symbols,
		SNR:     snr,
		Missed:  missed,
		voucher: n.sealer,
	}
	n.closeSlot(&n.reception, 0)
}

// closeDue closes the slots that have gone by in silence.
func (n *Node) closeDue() {
	for n.nextToClose < n.end() && n.clock.local(n.schedule.closeOf(n.nextToClose)) <= float64(n.now) {
		n.closeSilentSlot()
	}
}

func (n *Node) closeSilentSlot() {
	start, end := n.clock.local(n.schedule.startOf(n.nextToClose)), n.clock.local(n.schedule.endOf(n.nextToClose))
	switch {
	case n.gapEnd != n.gapStart && start < float64(n.gapEnd) && end > float64(n.gapStart):
		n.closeSlot(nil, InGap)
	case n.receiver.Counts().BadHeaders > n.badHeaders:
		n.closeSlot(nil, BadHeader)
	default:
		n.closeSlot(nil, Undetected)
	}
}

// closeSlot tells the station what came in the next slot, if that is its business. why matters only if nothing did.
func (n *Node) closeSlot(heard *Reception, why Miss) {
	if turn, ok := n.turnAt(n.nextToClose); ok && n.schedule.plan.Slots[turn.Slot].Receivers.Has(n.config.Self) {
		if heard == nil && n.config.OnMiss != nil {
			n.config.OnMiss(turn, why)
		}
		n.station.Hear(turn, heard)
	}
	badHeaders := n.receiver.Counts().BadHeaders
	if n.delay.wasSent(n.nextToClose) {
		n.ownBadHeaders += badHeaders - n.badHeaders
	}
	n.nextToClose, n.badHeaders = n.nextToClose+1, badHeaders
}
