package traffic

import (
	"context"

	"github.com/relaynode/relaynode/mac"
)

// MaxMessageBytes holds any IP packet or UDP datagram.
const MaxMessageBytes = 1<<16 + 64

// A Kind says which endpoint of its destination a message is for. It travels with the message.
type Kind byte

// The kinds.
const (
	// KindIP is one IPv4 or IPv6 packet. Those of different connections queue apart.
	KindIP Kind = iota
	kindDatagram
	kindFile
	kinds
)

// An Endpoint is where a user's messages enter and leave one node. None of its methods is on the sample path.
type Endpoint interface {
	Kind() Kind
	// Serve offers port what the user sends, until ctx ends, when it returns nil. An error ends the run.
	Serve(ctx context.Context, port Port) error
	// Deliver hands the user a message, which lasts only until it returns. One goroutine calls it,
	// beside Serve. An error counts the message as dropped, and the run goes on.
	Deliver(from mac.NodeID, message []byte) error
	// Close is called once, when neither Serve nor Deliver runs.
	Close() error
}

// A Port takes an endpoint's messages. Any goroutine may use it.
type Port interface {
	// Offer queues a copy of message, and never waits. What cannot be carried is dropped and counted:
	// for a full queue, for its delay, or because no flow leads to the node, as none does to [Nowhere].
	Offer(to mac.NodeID, message []byte)
	// Destinations returns the nodes to which a flow leads from this one.
	Destinations() mac.NodeSet
}

// Nowhere is the destination of a message for which an endpoint has no route.
const Nowhere = ^mac.NodeID(0)
