package mac

import (
	"fmt"
	"math"

	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/radio"
)

// isDue reports whether a slot begins within one lead.
func (n *Node) isDue(p position) bool {
	return n.clock.local(n.schedule.startOf(p)-int64(n.schedule.timing.LeadSamples)) <= float64(n.now)
}

func (n *Node) sendDue() error {
	for ; n.nextToSend < n.end() && n.isDue(n.nextToSend); n.nextToSend++ {
		if err := n.sendIn(n.nextToSend); err != nil {
			return err
		}
	}
	return nil
}

func (n *Node) sendIn(p position) error {
	airRound, index := n.schedule.split(p)
	if airRound < 0 && index == 0 {
		return n.sendBeacon(p, airRound)
	}
	turn, ok := n.turnAt(p)
	slot := &n.schedule.plan.Slots[index]
	if !ok || !slot.Senders.Has(n.config.Self) {
		return nil
	}
	out := n.station.Transmit(turn)
	if out == nil {
		return nil
	}
	if len(out.Symbols) > slot.Symbols {
		return fmt.Errorf("the scheme offered %d symbols for slot %d, which holds %d", len(out.Symbols), index, slot.Symbols)
	}
	t := tag{slot: index, airRound: airRound, serial: n.serial, note: out.Note}
	n.serial++
	return n.send(p, t, out, out.PowerIn(*slot))
}

// echoPatience returns how long past its time the node still hopes to hear a burst of its own.
// Two nodes whose bursts drown each other cannot tell which has slipped, so the master lets the other look first.
func (n *Node) echoPatience() int64 {
	if n.isMaster() {
		return 2 * int64(n.schedule.timing.LeadSamples)
	}
	return n.schedule.RoundSamples()
}

// send completes the tag, and queues the burst for position p.
func (n *Node) send(p position, t tag, out *Transmission, power float64) error {
	t.network, t.settings, t.sender, t.hops = n.config.Network, int(n.config.Settings), n.config.Self, n.hops
	const probeRounds = 2
	round, start := n.schedule.RoundSamples(), int64(math.Round(n.clock.local(n.schedule.startOf(p))-n.delay.samples))
	n.delay.expire(n.now - n.echoPatience())
	switch {
	case !n.hasTime():
		n.counts.BurstsWithheld++
		return nil
	case !n.delay.known():
		n.counts.BurstsWithheld++
		if n.now < n.delay.probedAt+probeRounds*round {
			return nil
		}
		t.hops, out, n.delay.probedAt = probeHops, &Transmission{}, n.now
		start = max(start, n.busyUntil) + n.delay.probeOffset(round)
	case start < n.busyUntil, t.isBeacon() && start < n.now:
		// The delay has grown since the last burst was queued, or the radio is still starting.
		n.counts.BurstsWithheld++
		return nil
	}
	n.counts.BurstsSent++
	n.delay.await(start)
	if start < n.now {
		n.counts.BurstsLate++
		return nil
	}
	header := phy.Header{
		Modulation: out.Modulation, PayloadBits: out.PayloadBits, Coding: out.Coding, Tag: n.schedule.marshalTag(t), SpaceTime: len(n.bursts) == 2,
	}
	if n.sealer != nil {
		n.sealer.seal(&header, n.fresh.epoch, out.Control)
	}
	if err := n.modulate(header, out.Symbols, power); err != nil {
		return err
	}
	n.busyUntil = start + int64(len(n.bursts[0]))
	n.delay.sent(p, start)
	return n.queue(n.origin + radio.Time(start))
}
