package mac

import (
	"cmp"
	"math"

	"github.com/relaynode/relaynode/phy"
)

// The roll call fills the rounds below zero. Each belongs to one node in
// rotation, which sends a beacon in the first slot: a bare header that lists who
// is known to be present. Nodes repeat what they hear, so the master learns of
// nodes that it cannot hear itself.
//
// The master counts from firstRound. Once everyone has reported in, it skips to a
// few cycles before round zero, and the others learn of the start by following
// its time. A node speaks only just after hearing its leader, so one that misses
// the countdown has fallen silent by the time the measurement starts.
//
// A beacon from a leader in mid-measurement means that the master was restarted.
// The others then join its roll call, and the rounds begin again from zero.
// With a key it is a new epoch that means so, and nothing else.
const (
	firstRound = -1 << (roundBits - 2)

	// answerCycles is for how many turns of every node a leader's beacon is answered.
	answerCycles = 4
	// nodesPerPage is how much of the roll fits in a note.
	nodesPerPage = 16
	// Beyond manyNodes the roll call has brief rounds. With full ones its length would grow as the cube of a chain's.
	manyNodes = 12
)

// briefRollSamples is just long enough for the next node in turn to answer a beacon, within the duty cycle.
func (s *Schedule) briefRollSamples() int64 {
	t, beacon := s.timing, s.plan.BurstSamples(0, 0)
	answered := beacon + t.GuardSamples + t.RestSamples + phy.DeliveryDelay + blockSamples + t.LeadSamples
	return max(int64(answered), int64(math.Ceil(float64(beacon)/cmp.Or(t.DutyCycle, 1)/float64(s.plan.Nodes))))
}

// answerRounds allows for a lead, before which no answer can come. Long rounds are too dear to repeat as often.
func (s *Schedule) answerRounds() int64 {
	cycles := int64(answerCycles)
	if s.timing.TurnaroundSamples > 0 {
		cycles = 1
	}
	return cycles*int64(s.plan.Nodes) + int64(s.timing.LeadSamples)/s.rollSamples
}

// countdownRounds lets the news, or the silence, travel over a few hops.
func (s *Schedule) countdownRounds() int64 {
	const hops = 3
	return hops * (s.answerRounds() + 1)
}

// leastStartTimeout leaves time for a roll call, however long its rounds.
func (s *Schedule) leastStartTimeout() int64 { return 2 * s.countdownRounds() * s.rollSamples }

// startAsMaster makes network time begin one lead from now.
func (n *Node) startAsMaster() {
	nodes := int64(n.schedule.plan.Nodes)
	// The first burst is the master's, so that the rounds begin with it.
	first := n.schedule.positionOf(firstRound+modulo(int64(n.config.Self)-firstRound, nodes), 0)
	n.clock.set(n.schedule.startOf(first), float64(n.now+int64(n.schedule.timing.LeadSamples)))
	n.synchronised, n.nextToClose, n.nextToSend = true, first, first
}

// callingRoll reports whether the start of the measurement is still open.
func (n *Node) callingRoll() bool {
	airRound, _ := n.schedule.split(n.nextToSend)
	return !n.synchronised || airRound < -n.schedule.countdownRounds()-int64(n.schedule.plan.Nodes)
}

// countDownIfReady ends the master's roll call when nobody is missing, or it has waited long enough.
func (n *Node) countDownIfReady() {
	if waiting := n.missing() != 0 || !n.delay.known(); !n.callingRoll() || waiting && n.now < n.config.StartTimeoutSamples {
		return
	}
	airRound, _ := n.schedule.split(n.nextToSend)
	nodes := int64(n.schedule.plan.Nodes)
	// Skipping whole cycles keeps each node's turn where it was.
	skipped := (-n.schedule.countdownRounds() - airRound) / nodes * nodes
	n.clock.anchorNetwork += skipped * n.schedule.rollSamples
	positions := position(skipped * int64(len(n.schedule.plan.Slots)))
	n.nextToSend, n.nextToClose = n.nextToSend+positions, n.nextToClose+positions
}

func (n *Node) missing() NodeSet { return n.config.Expected &^ n.present }

// sendBeacon sends the node's beacon if the round is its own.
func (n *Node) sendBeacon(p position, airRound int64) error {
	nodes := int64(n.schedule.plan.Nodes)
	prompted := n.isMaster() || n.now-n.followedAt < n.schedule.answerRounds()*n.schedule.rollSamples
	if NodeID(modulo(airRound, nodes)) != n.config.Self || !prompted || !n.config.Expected.Has(n.config.Self) {
		return nil
	}
	page := int(modulo(airRound/nodes, (nodes+nodesPerPage-1)/nodesPerPage))
	beacon := tag{slot: page, airRound: airRound, note: uint16(n.present >> (page * nodesPerPage))}
	return n.send(p, beacon, &Transmission{}, 1)
}

// startAfresh forgets a master's earlier run.
func (n *Node) startAfresh() {
	if n.measuring() {
		n.restarts++
	}
	n.synchronised, n.measurement = false, measurement{present: SetOf(n.config.Self)}
}

func (n *Node) hearBeacon(t tag, arrival float64) {
	// The last beacons of a countdown may come a little late.
	wellUnderWay := n.measuring() && arrival > n.clock.local(n.schedule.rollSamples)
	if wellUnderWay && t.hops < n.hops && n.fresh == nil {
		n.startAfresh()
	}
	n.present |= SetOf(t.sender) | NodeSet(t.note)<<(t.slot*nodesPerPage)
	if !n.measuring() && n.wouldFollow(t) {
		n.follow(t, n.schedule.positionOfTag(t), arrival)
	}
}
