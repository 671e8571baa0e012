package contest

import "github.com/relaynode/relaynode/relay"

// An Offer is what a relay tells of its first hops, in its report and again on its copy.
type Offer struct {
	Sources uint16  // a bit for each of the group's whose packet it holds
	SNR     float64 // the least at which it heard any of those, as a ratio
}

// Note is [relay.NoteOfSNR] for a group of one. In a larger group, Sources displaces the lowest bits.
func (o Offer) Note(groupSize int) uint16 {
	if groupSize == 1 {
		return relay.NoteOfSNR(o.SNR)
	}
	return relay.NoteOfSNR(o.SNR)>>groupSize<<groupSize | o.Sources
}

// OfferOf undoes [Offer.Note].
func OfferOf(note uint16, groupSize int) Offer {
	if groupSize == 1 {
		return Offer{1, relay.SNROfNote(note)}
	}
	mask := uint16(1)<<groupSize - 1
	return Offer{note & mask, relay.SNROfNote(note&^mask | mask>>1)}
}
