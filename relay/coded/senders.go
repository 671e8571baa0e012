package coded

import (
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/internal/twohop"
)

// An owner sends the frames of a node's own packets.
type owner struct {
	*scheme
	framer  *framer
	codec   *relay.Codec
	source  relay.Source
	payload []byte
}

func newOwner(s *scheme, host relay.Host) *owner {
	return &owner{s, s.newFramer(), s.mother.NewCodec(), host.Source, make([]byte, s.link.PayloadBits())}
}

// send returns the frame that belongs in a turn.
func (o *owner) send(turn mac.Turn) *mac.Transmission {
	o.source.Packet(turn.Round, o.payload)
	codeBits := o.codec.Encode(o.payload)
	if o.isFirstFrame(turn) {
		return o.framer.modulate(o.first, codeBits, 0)
	}
	return o.framer.modulate(o.own, codeBits, noteOwn)
}

// A helper decodes the partner's first frames, and sends their second.
type helper struct {
	*scheme
	framer  *framer
	codec   *relay.Codec
	reader  *reader
	llrs    []float32
	decoded twohop.Store[byte]
}

func newHelper(s *scheme, host relay.Host) (*helper, error) {
	reader, err := s.newReader(s.opening, host, s.options.ForcedAtPartner)
	if err != nil {
		return nil, err
	}
	return &helper{
		s, s.newFramer(), s.mother.NewCodec(), reader, make([]float32, s.mother.CodeBits()), twohop.NewStore[byte](host, s.link.PayloadBits()),
	}, nil
}

// listen keeps the packet of a first frame, and reports whether it could.
func (h *helper) listen(turn mac.Turn, heard *mac.Reception) bool {
	// A packet of this round from before a restart is not the one that is now on the air.
	h.decoded.Take(turn)
	clear(h.llrs)
	if !h.framer.add(h.llrs, h.first, heard) {
		return false
	}
	h.reader.load(h.llrs)
	payload, valid := h.reader.decode()
	if valid {
		copy(h.decoded.Put(turn).Values, payload)
	}
	return valid
}

// help returns the partner's second frame, or nil if its first was not decoded.
func (h *helper) help(turn mac.Turn) *mac.Transmission {
	packet := h.decoded.Take(turn)
	if packet == nil {
		return nil
	}
	return h.framer.modulate(h.forPartner, h.codec.Encode(packet.Values), noteForPartner)
}

// A user is the station of either of two sources.
type user struct {
	owner  *owner
	helper *helper
}

func (u user) Hear(turn mac.Turn, heard *mac.Reception) { u.helper.listen(turn, heard) }

func (u user) Transmit(turn mac.Turn) *mac.Transmission {
	if !u.owner.isFirstFrame(turn) {
		if burst := u.helper.help(turn); burst != nil {
			return burst
		}
	}
	return u.owner.send(turn)
}

// A pureRelay is a partner with no packets of its own.
type pureRelay struct {
	*helper
	failed twohop.Store[struct{}]
	nack   mac.Transmission
}

func newPureRelay(h *helper, host relay.Host) *pureRelay {
	return &pureRelay{h, twohop.NewStore[struct{}](host, 0), mac.Transmission{Label: mac.Label{Modulation: h.link.Modulation()}}}
}

func (r *pureRelay) Hear(turn mac.Turn, heard *mac.Reception) {
	if r.failed.Take(turn); !r.listen(turn, heard) {
		r.failed.Put(turn)
	}
}

func (r *pureRelay) Transmit(turn mac.Turn) *mac.Transmission {
	switch {
	case !r.isNack(turn):
		return r.help(turn)
	case r.failed.Take(turn) != nil:
		return &r.nack
	}
	return nil
}

// A source is the user whose partner is a pure relay. It sends a second frame only when asked, so the two never collide.
type source struct {
	*owner
	asked twohop.Store[struct{}]
}

func newSource(s *scheme, host relay.Host) source {
	return source{newOwner(s, host), twohop.NewStore[struct{}](host, 0)}
}

func (s source) Hear(turn mac.Turn, nack *mac.Reception) {
	if s.asked.Take(turn); nack != nil {
		s.asked.Put(turn)
	}
}

func (s source) Transmit(turn mac.Turn) *mac.Transmission {
	if s.isFirstFrame(turn) || s.asked.Take(turn) != nil {
		return s.send(turn)
	}
	return nil
}
