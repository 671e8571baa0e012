package vote

import (
	"slices"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/crc"
	"github.com/relaynode/relaynode/internal/bitfield"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A forwarder is a relay's station.
type forwarder struct {
	*scheme
	index                   int // among the relays
	decoder, controlDecoder fec.Decoder
	sourceCodec             *frameCodec
	codecs                  []*frameCodec // by step
	controlCodec            *relay.Codec
	frames                  *relay.Window[heldFrame]
	report                  mac.Transmission
}

type heldFrame struct {
	held  bool
	bits  []byte
	snr   float64 // at which the relay received it
	order order
}

func newForwarder(s *scheme, node mac.NodeID, host relay.Host) *forwarder {
	return &forwarder{
		scheme: s, index: slices.Index(s.relays, node), decoder: host.Decoder, controlDecoder: s.control.newDecoder(),
		sourceCodec: s.source.newCodec(), codecs: s.newCodecs(), controlCodec: s.control.format.NewCodec(),
		frames: relay.NewWindow(host.Window, func() heldFrame { return heldFrame{bits: make([]byte, s.source.heldBits)} }),
	}
}

func (s *scheme) newCodecs() (codecs []*frameCodec) {
	for _, l := range s.layouts {
		codecs = append(codecs, l.newCodec())
	}
	return codecs
}

// unorderedStep returns the step of a relay that has no order: the strongest that holds the whole frame.
func (s *scheme) unorderedStep() int {
	return slices.IndexFunc(s.layouts, func(l layout) bool { return l.heldBits == s.source.heldBits })
}

func (f *forwarder) Hear(turn mac.Turn, heard *mac.Reception) {
	if turn.Slot == sourceSlot {
		frame, _ := f.frames.Claim(turn.Round)
		bits, _ := f.sourceCodec.decode(f.decoder, heard)
		if frame.held = bits != nil && (f.options.AlwaysForward || crc.CRC32.Check(bits)); frame.held {
			copy(frame.bits, bits)
			frame.snr, frame.order = heard.SNR, orderOf(f.unorderedStep(), f.evenPower())
		}
	} else if frame := f.frames.Find(turn.Round); frame != nil && frame.held {
		f.takeOrder(frame, heard)
	}
}

func (f *forwarder) takeOrder(frame *heldFrame, heard *mac.Reception) {
	llrs := f.controlCodec.Demap(heard)
	if llrs == nil {
		return
	}
	orders, valid := f.controlCodec.Decode(f.controlDecoder, llrs)
	own := bitfield.Cursor(orders[f.index*orderBits:])
	if o := order(own.Take(orderBits)); valid && heard.Vouches(orders[:len(f.relays)*orderBits]) && o.step() < len(f.codecs) {
		frame.order = o
	}
}

func (f *forwarder) Transmit(turn mac.Turn) *mac.Transmission {
	frame := f.frames.Find(turn.Round)
	switch {
	case frame == nil || !frame.held:
		return nil
	case turn.Slot < f.firstCopySlot():
		f.report.Note = relay.NoteOfSNR(frame.snr)
		return &f.report
	case frame.order.power() == 0:
		return nil
	}
	burst := f.codecs[frame.order.step()].modulate(frame.bits)
	burst.PowerFactor, burst.Note = frame.order.power()/f.evenPower(), uint16(frame.order)
	if !f.hasFeedback() {
		// The order goes without saying, and there was no report.
		burst.Note = relay.NoteOfSNR(frame.snr)
	}
	return burst
}
