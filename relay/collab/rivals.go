package collab

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/mac"
)

// A rivalTrader runs ILRB. Each doubtful bit has a competitor, the best path on which it is inverted, and
// only the code bits at which that differs from the best path can decide between them. The leader asks
// for enough of those to overturn a wrong decision, from the most doubtful bit on, until the budget is spent.
//
// A request lists code bits, each with the member that is to supply it.
type rivalTrader struct {
	combiner
	paths    *conv.Paths
	quantile float64 // z = Φ⁻¹(confidence)
	ranking  ranking
	// differing holds the positions of one competitor, and weakness the score of each one's section, by position.
	differing []int
	weakness  []float32
	handled   []uint64 // the fingerprints of this request's competitors
	wanted    []want
}

// A want is one LLR of a request: its position, and the rank among the helpers of who is to send it.
type want struct{ position, rank int }

func newRivalTrader(m *member) (*rivalTrader, error) {
	paths, err := conv.NewPaths(m.trellis)
	if err != nil {
		return nil, err
	}
	return &rivalTrader{
		combiner: newCombiner(m), paths: paths, quantile: distuv.UnitNormal.Quantile(m.Confidence), ranking: make(ranking, m.infoBits),
		differing: make([]int, m.codeBits), weakness: make([]float32, m.codeBits), handled: make([]uint64, m.picks), wanted: make([]want, m.picks),
	}, nil
}

func (t *rivalTrader) request(h *holding, _ int) *mac.Transmission {
	helpers := t.rankHelpers(h)
	if len(helpers) == 0 {
		return nil
	}
	message, wanted := t.messenger.begin(), t.choose(h, len(helpers), h.statuses[helpers[0]].gain())
	for _, w := range wanted {
		helper := helpers[w.rank]
		message.Put(w.position, t.indexBits)
		message.Put(helper, t.nameBits())
		h.asked[helper] = append(h.asked[helper], int32(w.position))
	}
	return t.messenger.send(message, len(wanted))
}

func (t *rivalTrader) choose(h *holding, helpers int, gain float64) []want {
	t.paths.DecodeSoft(h.posteriors, nil, h.llrs)
	t.ranking.sort(h.posteriors)
	wanted, handled := t.wanted[:0], t.handled[:0]
	for place := 0; place < t.infoBits && len(wanted) < t.picks; place++ {
		bit := t.ranking.bit(place)
		positions := t.paths.Competitor(t.differing[:0], bit)
		// Reliabilities may tie by chance, so a competitor is known by its path.
		path := fingerprint(positions)
		if slices.Contains(handled, path) {
			continue
		}
		t.sortBySection(positions, h.llrs)
		before, needed := len(wanted), symbolsNeeded(math.Abs(float64(h.posteriors[bit])), gain, t.quantile)
		if wanted = spread(wanted, positions, h.marks, int(min(needed, float64(t.picks-before))), helpers); len(wanted) > before {
			handled = append(handled, path)
		}
	}
	return wanted
}

// symbolsNeeded returns the least κ ≥ 1 for which Q((Λ − 2gκ)/(2√(gκ))) ≥ Φ(z), which is ⌈(z + √(z² + 2Λ))²/4g⌉.
func symbolsNeeded(reliability, gain, z float64) float64 {
	root := z + math.Sqrt(z*z+2*reliability)
	return max(1, math.Ceil(root*root/(4*gain)))
}

// sortBySection puts first the positions in the trellis sections where their mean magnitude is least.
func (t *rivalTrader) sortBySection(positions []int, llrs []float32) {
	for rest := positions; len(rest) > 0; {
		section, count, sum := t.paths.Section(rest[0]), 0, 0.0
		for ; count < len(rest) && t.paths.Section(rest[count]) == section; count++ {
			sum += math.Abs(float64(llrs[rest[count]]))
		}
		for _, position := range rest[:count] {
			t.weakness[position] = float32(sum / float64(count))
		}
		rest = rest[count:]
	}
	slices.SortStableFunc(positions, func(a, b int) int { return cmp.Compare(t.weakness[a], t.weakness[b]) })
}

// spread appends up to count wants among positions. Those with the fewest copies come first, and each
// copy comes from the next helper, so the best is used up before another is asked and none repeats itself.
func spread(wanted []want, positions []int, copies []uint8, count, helpers int) []want {
	for rank := 0; rank < helpers && count > 0; rank++ {
		for _, position := range positions {
			if count > 0 && int(copies[position]) == rank {
				wanted = append(wanted, want{position, rank})
				copies[position]++
				count--
			}
		}
	}
	return wanted
}

// fingerprint is FNV-1a over whole numbers.
func fingerprint(positions []int) uint64 {
	const offset, prime = 0xcbf29ce484222325, 0x100000001b3
	hash := uint64(offset)
	for _, position := range positions {
		hash = (hash ^ uint64(position)) * prime
	}
	return hash
}

func (t *rivalTrader) hearRequest(h *holding, _ int, heard *mac.Reception) {
	count := int(heard.Note)
	message := t.messenger.read(heard, count*(t.indexBits+t.nameBits()))
	if message == nil || count > t.picks {
		return
	}
	for range count {
		if position, helper := message.Take(t.indexBits), message.Take(t.nameBits()); helper == t.self && position < t.codeBits {
			h.asked[t.self] = append(h.asked[t.self], int32(position))
		}
	}
}
