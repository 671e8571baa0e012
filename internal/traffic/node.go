package traffic

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/secure"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A Config is one node's view of the network's traffic. Its durations are of air time.
type Config struct {
	Self        mac.NodeID
	Names       []string // by node
	Flows       []relay.Flow
	PacketBytes int
	Window      int // the schedule's
	// Reliable says that the scheme loses no packet while both ends live.
	Reliable bool
	// Simulated makes Step wait for files, so that their speed has no bearing on the result.
	Simulated bool
	Guard     *secure.Guard // nil without a key

	// MaxDelay is how long an endpoint's message may wait to be sent.
	MaxDelay time.Duration
	// Timeout is how long one end of a transfer waits for word from the other, and StartTimeout how long for the first.
	Timeout, StartTimeout time.Duration
}

// A Node is the traffic of one node. Its methods are for the goroutine of the sample path.
type Node struct {
	config  Config
	outlets []*outlet // by flow; nil where the node is not the source
	inlets  []*inlet  // and not the destination

	airTime atomic.Int64
	// closed says that the node has sent its last message.
	closed bool

	endpoints  [kinds]Endpoint
	deliveries *spool // nil without endpoints
	noRoute    atomic.Int64
	stop       func()
	serving    sync.WaitGroup
	failure    atomic.Pointer[error] // of an endpoint

	capture  *Capture
	sender   *sender   // nil unless a file is sent
	receiver *receiver // nil unless one is awaited
}

// NewNode returns a node that has neither endpoints nor files yet.
func NewNode(config Config) (*Node, error) {
	n := &Node{config: config, outlets: make([]*outlet, len(config.Flows)), inlets: make([]*inlet, len(config.Flows))}
	for i, flow := range config.Flows {
		switch config.Self {
		case flow.Source:
			sealer, err := config.Guard.NewSealer(config.Names[flow.Destination])
			if err != nil {
				return nil, err
			}
			n.outlets[i] = newOutlet(n, flow, sealer)
		case flow.Destination:
			opener, err := config.Guard.NewOpener(config.Names[flow.Source])
			if err != nil {
				return nil, err
			}
			n.inlets[i] = newInlet(n, flow, opener)
		}
	}
	return n, nil
}

func (n *Node) now() time.Duration { return time.Duration(n.airTime.Load()) }

// Outlet returns the packets of a flow whose source is the node. They may be had in either way, but not in both.
func (n *Node) Outlet(flow int) (relay.Source, relay.Queue) { return n.outlets[flow], n.outlets[flow] }

// Receive takes a packet of a flow whose destination is the node.
func (n *Node) Receive(packet *relay.Packet) { n.inlets[packet.Flow].receive(packet) }

// outletTo returns nil if no flow leads there.
func (n *Node) outletTo(to mac.NodeID) *outlet {
	if i := slices.Index(n.config.Flows, relay.Flow{Source: n.config.Self, Destination: to}); i >= 0 {
		return n.outlets[i]
	}
	return nil
}

// CaptureTo has each message that arrives recorded.
func (n *Node) CaptureTo(capture *Capture) { n.capture = capture }

// Serve starts the endpoints, which are of different kinds, and takes on the closing of them.
func (n *Node) Serve(endpoints ...Endpoint) {
	if len(endpoints) == 0 {
		return
	}
	ctx, stop := context.WithCancel(context.Background())
	n.stop, n.deliveries = stop, startSpool(n.config.Simulated, n.deliver, func() {})
	for _, endpoint := range endpoints {
		n.endpoints[endpoint.Kind()] = endpoint
		n.serving.Go(func() {
			if err := endpoint.Serve(ctx, port{n, endpoint.Kind()}); err != nil {
				n.failure.CompareAndSwap(nil, &err)
			}
		})
	}
}

type port struct {
	node *Node
	kind Kind
}

func (p port) Offer(to mac.NodeID, message []byte) {
	if out := p.node.outletTo(to); out != nil {
		out.offer(p.kind, message)
	} else {
		p.node.noRoute.Add(1)
	}
}

func (p port) Destinations() (nodes mac.NodeSet) {
	for _, out := range p.node.outlets {
		if out != nil {
			nodes |= mac.SetOf(out.flow.Destination)
		}
	}
	return nodes
}

// dispatch passes on a message that has arrived.
func (n *Node) dispatch(in *inlet, kind Kind, message []byte) {
	e := envelope{at: n.now(), from: in.flow.Source, to: n.config.Self, kind: kind}
	if n.capture != nil {
		n.capture.record(e, message)
	}
	switch {
	case kind == kindFile:
		in.count(message, n.hearOfFile(e.from, message))
	case n.endpoints[kind] == nil:
		in.count(message, false)
	case !n.deliveries.put(e, message):
		in.dropped.Overflow++
	}
}

func (n *Node) deliver(e envelope, message []byte) {
	in := n.inlets[slices.Index(n.config.Flows, relay.Flow{Source: e.from, Destination: e.to})]
	in.count(message, n.endpoints[e.kind].Deliver(e.from, message) == nil)
}

// Step moves on to the given air time, which counts from the start of the rounds. It returns an endpoint's error.
func (n *Node) Step(ctx context.Context, now time.Duration) error {
	n.airTime.Store(int64(now))
	for _, out := range n.outlets {
		if out != nil {
			out.expire()
		}
	}
	n.stepFiles(ctx)
	if failure := n.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

// PacketsMade returns the number of packets, idle ones included, that the scheme has taken from the node.
func (n *Node) PacketsMade() (packets int64) {
	for _, out := range n.outlets {
		if out != nil {
			packets += out.packets
		}
	}
	return packets
}

// Close stops the endpoints and the files. It returns why a transfer failed, or that it was cut short.
func (n *Node) Close() error {
	var errs []error
	if n.deliveries != nil {
		n.stop()
		n.serving.Wait()
		if !n.deliveries.stop() {
			errs = append(errs, errors.New("an endpoint has stopped taking messages"))
		}
	}
	for _, endpoint := range n.endpoints {
		if endpoint != nil {
			errs = append(errs, endpoint.Close())
		}
	}
	return errors.Join(append(errs, n.closeFiles())...)
}

// Offered returns the counts of a flow whose source is the node.
func (n *Node) Offered(flow int) *result.Offered {
	counts := n.outlets[flow].counts()
	if n.sender != nil && n.sender.out == n.outlets[flow] {
		counts.File = n.sender.describe()
	}
	return &counts
}

// AllOffered returns the counts of all that the node was offered, or nil if it is no flow's source.
func (n *Node) AllOffered() (all *result.Offered) {
	for flow, out := range n.outlets {
		if out == nil {
			continue
		}
		if all == nil {
			all = &result.Offered{Messages: n.noRoute.Load(), Dropped: result.DroppedAtSource{NoRoute: n.noRoute.Load()}}
		}
		*all = all.Plus(*n.Offered(flow))
	}
	return all
}

// Delivered returns the counts of a flow whose destination is the node.
func (n *Node) Delivered(flow int) *result.Arrived {
	counts := n.inlets[flow].counts()
	if n.receiver != nil && n.receiver.from == n.config.Flows[flow].Source {
		counts.File = n.receiver.describe()
	}
	return &counts
}
