package mac

import "github.com/relaynode/relaynode/phy"

// Origin returns who a header says sent its burst, and in which slot of [Schedule.Start]. It checks no seal.
// It reports false for a burst of another network, or one that the plan has no place for.
func (n *Node) Origin(header phy.Header) (sender NodeID, airRound int64, slot int, ok bool) {
	t, planned := n.schedule.parseTag(header.Tag)
	if t.isBeacon() {
		t.slot = 0
	}
	return t.sender, t.airRound, t.slot, planned && t.network == n.config.Network
}
