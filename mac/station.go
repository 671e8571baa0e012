package mac

import (
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
)

// A Station is one node's part in a scheme. It knows nothing of time or radios,
// and its methods are on the sample path: they must not block or allocate.
//
// Within each slot, rounds come in order. Across slots, up to [Schedule.Window]
// rounds are under way at once. A node that joins late is told nothing of what
// went before. The rounds go back in two cases: over slots in which nothing was
// heard, if network time steps back, and to zero, if the master is restarted.
type Station interface {
	// Transmit returns what to send in one of the node's slots, or nil to stay
	// silent. The Transmission need last only until the station's next call.
	Transmit(turn Turn) *Transmission
	// Hear tells what came in a slot that the node receives, or nil if nothing
	// did. The Reception lasts only until Hear returns.
	Hear(turn Turn, heard *Reception)
}

// A Turn is one slot of one round. The round is the scheme's: on the air, the
// slot comes [Schedule.Lag] rounds later.
type Turn struct {
	Round int64
	Slot  int
}

// A Label is what a burst's header says on its station's behalf.
type Label struct {
	Modulation  qam.Modulation
	PayloadBits int
	Coding      phy.Coding
	Note        uint16 // the scheme's own signalling
}

// A Transmission is a burst that a station wants sent.
type Transmission struct {
	Label
	Symbols []complex64 // with mean energy 1
	// PowerFactor, if positive, scales the slot's power for this burst, header and all.
	PowerFactor float64
	// Control is the signalling that the symbols carry, if any, in whatever form the station will give to
	// [Reception.Vouches]. With a key the header vouches for it. The Label needs no such help.
	Control []byte
}

// PowerIn returns the burst's power in a slot, as a fraction of nominal.
func (t *Transmission) PowerIn(slot Slot) float64 {
	if t.PowerFactor > 0 {
		return slot.Power * t.PowerFactor
	}
	return slot.Power
}

// A PowerReader is a Station whose peers state their PowerFactor in their labels, so that a listener can count their energy.
type PowerReader interface {
	// PowerFactorOf returns the factor, which is positive, of a burst heard in the given slot.
	PowerFactorOf(slot int, label Label) float64
}

// A Reception is a burst whose header was read. Its payload may be anything from clean to useless.
type Reception struct {
	Label
	Sender  NodeID
	Symbols *phy.SoftSymbols
	// Second is the other antenna's copy on a node that listens on two, and otherwise nil.
	Second *phy.SoftSymbols
	SNR    float64 // mean Es/N0 of a symbol at one antenna, as a ratio
	// Missed is the number of bursts that the sender has sent, in any slot, since the last that was heard.
	Missed int

	voucher *sealer // nil without a key
}

// Vouches reports whether control is the sender's [Transmission.Control]. Without a key it always is.
// A refusal counts as a forgery, so a station asks only about bits that have passed their CRC.
func (r *Reception) Vouches(control []byte) bool {
	return r.voucher == nil || r.voucher.vouches(control)
}

// A Miss is why nothing was heard in a slot. The later ones say more.
type Miss int

// The kinds of Miss.
const (
	Undetected Miss = iota // nothing was sent, or it was too weak to find
	BadHeader              // a preamble was found, but its header did not decode
	InGap                  // the radio lost the slot's samples
	Shed                   // the node had fallen behind, and passed the payload over
)
