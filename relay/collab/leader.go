package collab

import (
	"cmp"
	"slices"

	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/mac"
)

// A combiner is what the traders of code bits share. A reply holds the LLRs that
// were asked of its sender, in order. One that is lost is not asked for again.
type combiner struct {
	*member
	quantiser quantiser
	values    []float32
	helpers   []int
}

func newCombiner(m *member) combiner {
	return combiner{m, quantiser{bits: m.SoftBits}, make([]float32, m.picks), make([]int, len(m.members))}
}

// rankHelpers returns the other members whose statuses the leader heard, the most reliable first. There are none once it has decoded.
func (c *combiner) rankHelpers(h *holding) []int {
	h.forgetRequests()
	if c.decoder.update(&h.belief); h.decoded {
		return nil
	}
	helpers := c.helpers[:0]
	for i, s := range h.statuses {
		if i != c.self && s != 0 {
			helpers = append(helpers, i)
		}
	}
	slices.SortStableFunc(helpers, func(a, b int) int { return cmp.Compare(h.statuses[b], h.statuses[a]) })
	return helpers
}

func (c *combiner) reply(h *holding, _ int) *mac.Transmission {
	message, values := c.messenger.begin(), c.values[:0]
	for _, position := range h.asked[c.self] {
		values = append(values, h.llrs[position])
	}
	c.quantiser.put(&message, values)
	return c.messenger.send(message, len(values))
}

func (c *combiner) hearReply(h *holding, _, from int, heard *mac.Reception) {
	positions := h.asked[from]
	if int(heard.Note) != len(positions) {
		return
	}
	message, values := c.messenger.read(heard, scaleBits+len(positions)*c.SoftBits), c.values[:len(positions)]
	if message == nil {
		return
	}
	c.quantiser.take(&message, values)
	for i, position := range positions {
		h.llrs[position] += values[i]
	}
	h.asked[from], h.stale = positions[:0], true
}

// A portionTrader runs the kinds of MRC. A packet's code bits are dealt into portions, in an order that its number
// decides, so a request is only a note: which portion, and from whom. Without a budget, one portion is the whole packet.
type portionTrader struct {
	combiner
	deck []int32
}

func newPortionTrader(m *member) *portionTrader {
	return &portionTrader{newCombiner(m), make([]int32, m.codeBits)}
}

func (t *portionTrader) portions() int { return (t.codeBits + t.picks - 1) / t.picks }

// ask notes that a portion is wanted of a member.
func (t *portionTrader) ask(h *holding, helper, portion int) {
	const dealLabel = 0xc011ab
	for i := range t.deck {
		t.deck[i] = int32(i)
	}
	end := min((portion+1)*t.picks, t.codeBits)
	if t.portions() > 1 {
		draws := rng.New(dealLabel, uint64(h.round))
		for i := range end {
			j := i + int(draws.Uint64()%uint64(t.codeBits-i))
			t.deck[i], t.deck[j] = t.deck[j], t.deck[i]
		}
	}
	h.asked[helper] = append(h.asked[helper][:0], t.deck[portion*t.picks:end]...)
}

func (t *portionTrader) request(h *holding, exchange int) *mac.Transmission {
	helpers, rank, portion := t.rankHelpers(h), exchange/t.portions(), exchange%t.portions()
	if rank >= len(helpers) {
		return nil
	}
	if t.Method != MRC {
		t.ask(h, helpers[rank], portion)
		return t.messenger.note(uint16(portion<<memberBits | helpers[rank]))
	}
	for helper := range t.members {
		t.ask(h, helper, 0)
	}
	return t.messenger.note(everyone)
}

func (t *portionTrader) hearRequest(h *holding, _ int, heard *mac.Reception) {
	switch portion, helper := int(heard.Note>>memberBits), int(heard.Note%MaxMembers); {
	case heard.Note == everyone:
		t.ask(h, t.self, 0)
	case helper == t.self && portion < t.portions():
		t.ask(h, t.self, portion)
	}
}
