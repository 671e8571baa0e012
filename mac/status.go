package mac

import "github.com/relaynode/relaynode/phy"

// A Phase is how far a node has come.
type Phase int

// The phases, in their order.
const (
	AwaitingSamples Phase = iota // the radio has delivered nothing
	Searching                    // for another node, to take network time from
	CallingRoll                  // waiting for every node to report in
	Measuring                    // from the countdown on
)

// A Status is a node's state at one moment.
type Status struct {
	Phase   Phase
	Missing NodeSet // expected nodes that are not known to have reported in
	Rounds  int64   // of the measurement that have gone by in every slot
	// Restarts counts the times that the master has begun again in mid-measurement.
	Restarts int64
	// Mismatched says that it has heard a node with other settings.
	Mismatched bool
	// FellSilent says that it has heard nothing for far longer than it did before, as when the master has stopped.
	FellSilent bool
	// DelaySamples is the radio's delay in sending, and DelayUnknown says that it has yet to be measured.
	DelaySamples float64
	DelayUnknown bool
	Skew         float64 // the fraction by which the node's sample clock is faster than the master's
}

// Status returns the node's present state.
func (n *Node) Status() Status {
	airRound, slot := n.schedule.split(n.nextToClose)
	if slot < len(n.schedule.plan.Slots)-1 {
		airRound -= airRound % n.schedule.batch
	}
	status := Status{
		Phase: Measuring, Missing: n.missing(), Rounds: max(0, min(airRound-n.schedule.Depth(), n.config.Rounds)),
		Restarts: n.restarts, Mismatched: n.counts.BurstsMismatched > 0,
		FellSilent: n.fellSilent(), DelaySamples: n.delay.samples, DelayUnknown: !n.delay.known(), Skew: n.clock.skew,
	}
	switch {
	case !n.started:
		status.Phase = AwaitingSamples
	case !n.synchronised:
		status.Phase = Searching
	case n.callingRoll():
		status.Phase = CallingRoll
	}
	return status
}

// Counts are a node's totals.
type Counts struct {
	BurstsSent     int64 // meant for the air, beacons included
	BurstsLate     int64 // of those, dropped by the node or its radio because their slot had begun
	BurstsWithheld int64 // not sent because the node had lost network time, or its radio was not ready

	BurstsHeard      int64 // in the measurement's slots
	BurstsShed       int64 // of those, passed over because the node had fallen behind
	BurstsForeign    int64 // from a network with another number
	BurstsMismatched int64 // from a node with this number but other settings
	BurstsOutOfTurn  int64 // from this network, but at the wrong time
	BurstsForged     int64 // with a header or control bits that were altered, or sealed with another key
	BurstsReplayed   int64 // authentic, but heard before or from an earlier run of the master

	ReceiveGaps        int64 // breaks in the received stream
	Resynchronisations int64 // steps in network time during the measurement
	GainSteps          int64
	Receiver           phy.ReceiverCounts
}

// Counts returns the totals so far.
func (n *Node) Counts() Counts {
	counts, faults := n.OwnCounts(), n.device.Faults()
	counts.BurstsLate += faults.LateBursts + faults.RefusedBursts
	return counts
}

// OwnCounts is Counts without the late bursts that only the radio knows of. It never waits for the radio.
func (n *Node) OwnCounts() Counts {
	counts := n.counts
	counts.Receiver = n.receiver.Counts()
	counts.Receiver.BadHeaders -= n.ownBadHeaders
	return counts
}
