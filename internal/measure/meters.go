package measure

import (
	"iter"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// Meters is the relay.Sink of a node. It has a Meter for each of the scheme's flows that ends there, and nil for the others.
type Meters []*Meter

// All yields the flows that end at the node.
func (all Meters) All() iter.Seq2[int, *Meter] {
	return func(yield func(int, *Meter) bool) {
		for flow, meter := range all {
			if meter != nil && !yield(flow, meter) {
				return
			}
		}
	}
}

// Receive passes a packet to its flow's Meter.
func (all Meters) Receive(packet *relay.Packet) { all[packet.Flow].Receive(packet) }

// ReportSNR tells every Meter, since the flows share their links.
func (all Meters) ReportSNR(from, to mac.NodeID, snr float64) {
	for _, meter := range all.All() {
		meter.ReportSNR(from, to, snr)
	}
}
