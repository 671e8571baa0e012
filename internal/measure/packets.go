// Package measure makes the test packets and keeps the score of a run.
package measure

import (
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/mac"
)

// TestPackets is a relay.Source of random bits. Each packet depends only on the
// seed, its source and its number, so a destination can make it again for itself.
type TestPackets struct {
	Seed   uint64
	Source mac.NodeID
}

// Packet fills payload with the packet that has the given number.
func (p TestPackets) Packet(sequence int64, payload []byte) {
	const label = 0x7e57
	random := rng.New(p.Seed, label, uint64(p.Source), uint64(sequence))
	random.Bits(payload)
}

// A TestQueue is a relay.Queue that has all its packets ready from the start.
type TestQueue struct {
	Source  TestPackets
	Packets int64
	taken   int64
}

// Waiting returns the number of packets left.
func (q *TestQueue) Waiting() int { return int(q.Packets - q.taken) }

// Take fills payload with the next packet, if there is one.
func (q *TestQueue) Take(payload []byte) bool {
	if q.Ended() {
		return false
	}
	q.Source.Packet(q.taken, payload)
	q.taken++
	return true
}

// Ended reports whether all have been taken.
func (q *TestQueue) Ended() bool { return q.taken == q.Packets }
