package collab

import (
	"slices"

	"github.com/relaynode/relaynode/mac"
)

// A peer is what the traders of posteriors share. Its posteriors stand still from one poll to the next.
type peer struct {
	*member
	quantiser quantiser
	ranking   ranking
	values    []float32
}

func newPeer(m *member) peer {
	return peer{m, quantiser{m.SoftBits, signPrior}, make(ranking, m.infoBits), make([]float32, m.mostValues())}
}

// An askingPeer runs LRB1 and LRB2. Its request lists its least reliable bits. Its reply has
// a flag for each member whose request it heard, and then its posteriors for each of those lists.
type askingPeer struct {
	peer
	taken []bool // by bit, within one reply
}

func newAskingPeer(m *member) *askingPeer { return &askingPeer{newPeer(m), make([]bool, m.infoBits)} }

func (p *askingPeer) request(h *holding, _ int) *mac.Transmission {
	p.ranking.sort(h.posteriors)
	message, own := p.messenger.begin(), h.asked[p.self][:p.picks]
	for i := range own {
		own[i] = int32(p.ranking.bit(i))
		message.Put(int(own[i]), p.indexBits)
	}
	h.asked[p.self] = own
	return p.messenger.send(message, p.picks)
}

func (p *askingPeer) hearRequest(h *holding, from int, heard *mac.Reception) {
	message := p.messenger.read(heard, p.requestBits())
	if message == nil {
		return
	}
	list := h.asked[from][:p.picks]
	for i := range list {
		list[i] = int32(message.Take(p.indexBits))
	}
	if int(slices.Max(list)) < p.infoBits {
		h.asked[from] = list
	}
}

func (p *askingPeer) reply(h *holding, _ int) *mac.Transmission {
	message, values := p.messenger.begin(), p.values[:0]
	for asker, list := range h.asked {
		if asker == p.self {
			list = nil
		}
		message.Put(min(len(list), 1), 1)
		for _, bit := range list {
			values = append(values, h.posteriors[bit])
		}
	}
	p.quantiser.put(&message, values)
	return p.messenger.send(message, len(values))
}

func (p *askingPeer) hearReply(h *holding, _, _ int, heard *mac.Reception) {
	count, members := int(heard.Note), len(p.members)
	message := p.messenger.read(heard, members+scaleBits+count*p.SoftBits)
	if message == nil || count > len(p.values) {
		return
	}
	answered, values := message[:members], p.values[:count]
	message = message[members:]
	p.quantiser.take(&message, values)
	// A bit that two members asked for comes twice, and is no more certain for that.
	clear(p.taken)
	for asker, list := range h.asked {
		if answered[asker] == 0 || len(values) < p.picks {
			continue
		}
		for i, bit := range list {
			if (asker == p.self || p.Method == LRB2) && !p.taken[bit] {
				p.taken[bit] = true
				h.addPrior(int(bit), values[i])
			}
		}
		values = values[p.picks:]
	}
}

// A tellingPeer runs MRB1, MRB2 and AllAPP, which have no requests. Its broadcast
// lists its most reliable bits, unless it tells of all, and then their posteriors.
type tellingPeer struct {
	peer
	bits []int
}

func newTellingPeer(m *member) *tellingPeer { return &tellingPeer{newPeer(m), make([]int, m.picks)} }

func (*tellingPeer) request(*holding, int) *mac.Transmission { return nil }

func (*tellingPeer) hearRequest(*holding, int, *mac.Reception) {}

func (p *tellingPeer) reply(h *holding, exchange int) *mac.Transmission {
	message, values := p.messenger.begin(), h.posteriors
	if p.Method != AllAPP {
		p.ranking.sort(h.posteriors)
		values = p.values[:0]
		for place := p.infoBits - 1; place >= 0 && len(values) < p.picks; place-- {
			bit := p.ranking.bit(place)
			if sentBefore := h.marks[bit] > 0 && int(h.marks[bit]) <= exchange; !sentBefore {
				message.Put(bit, p.indexBits)
				values = append(values, h.posteriors[bit])
				p.remember(h, bit, exchange)
			}
		}
	}
	p.quantiser.put(&message, values)
	return p.messenger.send(message, len(values))
}

func (p *tellingPeer) remember(h *holding, bit, exchange int) {
	if p.Method == MRB2 && h.marks[bit] == 0 {
		h.marks[bit] = uint8(exchange + 1)
	}
}

func (p *tellingPeer) hearReply(h *holding, exchange, _ int, heard *mac.Reception) {
	count := int(heard.Note)
	message := p.messenger.read(heard, scaleBits+count*(p.indexBits+p.SoftBits))
	if message == nil || count > p.picks {
		return
	}
	bits, values := p.bits[:count], p.values[:count]
	for i := range bits {
		if bits[i] = i; p.Method != AllAPP {
			bits[i] = message.Take(p.indexBits)
		}
	}
	p.quantiser.take(&message, values)
	for i, bit := range bits {
		if bit < p.infoBits {
			h.addPrior(bit, values[i])
			p.remember(h, bit, exchange)
		}
	}
}
