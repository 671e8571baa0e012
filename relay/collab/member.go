package collab

import (
	"fmt"
	"slices"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// maxHeldBytes bounds what a member keeps of the rounds under way.
const maxHeldBytes = 64 << 20

// A holding is all that a member keeps of one round.
type holding struct {
	belief
	round int64
	heard bool // from the source
	// called says that the verdict named this member: it leads until it has decoded, and then forwards.
	called bool
	// joined counts the exchanges up to the last that the member was told to take part in.
	joined   int
	statuses []status // by member

	// asked holds, by member, the bits that it asked for in this exchange or, with a leader, that were asked of it.
	asked [][]int32
	// marks is by bit. For ILRB it counts the members asked, and for MRB2 the exchanges up to the first that sent it.
	marks []uint8
}

func (s *scheme) newHolding() holding {
	h := holding{
		belief: belief{
			llrs: make([]float32, s.codeBits), priors: make([]float32, s.infoBits), posteriors: make([]float32, s.infoBits), info: make([]byte, s.infoBits),
		},
		statuses: make([]status, len(s.members)), asked: make([][]int32, len(s.members)), marks: make([]uint8, s.codeBits),
	}
	for i := range h.asked {
		h.asked[i] = make([]int32, 0, s.mostAsked())
	}
	return h
}

func (s *scheme) mostAsked() int {
	if s.Method.hasLeader() || s.Method.isLRB() {
		return s.picks
	}
	return 0
}

func (s *scheme) holdingBytes() int {
	return 5*s.codeBits + 9*s.infoBits + 4*len(s.members)*s.mostAsked()
}

func (h *holding) reset(round int64) {
	h.belief.reset()
	h.round, h.heard, h.called, h.joined = round, false, false, 0
	clear(h.statuses)
	clear(h.marks)
	h.forgetRequests()
}

func (h *holding) forgetRequests() {
	for i := range h.asked {
		h.asked[i] = h.asked[i][:0]
	}
}

// A trader is one member's part in the exchanges of a Method. It is used only for packets that the member heard.
type trader interface {
	request(h *holding, exchange int) *mac.Transmission
	hearRequest(h *holding, from int, heard *mac.Reception)
	reply(h *holding, exchange int) *mac.Transmission
	hearReply(h *holding, exchange, from int, heard *mac.Reception)
}

// A member is a relay's station, and most of the destination's.
type member struct {
	*scheme
	self      int // among the members
	holdings  *relay.Window[holding]
	codec     *relay.Codec
	decoder   decoder
	messenger *messenger
	trader    trader
}

func newMember(s *scheme, node mac.NodeID, host relay.Host) (*member, error) {
	if held := host.Window * s.holdingBytes(); held > maxHeldBytes {
		return nil, fmt.Errorf("needs shorter packets or fewer exchanges: the %d rounds under way would take %d MiB, and may have %d",
			host.Window, held>>20, maxHeldBytes>>20)
	}
	decoder, err := newDecoder(s.network.Format, host.Decoder)
	if err != nil {
		return nil, err
	}
	if node == s.flow.Destination && s.estimatesBER() {
		// It estimates the BER from the posteriors of a good packet too.
		decoder.quick = nil
	}
	m := &member{
		scheme: s, self: slices.Index(s.members, node), holdings: relay.NewWindow(host.Window, s.newHolding),
		codec: s.network.Format.NewCodec(), decoder: decoder, messenger: s.control.newMessenger(),
	}
	switch {
	case s.Method == ILRB:
		m.trader, err = newRivalTrader(m)
	case s.Method.hasLeader():
		m.trader = newPortionTrader(m)
	case s.Method.isLRB():
		m.trader = newAskingPeer(m)
	default:
		m.trader = newTellingPeer(m)
	}
	return m, err
}

func (m *member) Hear(turn mac.Turn, heard *mac.Reception) { m.hear(turn, heard) }

func (m *member) hear(turn mac.Turn, heard *mac.Reception) *holding {
	at := m.steps[turn.Slot]
	h, fresh := m.holdings.Claim(turn.Round)
	if fresh || at.purpose == forPacket {
		h.reset(turn.Round)
	}
	if at.purpose == forRequest && m.Method.hasLeader() && !h.called {
		h.forgetRequests()
	}
	if heard == nil {
		return h
	}
	from := slices.Index(m.members, heard.Sender)
	switch at.purpose {
	case forPacket, forForwarding:
		if llrs := m.codec.Demap(heard); llrs != nil {
			h.heard = true
			h.addCopy(llrs)
			m.decoder.update(&h.belief)
		}
	case forStatus:
		h.statuses[from] = status(heard.Note)
	case forVerdict:
		m.obey(h, at.exchange, heard.Note)
	case forRequest:
		// A leader may hear its own request.
		if m.trades(h, at) && !h.called {
			m.trader.hearRequest(h, from, heard)
		}
	case forReply:
		if m.trades(h, at) && (h.called || !m.Method.hasLeader()) {
			m.trader.hearReply(h, at.exchange, from, heard)
		}
	}
	return h
}

func (m *member) obey(h *holding, exchange int, verdict uint16) {
	if h.called = int(verdict) == m.self; verdict == everyone {
		h.joined = exchange + 1
		h.forgetRequests()
		if h.decoded {
			// Its status was lost or does not count, and the quick decoder left no posteriors to trade.
			m.decoder.decodeSoftly(&h.belief)
		}
	}
}

// trades reports whether the member takes part in an exchange. A leader's request needs no verdict to back it.
func (m *member) trades(h *holding, at step) bool {
	return h.heard && (m.Method.hasLeader() || h.joined == at.exchange+1)
}

func (m *member) Transmit(turn mac.Turn) *mac.Transmission {
	h, at := m.holdings.Find(turn.Round), m.steps[turn.Slot]
	switch {
	case h == nil || !h.heard:
	case at.purpose == forStatus && h.joined == at.exchange:
		if s := m.status(h); s.decoded() && !m.EachAlone || m.Method.hasLeader() {
			return m.messenger.note(uint16(s))
		}
	case at.purpose == forRequest && m.trades(h, at) && (h.called || !m.Method.hasLeader()):
		return m.trader.request(h, at.exchange)
	case at.purpose == forReply && m.trades(h, at) && !h.called:
		return m.trader.reply(h, at.exchange)
	case at.purpose == forForwarding && h.called:
		if m.decoder.update(&h.belief); h.decoded {
			return m.codec.Modulate(h.info)
		}
	}
	return nil
}

func (m *member) status(h *holding) status {
	switch m.decoder.update(&h.belief); {
	case h.decoded:
		return decodedStatus
	case h.heard && m.Method.hasLeader():
		return statusOf(h.reliability(), gainOf(h.llrs))
	}
	return 0
}
