package netcode

import (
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
}

// A panelRound has the sources' bursts in its evidence, and the relays' beside that.
type panelRound struct {
	round
	combinations [][]float32 // LLRs, weighted by λ
	masks        []uint16    // the sources in each; 0 if it was not heard
}

func (p *panel) newDestination(_ []mac.NodeID, host relay.Host) (mac.Station, error) {
	detect, err := p.newDetection(host)
	if err != nil {
		return nil, err
	}
	newPanelRound := func() panelRound {
		selected := p.options.Several.Selected
		return panelRound{newRound(p.format, p.sources, selected), newRows[float32](selected, p.relayBits()), make([]uint16, selected)}
	}
	return &panelDestination{
		panel: p, sink: host.Sink, mapper: newBitMapper(p.format), limiter: combine.NewLimiter(p.relayBits()),
		detect: detect, rounds: relay.NewWindow(host.Window, newPanelRound),
	}, nil
}

func (*panelDestination) Transmit(mac.Turn) *mac.Transmission { return nil }

func (d *panelDestination) Hear(turn mac.Turn, heard *mac.Reception) {
	r, fresh := d.rounds.Claim(turn.Round)
	if r.pass(turn, fresh) {
		clear(r.masks)
	}
	if turn.Slot >= d.sources {
		d.hearRelay(r, turn.Slot-d.sources, heard)
	} else if symbols := d.format.SymbolsOf(heard); symbols != nil {
		r.addDirect(turn.Slot, d.mapper.demap(symbols))
	}
	if r.complete() {
		words, informed := d.detect(r)
		r.deliver(d.sink, turn.Round, words, informed)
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
