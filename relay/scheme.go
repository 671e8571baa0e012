package relay

import (
	"fmt"
	"slices"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/mac"
)

// A Scheme is a way for nodes to cooperate, set up for one Network.
type Scheme interface {
	// Plan returns the slots of a round.
	Plan() mac.Plan
	// Flows returns the streams of packets that the scheme carries, one packet of each a round unless it is a [Stream].
	Flows() []Flow
	// NewStation returns the part of a node that is a member of the plan.
	NewStation(node mac.NodeID, host Host) (mac.Station, error)
}

// A Flow is a stream of packets from one node to another.
type Flow struct {
	Source, Destination mac.NodeID
}

// A Role is what a node is there for.
type Role string

// The roles.
const (
	RoleSource      Role = "source"
	RoleRelay       Role = "relay"
	RoleDestination Role = "destination"
)

// A Network is what every node knows beforehand.
type Network struct {
	Roles  []Role // by node
	Format Format
	// Flows are those that the user asked of an [OnDemand] scheme. If there are none, it goes by the roles.
	Flows []Flow

	backwards bool // see Reversed
}

// Nodes returns the nodes that have the given role.
func (n Network) Nodes(role Role) (nodes []mac.NodeID) {
	for node, has := range n.Roles {
		if has == role {
			nodes = append(nodes, mac.NodeID(node))
		}
	}
	if n.backwards {
		slices.Reverse(nodes)
	}
	return nodes
}

// SingleFlow returns the flow from the network's only source to its only destination.
func (n Network) SingleFlow() (Flow, error) {
	sources, destinations := n.Nodes(RoleSource), n.Nodes(RoleDestination)
	if len(sources) != 1 || len(destinations) != 1 {
		return Flow{}, fmt.Errorf("needs one source and one destination, not %d and %d", len(sources), len(destinations))
	}
	return Flow{Source: sources[0], Destination: destinations[0]}, nil
}

// ConvergingFlows returns a flow from each source, in order, to the network's only destination.
func (n Network) ConvergingFlows() (flows []Flow, err error) {
	sources, destinations := n.Nodes(RoleSource), n.Nodes(RoleDestination)
	if len(sources) == 0 || len(destinations) != 1 {
		return nil, fmt.Errorf("needs one destination and at least one source, not %d and %d", len(destinations), len(sources))
	}
	for _, source := range sources {
		flows = append(flows, Flow{Source: source, Destination: destinations[0]})
	}
	return flows, nil
}

// A Host is what a node lends its station.
type Host struct {
	Decoder fec.Decoder // of the network's code; each node chooses its own
	// NewDecoder returns the node's choice of decoder for another code.
	NewDecoder func(fec.Code) (fec.Decoder, error)
	Schedule   *mac.Schedule
	Window     int     // the schedule's
	Packets    int64   // in each flow
	Source     Source  // on a flow's source
	Queues     []Queue // by flow, for an [OnDemand] scheme; nil where the node is not the source
	Sink       Sink    // on a destination, for all its flows
}

// A Source supplies a flow's packets.
type Source interface {
	// Packet fills payload with the bits of the packet that has the given number.
	Packet(sequence int64, payload []byte)
}

// A Sink takes in all that a destination learns.
type Sink interface {
	// Receive is called for each packet of which anything was heard, in order within its flow.
	// The Packet lasts only until it returns.
	Receive(packet *Packet)
	// ReportSNR passes on the Es/N0, a ratio, that another node measured on one burst.
	ReportSNR(from, to mac.NodeID, snr float64)
}

// A Packet is a destination's attempt at one packet.
type Packet struct {
	Flow     int // its index in [Scheme.Flows]
	Sequence int64
	Payload  []byte    // the decoder's best guess
	Valid    bool      // whether that passed its CRC
	LLRs     []float32 // what the decoder was given, or nil if no LLRs stand for the source's code bits

	// These are 0 unless the scheme has them.
	EstimatedBER     float64 // of the payload, judged from the decoder's reliabilities alone
	DiscardedBits    int     // of the payload, that no copy held
	EnergyEfficiency float64 // Σ log₂(1 + SNR) over the copies, by the total power in units of the source's
}

// ShareEnergy scales the power of a plan's slots alike, so that a round in which
// all are used takes the energy of one direct transmission of each flow's packet.
func ShareEnergy(plan mac.Plan, flows int, format Format) {
	var energy float64
	for i, slot := range plan.Slots {
		energy += slot.Power * float64(plan.BurstSamples(i, slot.Symbols))
	}
	for i := range plan.Slots {
		plan.Slots[i].Power *= float64(flows*plan.Waveform.BurstSamples(format.Symbols())) / energy
	}
}
