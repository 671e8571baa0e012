package multihop

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/internal/rates"
)

const (
	// MaxBurstSymbols leaves room for the descriptor, in what a header can tell of 256-QAM.
	MaxBurstSymbols = 65_000
	// MaxHopSlots leaves a relay one slot for feedback.
	MaxHopSlots = mac.MaxSlots - 1
	maxHops     = mac.MaxNodes - 1
	// usualBurstSymbols makes a reverse slot cost about a twentieth of the time.
	usualBurstSymbols = 16_384
	maxBufferBits     = 1 << 27
)

// A hop is one link of the chain.
type hop struct {
	from, to mac.NodeID
	ladder   rates.Ladder // of one step, if the rate is fixed
	// A hop has so many slots for data, and then one for feedback if it needs it.
	firstSlot, slots int
	feedback         bool
}

// leastBits and mostBits bound what the hop can carry in a round.
func (h *hop) leastBits() int { return h.slots * h.ladder[0].InfoBits() }
func (h *hop) mostBits() int  { return h.slots * h.ladder[len(h.ladder)-1].InfoBits() }

func (h *hop) burstSymbols() (symbols int) {
	for _, step := range h.ladder {
		symbols = max(symbols, symbolsOf(step, step.Codewords))
	}
	return symbols
}

func (h *hop) carriesDataIn(slot int) bool { return slot >= h.firstSlot && slot < h.firstSlot+h.slots }

func (s *scheme) layHops() error {
	chain := slices.Concat([]mac.NodeID{s.flow.Source}, s.network.Nodes(relay.RoleRelay), []mac.NodeID{s.flow.Destination})
	s.hops = make([]hop, len(chain)-1)
	if err := s.checkOptions(); err != nil {
		return err
	}
	if err := s.chooseLadders(); err != nil {
		return err
	}
	balanced, slots := s.balancedSlots(), 0
	for i := range s.hops {
		h := &s.hops[i]
		h.from, h.to, h.slots = chain[i], chain[i+1], forHop(s.options.Slots, i, balanced[i])
	}
	for i := range s.hops {
		h := &s.hops[i]
		isSlower := func(later hop) bool { return later.leastBits() < h.mostBits() }
		mayOverflow := slices.ContainsFunc(s.hops[i+1:], isSlower) || s.options.BufferPackets > 0 && h.to != s.flow.Destination
		h.firstSlot, h.feedback = slots, len(h.ladder) > 1 || mayOverflow
		if slots += h.slots; h.feedback {
			slots++
		}
	}
	return nil
}

func (s *scheme) checkOptions() error {
	o, hops := s.options, len(s.hops)
	misfits := func(values int) bool { return values > 1 && values != hops }
	switch {
	case hops > maxHops:
		return fmt.Errorf("needs at most %d hops, which join a network's %d nodes, not %d", maxHops, mac.MaxNodes, hops)
	case misfits(len(o.Rates)):
		return fmt.Errorf("needs one rate, or one for each of its %d hops, not %d", hops, len(o.Rates))
	case len(o.Rates) > 0 && misfits(len(o.Modulations)):
		return fmt.Errorf("needs one modulation, or one for each of its %d hops, not %d", hops, len(o.Modulations))
	case misfits(len(o.Slots)) || len(o.Slots) > 0 && slices.Min(o.Slots) < 1:
		return fmt.Errorf("needs one positive number of slots, or one for each of its %d hops, not %v", hops, o.Slots)
	case len(o.Slots) > 0 && slices.Max(o.Slots) > MaxHopSlots:
		return fmt.Errorf("needs at most %d slots for a hop, not %d", MaxHopSlots, slices.Max(o.Slots))
	case o.BurstSymbols < 0 || s.burstSymbols() > MaxBurstSymbols:
		return fmt.Errorf("needs bursts of at most %d symbols, not %d", MaxBurstSymbols, s.burstSymbols())
	case o.BufferPackets < 0 || o.BufferPackets > maxBufferBits/s.packetBits:
		return fmt.Errorf("can buffer up to %d of these packets, not %d", maxBufferBits/s.packetBits, o.BufferPackets)
	}
	return nil
}

// burstSymbols by default holds a whole number of the network's codewords, so that every rate keeps their length.
func (s *scheme) burstSymbols() int {
	codeword := s.network.Format.Modulation().Symbols(s.network.Format.Code().CodeBits())
	return cmp.Or(s.options.BurstSymbols, max(1, usualBurstSymbols/codeword)*codeword)
}

func (s *scheme) chooseLadders() (err error) {
	o, code, symbols := s.options, s.network.Format.Code(), s.burstSymbols()
	if len(o.Rates) == 0 {
		modulations, codeRates := rates.Modulations, rates.Fine
		if len(o.Modulations) > 0 {
			modulations = o.Modulations
		}
		if o.Coarse {
			codeRates = rates.Coarse
		}
		ladder, err := rates.NewLadder(code, symbols, modulations, codeRates)
		if err != nil {
			return fmt.Errorf(`%w; the rate "link" keeps the code as it is`, err)
		}
		for i := range s.hops {
			s.hops[i].ladder = ladder
		}
		return nil
	}
	for i := range s.hops {
		modulation := forHop(o.Modulations, i, s.network.Format.Modulation())
		step := rates.Step{Modulation: modulation, Code: code, Codewords: symbols * modulation.BitsPerSymbol() / code.CodeBits()}
		if rate := forHop(o.Rates, i, 0); rate != 0 {
			if step, err = rates.NewStep(code, symbols, modulation, rate); err != nil {
				return err
			}
		}
		if step.Codewords == 0 {
			return fmt.Errorf("needs bursts of at least %d symbols, to hold a codeword", modulation.Symbols(code.CodeBits()))
		}
		s.hops[i].ladder = rates.Ladder{step}
	}
	return nil
}

// balancedSlots shares out the slots so that each carries the most from end to end. Two hops
// of k₁ and k₂ bits a burst get them as k₂ to k₁, and carry k₁k₂/(k₁+k₂) bits a slot.
func (s *scheme) balancedSlots() (best []int) {
	const mostSlots, worthwhile = 12, 1.01 // a longer round has to pay for its delay
	best = slices.Repeat([]int{1}, len(s.hops))
	bitsPerSlot := func(slots []int) float64 {
		bits, total := math.MaxInt, 0
		for i, h := range s.hops {
			bits, total = min(bits, slots[i]*h.ladder[0].InfoBits()), total+slots[i]
		}
		return float64(bits) / float64(total)
	}
	// Each trial gives one more slot to the hop that holds up the last.
	trial := slices.Clone(best)
	for {
		slowest := 0
		for i, h := range s.hops {
			if trial[i]*h.ladder[0].InfoBits() < trial[slowest]*s.hops[slowest].ladder[0].InfoBits() {
				slowest = i
			}
		}
		if trial[slowest]++; trial[slowest] > mostSlots {
			return best
		}
		if bitsPerSlot(trial) > worthwhile*bitsPerSlot(best) {
			copy(best, trial)
		}
	}
}

// forHop reads a list that has a value for each hop, one for all, or none.
func forHop[T any](list []T, hop int, fallback T) T {
	if len(list) == 0 {
		return fallback
	}
	return list[min(hop, len(list)-1)]
}
