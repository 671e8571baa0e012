package mac

import (
	"slices"

	"github.com/relaynode/relaynode/internal/bitfield"
	"github.com/relaynode/relaynode/phy"
)

// The widths of the tag's fields in bits, in their order on the air.
const (
	networkBits  = 4
	settingsBits = 13
	senderBits   = 6
	slotBits     = 6
	roundBits    = 27 // counted from firstRound
	hopsBits     = 6
	serialBits   = 10
	noteBits     = 16
)

// The last two values of a tag's hops. Only the master has none, and it is known by
// its number, so the field holds one less. That leaves room for the longest chain.
const (
	// maxHops marks a sender too far from the master to be followed.
	maxHops = 1<<hopsBits - 1
	// probeHops marks a burst that is meant only for its sender, and may be anywhere in time.
	probeHops = maxHops + 1
)

// A tag is the MAC's part of a burst's header.
type tag struct {
	network, settings int
	sender            NodeID
	slot              int   // in a beacon, the page of the roll that note holds
	airRound          int64 // below zero in a beacon
	hops              int   // between the sender and the time master
	serial            int   // counts the sender's bursts, beacons aside, and wraps
	note              uint16
}

func (t tag) isBeacon() bool { return t.airRound < 0 }

// marshalTag numbers the slot among its sender's own, so that the field does not bound the length of a round.
func (s *Schedule) marshalTag(t tag) phy.Tag {
	if !t.isBeacon() {
		t.slot = slices.Index(s.slotsOf[t.sender], t.slot)
	}
	t.hops = max(t.hops-1, 0)
	return t.marshal()
}

// parseTag undoes marshalTag, and reports whether the plan has such a sender and slot.
func (s *Schedule) parseTag(bytes phy.Tag) (t tag, planned bool) {
	if t = parseTag(bytes); t.sender != s.plan.Master() || t.hops > 0 {
		t.hops++
	}
	switch own := s.slotsOf[t.sender]; {
	case t.isBeacon():
		return t, int(t.sender) < s.plan.Nodes
	case t.slot < len(own):
		t.slot = own[t.slot]
		return t, true
	}
	return t, false
}

func (t tag) marshal() (bytes phy.Tag) {
	var bits [8 * len(bytes)]byte
	fields := bitfield.Cursor(bits[:])
	fields.Put(t.network, networkBits)
	fields.Put(t.settings, settingsBits)
	fields.Put(int(t.sender), senderBits)
	fields.Put(t.slot, slotBits)
	fields.Put(int(t.airRound-firstRound), roundBits)
	fields.Put(t.hops, hopsBits)
	fields.Put(t.serial, serialBits)
	fields.Put(int(t.note), noteBits)
	for i := range bytes {
		bytes[i] = bitfield.Octet(bits[8*i:])
	}
	return bytes
}

func parseTag(bytes phy.Tag) tag {
	var bits [8 * len(bytes)]byte
	fields := bitfield.Cursor(bits[:])
	for _, b := range bytes {
		fields.Put(int(b), 8)
	}
	fields = bits[:]
	return tag{
		network: fields.Take(networkBits), settings: fields.Take(settingsBits), sender: NodeID(fields.Take(senderBits)),
		slot: fields.Take(slotBits), airRound: int64(fields.Take(roundBits)) + firstRound, hops: fields.Take(hopsBits),
		serial: fields.Take(serialBits), note: uint16(fields.Take(noteBits)),
	}
}
