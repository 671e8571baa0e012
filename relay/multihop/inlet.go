package multihop

import (
	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/internal/codewords"
	"github.com/relaynode/relaynode/relay/internal/rates"
)

// An inlet is the receiving end of a hop.
type inlet struct {
	hop        *hop
	buffer     int
	store      store
	controller *rates.Controller
	// wanted holds its choice after each round. The ideal link, which needs no lead, could tell of a later one than a radio can.
	wanted *relay.Window[int]

	// packet holds the first bits of the one that has this number.
	sequence int64
	packet   []byte
	filled   int
	ended    bool // the sender has no more

	decoders          []fec.Decoder // by step
	descriptorDecoder fec.Decoder
	llrs              []float32
	info              []byte
	reply             mac.Transmission
}

func newInlet(h *hop, policy rates.Policy, packetBits, buffer int, store store, host relay.Host) (_ *inlet, err error) {
	in := &inlet{
		hop: h, buffer: buffer, store: store, controller: rates.NewController(h.ladder, policy),
		wanted:   relay.NewWindow(host.Window, func() int { return 0 }),
		packet:   make([]byte, packetBits),
		decoders: make([]fec.Decoder, len(h.ladder)),
		llrs:     make([]float32, h.burstSymbols()*8),
		info:     make([]byte, max(descriptorBits, h.mostBits()/h.slots)),
	}
	for i, step := range h.ladder {
		if in.decoders[i], err = host.NewDecoder(step.Code); err != nil {
			return nil, err
		}
	}
	in.descriptorDecoder, err = catalog.NewDecoder(descriptorCode, "")
	return in, err
}

func (in *inlet) reset() {
	in.sequence, in.filled, in.ended = 0, 0, false
	in.store.reset()
}

// describe reads a burst's descriptor, and checks it against the header.
func (in *inlet) describe(heard *mac.Reception, step rates.Step) (d descriptor, valid bool) {
	if heard.Modulation != step.Modulation || len(heard.Symbols.Points) <= descriptorSymbols {
		return d, false
	}
	llrs := in.llrs[:descriptorCode.CodeBits()]
	heard.Symbols.LLRs(llrs, descriptorModulation)
	in.descriptorDecoder.Decode(in.info[:descriptorBits], llrs)
	d, valid = unmarshalDescriptor(in.info[:descriptorBits])
	_, count := d.extent(step, len(in.packet))
	return d, valid && d.packets > 0 && d.offset < len(in.packet) && len(heard.Symbols.Points) == symbolsOf(step, count) &&
		heard.Vouches(in.info[:descriptorBits])
}

// hear takes what came in a slot for data, and reports whether that shows the source to have begun again.
func (in *inlet) hear(round int64, heard *mac.Reception) (restarted bool) {
	restarted = in.take(heard)
	step, _ := in.wanted.Claim(round)
	*step = in.controller.Step()
	return restarted
}

func (in *inlet) take(heard *mac.Reception) (restarted bool) {
	if heard == nil || int(heard.Note&stepMask) >= len(in.hop.ladder) {
		in.controller.Miss()
		return false
	}
	index := int(heard.Note & stepMask)
	if heard.PayloadBits == 0 {
		in.controller.Measure(heard.SNR)
	} else if d, valid := in.describe(heard, in.hop.ladder[index]); !valid {
		in.controller.Observe(index, heard.SNR, 1)
	} else {
		if restarted = d.first < in.sequence; restarted {
			in.reset()
		}
		bits, count := d.extent(in.hop.ladder[index], len(in.packet))
		in.controller.Observe(index, heard.SNR, in.decode(heard.Symbols, index, count))
		in.assemble(d, in.info[:bits])
	}
	in.ended = heard.Note&endFlag != 0
	return restarted
}

// decode fills info, and returns the share of the codewords that failed. The
// packets' CRCs would not do for that, since they also show earlier hops' errors.
func (in *inlet) decode(symbols *phy.SoftSymbols, index, count int) (lost float64) {
	step := in.hop.ladder[index]
	data := phy.SoftSymbols{
		Points: symbols.Points[descriptorSymbols:], PowerGains: symbols.PowerGains[descriptorSymbols:], NoiseVariances: symbols.NoiseVariances[descriptorSymbols:],
	}
	llrs := in.llrs[:count*step.Code.CodeBits()]
	data.LLRs(llrs, step.Modulation)
	return codewords.Decode(step.Code, in.decoders[index], in.info, llrs)
}

// assemble stores each packet that a stretch completes. One whose start was lost is passed over.
func (in *inlet) assemble(d descriptor, stretch []byte) {
	if d.first != in.sequence || d.offset != in.filled {
		in.sequence, in.filled = d.first, 0
		if d.offset > 0 {
			rest := len(in.packet) - d.offset
			if rest > len(stretch) {
				return
			}
			in.sequence, stretch = d.first+1, stretch[rest:]
		}
	}
	for len(stretch) > 0 {
		copied := copy(in.packet[in.filled:], stretch)
		if in.filled, stretch = in.filled+copied, stretch[copied:]; in.filled == len(in.packet) {
			in.store.put(in.sequence, in.packet)
			in.sequence, in.filled = in.sequence+1, 0
		}
	}
}

// feedback returns a bare header with the step wanted and the room left.
func (in *inlet) feedback(round int64) *mac.Transmission {
	step := in.controller.Step()
	if then := in.wanted.Find(round); then != nil {
		step = *then
	}
	room := max(0, in.buffer-in.store.used()-min(in.filled, 1)) / roomUnit(in.buffer)
	in.reply.Note = uint16(room<<rates.StepBits | step)
	return &in.reply
}
