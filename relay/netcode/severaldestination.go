package netcode

import (
	"math/bits"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/internal/combine"
	"github.com/relaynode/relaynode/relay/internal/contest"
)

// A panelDestination gathers the bursts of some sources and their selected relays, and detects once all their slots have gone by.
type panelDestination struct {
	*panel
	sink    relay.Sink
	mapper  *bitMapper
	limiter *combine.Limiter
	detect  detection
	rounds  *relay.Window[panelRound]
	packet  relay.Packet
}

// A panelRound has the sources' bursts in its evidence, and the relays' beside that.
type panelRound struct {
	evidence
	combinations [][]float32 // LLRs, weighted by λ
	masks        []uint16    // the sources in each; 0 if it was not heard
	// passed has a bit for each slot. One may go by twice, if network time steps back.
	passed uint
}

func (p *panel) newDestination(_ []mac.NodeID, host relay.Host) (mac.Station, error) {
	detect, err := p.newDetection(host)
	if err != nil {
		return nil, err
	}
	newRound := func() panelRound {
		selected := p.options.Several.Selected
		return panelRound{evidence: newEvidence(p.format, p.sources), combinations: newRows[float32](selected, p.relayBits()), masks: make([]uint16, selected)}
	}
	return &panelDestination{
		panel: p, sink: host.Sink, mapper: newBitMapper(p.format), limiter: combine.NewLimiter(p.relayBits()),
		detect: detect, rounds: relay.NewWindow(host.Window, newRound),
	}, nil
}

func (*panelDestination) Transmit(mac.Turn) *mac.Transmission { return nil }

func (d *panelDestination) Hear(turn mac.Turn, heard *mac.Reception) {
	r, fresh := d.rounds.Claim(turn.Round)
	slots := d.sources + len(r.masks)
	if fresh || turn.Slot == 0 || bits.OnesCount(r.passed) == slots {
		r.passed = 0
		r.reset()
		clear(r.masks)
	}
	if turn.Slot >= d.sources {
		d.hearRelay(r, turn.Slot-d.sources, heard)
	} else if symbols := d.format.SymbolsOf(heard); symbols != nil {
		r.addDirect(turn.Slot, d.mapper.demap(symbols))
	}
	if r.passed |= 1 << turn.Slot; bits.OnesCount(r.passed) == slots {
		d.deliver(turn.Round, r)
	}
}

func (d *panelDestination) hearRelay(r *panelRound, combination int, heard *mac.Reception) {
	if heard == nil || heard.Modulation != d.format.Modulation() || heard.PayloadBits != d.relayBits() {
		return
	}
	offer, symbols, llrs := contest.OfferOf(heard.Note, d.sources), heard.Symbols, r.combinations[combination]
	if r.masks[combination] = offer.Sources; d.options.reports() {
		symbols = d.limiter.Limit(symbols, offer.SNR)
	}
	if d.detector() == DetectCMRC {
		symbols.LLRs(llrs, heard.Modulation)
		copyLimited(llrs, llrs)
	} else {
		copyLimited(llrs, d.mapper.demap(symbols))
	}
}

func (d *panelDestination) deliver(round int64, r *panelRound) {
	words, informed := d.detect(r)
	for source := range words {
		if !informed.has(source) {
			continue
		}
		d.packet = relay.Packet{Flow: source, Sequence: round, Payload: words[source].payload(), Valid: words[source].valid}
		if r.heard.has(source) {
			d.packet.LLRs = r.direct[source]
		}
		d.sink.Receive(&d.packet)
	}
}
