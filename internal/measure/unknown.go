package measure

import "github.com/relaynode/relaynode/relay"

// ReceiveUnknown is Receive for a packet whose bits the destination cannot know, as a user's are. It goes by the CRC.
func (m *Meter) ReceiveUnknown(packet *relay.Packet) {
	m.AccountUpTo(packet.Sequence)
	m.accounted, m.heard, m.next, m.afterHeard = m.accounted+1, m.heard+1, packet.Sequence+1, packet.Sequence+1
	m.efficiencySum += packet.EnergyEfficiency
	m.estimatedBER.Add(packet.EstimatedBER)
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
