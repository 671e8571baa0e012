package auto

import (
	"math/bits"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A tally counts what a node has heard of a flow.
type tally struct {
	// blocks were decoded: so many of them on a relay's piece, and so many from more than one piece.
	blocks, relayed, combined int64
	// These are the symbols of the pieces heard, and of those whose block was already decoded.
	sourceSymbols, relaySymbols, spareSymbols int64
	relays                                    mac.NodeSet
	// frames is the node's count of them when it last delivered.
	frames int64
}

func (t *tally) hear(sender mac.NodeID, fromRelay bool, symbols int, spare bool) {
	if fromRelay {
		t.relaySymbols, t.relays = t.relaySymbols+int64(symbols), t.relays|mac.SetOf(sender)
	} else {
		t.sourceSymbols += int64(symbols)
	}
	if spare {
		t.spareSymbols += int64(symbols)
	}
}

func (t *tally) decode(fromRelay, combined bool) {
	if t.blocks++; fromRelay {
		t.relayed++
	}
	if combined {
		t.combined++
	}
}

// AppendFigures implements relay.Reporter.
func (s *station) AppendFigures(figures []relay.Figure, flow int) []relay.Figure {
	t := &s.flows[flow].tally
	return append(figures,
		relay.Figure{Name: "blocks", Value: float64(t.blocks)},
		relay.Figure{Name: "blocks_relayed", Value: float64(t.relayed)},
		relay.Figure{Name: "blocks_combined", Value: float64(t.combined)},
		relay.Figure{Name: "source_symbols", Value: float64(t.sourceSymbols)},
		relay.Figure{Name: "relay_symbols", Value: float64(t.relaySymbols)},
		relay.Figure{Name: "spare_symbols", Value: float64(t.spareSymbols)},
		relay.Figure{Name: "relays_used", Value: float64(bits.OnesCount64(uint64(t.relays)))},
	)
}
