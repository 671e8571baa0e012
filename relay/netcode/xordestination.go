package netcode

import (
	"math"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/internal/combine"
)

// An xorDestination gathers a round's bursts, and decodes them once the slots of the sources and the only relay have gone by.
type xorDestination struct {
	*scheme
	sink    relay.Sink
	mapper  *bitMapper
	limiter *combine.Limiter
	decoder jointDecoder
	rounds  *relay.Window[round]

	// These are by flow, over the relay's bursts that held it.
	relayed, reportedErrors []float64
}

func newXORDestination(s *scheme, host relay.Host) (mac.Station, error) {
	format, sources := s.network.Format, len(s.flows)
	decoder, err := newJointDecoder(format, sources, s.options, host)
	if err != nil {
		return nil, err
	}
	return &xorDestination{
		scheme: s, sink: host.Sink, mapper: newBitMapper(format), limiter: combine.NewLimiter(format.Symbols()), decoder: decoder,
		rounds:  relay.NewWindow(host.Window, func() round { return newRound(format, sources, 1) }),
		relayed: make([]float64, sources), reportedErrors: make([]float64, sources),
	}, nil
}

func (*xorDestination) Transmit(mac.Turn) *mac.Transmission { return nil }

func (d *xorDestination) Hear(turn mac.Turn, heard *mac.Reception) {
	r, fresh := d.rounds.Claim(turn.Round)
	r.pass(turn, fresh)
	switch symbols := d.network.Format.SymbolsOf(heard); {
	case symbols == nil:
	case turn.Slot < len(d.flows):
		r.addDirect(turn.Slot, d.mapper.demap(symbols))
	default:
		d.hearRelay(&r.evidence, symbols, heard.Note)
	}
	if r.complete() && r.informed() != 0 {
		r.deliver(d.sink, turn.Round, d.decoder.decode(&r.evidence), r.informed())
	}
}

func (d *xorDestination) hearRelay(e *evidence, symbols *phy.SoftSymbols, note uint16) {
	report := int(note >> len(d.flows))
	if d.options.reports() && d.options.Estimate == FirstHopSNR {
		symbols = d.limiter.Limit(symbols, d.options.snrIn(report))
	}
	trust := d.options.trustIn(report)
	e.addXOR(sourceSet(note), d.mapper.demap(symbols), float32(trust))
	for flow := range d.flows {
		if e.combined.has(flow) {
			d.relayed[flow]++
			d.reportedErrors[flow] += 1 / (1 + math.Exp(trust))
		}
	}
}

// AppendFigures makes the destination a relay.Reporter.
func (d *xorDestination) AppendFigures(figures []relay.Figure, flow int) []relay.Figure {
	return append(figures,
		relay.Figure{Name: "relayed", Value: d.relayed[flow]},
		relay.Figure{Name: "relay_ber", Value: d.reportedErrors[flow] / max(1, d.relayed[flow])})
}
