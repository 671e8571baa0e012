package multihop

import (
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/internal/codewords"
	"github.com/relaynode/relaynode/relay/internal/rates"
)

// feedbackPatience is the number of rounds without feedback after which a sender stops waiting for room.
const feedbackPatience = 4

// An outlet is the sending end of a hop.
type outlet struct {
	hop                *hop
	packetBits, buffer int
	supply             supply
	follower           rates.Follower

	// The stream goes on from this bit of this packet.
	sequence int64
	offset   int

	// Feedback tells the room after a round, and some packets have been sent since.
	// So the outlet counts those that it has begun, which may not pass allowed.
	begun, allowed int64
	begunBy        *relay.Window[int64]
	unanswered     int

	info, codeBits []byte
	burst          mac.Transmission
}

func newOutlet(h *hop, packetBits, buffer int, supply supply, window int) *outlet {
	return &outlet{
		hop: h, packetBits: packetBits, buffer: buffer, supply: supply, allowed: int64(buffer),
		begunBy:  relay.NewWindow(window+1, func() int64 { return 0 }),
		info:     make([]byte, max(descriptorBits, h.mostBits()/h.slots)),
		codeBits: make([]byte, h.burstSymbols()*8),
		burst:    mac.Transmission{Symbols: make([]complex64, h.burstSymbols())},
	}
}

func (o *outlet) reset() { o.sequence, o.offset, o.allowed = 0, 0, o.begun+int64(o.buffer) }

func (o *outlet) isEmpty() bool {
	_, bits := o.supply.front()
	return bits == nil
}

// send returns a burst of whatever may go, however little, so that nothing is left to flush. With
// nothing to send it is a bare header, by which the next node keeps time and measures the SNR.
func (o *outlet) send(round int64) *mac.Transmission {
	step := o.hop.ladder[o.follower.Step()]
	d := o.gather(o.info[:step.InfoBits()])
	begun, _ := o.begunBy.Claim(round)
	*begun = o.begun

	o.burst.Label, o.burst.Symbols = mac.Label{Modulation: step.Modulation, Note: uint16(o.follower.Step())}, o.burst.Symbols[:0]
	if o.burst.Control = nil; d.packets == 0 {
		return &o.burst
	}
	_, count := d.extent(step, o.packetBits)
	o.burst.Symbols = o.burst.Symbols[:symbolsOf(step, count)]
	o.burst.PayloadBits = len(o.burst.Symbols) * step.Modulation.BitsPerSymbol()
	words := o.codeBits[:count*step.Code.CodeBits()]
	codewords.Encode(step.Code, words, o.info)
	step.Modulation.Map(o.burst.Symbols[descriptorSymbols:], words)

	o.burst.Control = o.info[:descriptorBits]
	d.marshal(o.burst.Control)
	descriptorCode.Encode(o.codeBits[:descriptorCode.CodeBits()], o.burst.Control)
	descriptorModulation.Map(o.burst.Symbols[:descriptorSymbols], o.codeBits[:descriptorCode.CodeBits()])
	return &o.burst
}

// gather moves the next stretch of the stream into info. Packets that are missing
// are passed over at its start, and left as zeros further in.
func (o *outlet) gather(info []byte) (d descriptor) {
	clear(info)
	for {
		sequence, bits := o.supply.front()
		if bits == nil {
			return d
		}
		if d.packets == 0 {
			d.first, d.offset = sequence, o.offset
		}
		index := sequence - d.first
		at := index*int64(o.packetBits) + int64(o.offset-d.offset)
		if at >= int64(len(info)) || index >= 1<<packetsBits-1 {
			return d
		}
		if o.offset == 0 {
			// Zeros too may take up room, where relays forward everything.
			begun := o.begun + index + 1 - int64(d.packets)
			if begun > o.allowed && o.hop.feedback && o.unanswered < feedbackPatience {
				return d
			}
			o.begun = begun
		}
		d.packets, o.sequence = int(index)+1, sequence
		if o.offset += copy(info[at:], bits[o.offset:]); o.offset < o.packetBits {
			return d
		}
		o.sequence, o.offset = sequence+1, 0
		o.supply.pop()
	}
}

func (o *outlet) hearFeedback(round int64, heard *mac.Reception) {
	if heard == nil {
		o.follower.Miss()
		o.unanswered = min(o.unanswered+1, feedbackPatience)
		return
	}
	o.follower.Obey(int(heard.Note&stepMask), o.hop.ladder)
	begun := o.begun
	if then := o.begunBy.Find(round); then != nil {
		begun = *then
	}
	o.unanswered, o.allowed = 0, begun+int64(int(heard.Note>>rates.StepBits)*roomUnit(o.buffer))
}
