package measure

import "github.com/relaynode/relaynode/relay"

// ReceiveUnknown is Receive for a packet whose bits the destination cannot know, as a user's are. It goes by the CRC.
func (m *Meter) ReceiveUnknown(packet *relay.Packet) {
	m.hear(packet)
	if packet.Valid {
		m.delivered++
	}
}

// BurstsHeard returns the number of bursts whose SNR was measured.
func (t *Tap) BurstsHeard() (bursts int64) {
	for i := range t.Peers {
		bursts += t.Peers[i].SNR.Count()
	}
	return bursts
}
