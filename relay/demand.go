package relay

import "github.com/relaynode/relaynode/mac"

// An OnDemand scheme is a Stream that carries [Network.Flows], whichever they are, as their packets come.
// It takes them from [Host.Queues], and gives the Sink only packets that pass their CRC, in order and once each.
type OnDemand interface {
	Stream
	// CarriesAnyFlows only marks the type.
	CarriesAnyFlows()
}

// A Queue holds what a flow's source has yet to send. Its methods are on the sample path.
type Queue interface {
	// Waiting returns about how many packets could be taken now.
	Waiting() int
	// Take fills payload with the next packet, or reports false if there is none. The later it is
	// called, the fuller the packet and the less time its contents have waited out of the queue's reach.
	Take(payload []byte) bool
	// Ended reports whether no packet will ever come again.
	Ended() bool
}

// A Predictor is a station that knows who will send in a slot that several may use.
// The receiver then finds weaker bursts there.
type Predictor interface {
	ExpectedSender(turn mac.Turn) (sender mac.NodeID, known bool)
}

// A DemandStation is a station of an [OnDemand] scheme. Its Progress is finished once every flow is.
type DemandStation interface {
	StreamStation
	// FlowProgress is for a flow that ends at the node: the packets delivered, and the rounds that they took.
	FlowProgress(flow int) Progress
}
