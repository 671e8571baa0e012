package measure

import (
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/mac"
)

// A Tally is a Meter's counts in mid-run.
type Tally struct {
	Sent      int64 `json:"sent"`
	Delivered int64 `json:"delivered"`
	// Overdue packets should have come by now. They are in no other count until a later packet shows them lost.
	Overdue      int64         `json:"overdue"`
	Bits         int64         `json:"bits"`
	BitErrors    int64         `json:"bit_errors"`
	RawBits      int64         `json:"raw_bits"`
	RawBitErrors int64         `json:"raw_bit_errors"`
	Losses       result.Losses `json:"losses"`
}

// Tally returns the counts when so many packets are due. It changes nothing, and suits the sample path.
func (m *Meter) Tally(due int64) Tally {
	return Tally{
		Sent: m.accounted, Delivered: m.delivered, Overdue: max(0, due-m.next), Losses: m.losses(),
		Bits: m.decoded.Bits, BitErrors: m.decoded.BitErrors, RawBits: m.raw.Bits, RawBitErrors: m.raw.BitErrors,
	}
}

func (m *Meter) losses() result.Losses {
	unheard := &m.misses.unheard
	losses := result.Losses{
		FailedCRC: m.heard - m.delivered - m.wrong, Wrong: m.wrong, NotListening: m.misses.unexplained,
		Undetected: unheard[mac.Undetected], BadHeader: unheard[mac.BadHeader], RxGap: unheard[mac.InGap], Shed: unheard[mac.Shed],
	}
	if m.misses.stream != nil {
		losses.Dropped = m.misses.stream.dropped
	}
	return losses
}

// undecoded returns the number of packets that were heard but not delivered.
func (all Meters) undecoded() (packets int64) {
	for _, meter := range all.All() {
		packets += meter.heard - meter.delivered
	}
	return packets
}
