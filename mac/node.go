package mac

import (
	"errors"
	"fmt"

	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/radio"
)

const (
	// blockSamples is the most that one step reads, and so the most by which a lead falls short.
	blockSamples   = 2048
	minLeadSamples = 2 * blockSamples
)

// A Config is one node's view of the network. Its first five fields must be the same on every node.
type Config struct {
	Schedule *Schedule
	Rounds   int64 // in the measurement
	// Network, from 0 to MaxNetworks − 1, tells this network's bursts from those of others on the channel.
	Network int
	// Settings is a digest of all that the nodes must agree on. Its low 13 bits are sent.
	Settings uint16
	// Expected are the nodes that report in before the start. Any other sends only in its own slots.
	Expected NodeSet

	Self  NodeID
	Radio Radio
	// Security is nil without a key. With one, the plan's Waveform must be Sealed.
	Security *Security
	// StartTimeoutSamples is how long the master waits for the expected nodes before
	// it starts anyway, and how long another node waits to hear of the master.
	StartTimeoutSamples int64
	// AwaitRestart makes a node wait as long again after the last round, if the network fell silent well before it.
	AwaitRestart bool
	// OnMiss, unless nil, is told why the station is about to hear that nothing came.
	OnMiss func(Turn, Miss)
	// ExpectedSender, unless nil, says who will send in a slot that several may use.
	ExpectedSender func(Turn) (sender NodeID, known bool)
}

// Radio is what a node knows of its radio beyond radio.Device. The zero value suits a perfect one.
type Radio struct {
	// DelaySamples is by how much a burst reaches the air after the time that it was queued for.
	DelaySamples float64
	// DelayUnknown says that the delay may be anything within the lead, and must be learnt from the node's own bursts.
	DelayUnknown bool
	// AdjustGain, unless nil, changes the receive gain by about so much, and reports whether it could.
	AdjustGain func(stepDB float64) bool
	// Backlog, unless nil, returns the number of samples that are waiting to be read.
	// While that is over MaxBacklogSamples, the node reads headers but sheds payloads.
	Backlog           func() int
	MaxBacklogSamples int
}

// A Node runs one Station on one radio. One goroutine at a time may use it.
type Node struct {
	config   Config
	schedule *Schedule
	device   radio.Device
	station  Station

	receiver    *phy.ArrayReceiver
	transmitter *phy.Transmitter
	onBurst     func(*phy.Burst)
	reception   Reception
	antennas
	// These are nil without a key.
	sealer *sealer
	fresh  *freshness

	// Local time counts from the first sample received.
	started bool
	origin  radio.Time
	now     int64

	// The latest gap in the stream, and the count of bad headers when a slot last closed.
	gapStart, gapEnd int64
	badHeaders       int64
	ownBadHeaders    int64 // in the node's own slots, where it hears only its leak

	clock        clock
	synchronised bool
	// unconfirmed says that the clock has stepped on the word of one burst.
	unconfirmed bool
	hops        int
	followedAt  int64
	delay       delayMeter
	gain        gainControl

	measurement
	restarts  int64
	busyUntil int64 // the end of the last burst queued
	serial    int

	counts Counts
}

// A measurement is what a node forgets when the master starts again.
type measurement struct {
	present NodeSet
	peers   [MaxNodes]peer

	nextToClose  position // the first slot that the station has not been told of
	nextToExpect position // the first slot that the receiver has not been told of
	nextToSend   position // the first slot that the station has not been asked about
	// afterHeard follows the last slot in which a burst was heard, and longestSilence is the most slots between two.
	afterHeard, longestSilence position
}

// NewNode returns a node that is ready for its first Step. The device remains the caller's to close.
// It must be a radio.Array if the plan gives the node two antennas.
func NewNode(config Config, device radio.Device, station Station) (*Node, error) {
	plan := config.Schedule.plan
	if config.Self < 0 || !plan.Members().Has(config.Self) {
		return nil, fmt.Errorf("node %d has no part in the plan", config.Self)
	}
	if config.Rounds < 1 || config.Rounds > MaxRounds {
		return nil, fmt.Errorf("a measurement has 1 to %d rounds, not %d", MaxRounds, config.Rounds)
	}
	if config.Network < 0 || config.Network >= MaxNetworks {
		return nil, fmt.Errorf("a network's number is from 0 to %d, not %d", MaxNetworks-1, config.Network)
	}
	if plan.Waveform.Sealed != (config.Security != nil) {
		return nil, errors.New("a node needs Security if its Waveform is Sealed, and only then")
	}
	maxSymbols := 0
	for _, slot := range plan.Slots {
		maxSymbols = max(maxSymbols, slot.Symbols)
	}
	config.Settings &= 1<<settingsBits - 1
	config.StartTimeoutSamples = max(config.StartTimeoutSamples, config.Schedule.leastStartTimeout())
	n := &Node{
		config:      config,
		schedule:    config.Schedule,
		device:      device,
		station:     station,
		clock:       newClock(),
		delay:       newDelayMeter(config),
		gain:        newGainControl(),
		measurement: measurement{present: SetOf(config.Self)},
	}
	n.onBurst = n.hear
	if config.Security != nil {
		n.sealer, n.fresh = newSealer(config.Security.MAC, &n.counts.BurstsForged), newFreshness(config)
	}
	var err error
	if n.antennas, err = newAntennas(plan, config.Self, device, maxSymbols); err != nil {
		return nil, err
	}
	if n.transmitter, err = phy.NewTransmitter(plan.Waveform); err != nil {
		return nil, err
	}
	if n.receiver, err = phy.NewArrayReceiver(plan.Waveform, maxSymbols, len(n.blocks)); err != nil {
		return nil, err
	}
	return n, nil
}

// Step reads one block from the radio and does all that falls due with it. It
// returns the number of samples read, which is 0 if the radio had none.
func (n *Node) Step() (samples int, err error) {
	blocks, at, err := n.read()
	if samples = len(blocks[0]); samples == 0 || err != nil {
		return 0, err
	}
	n.receive(blocks, at)
	if n.config.Radio.AdjustGain != nil {
		n.controlGain(blocks)
	}
	if n.isMaster() {
		if !n.synchronised {
			n.startAsMaster()
		}
		n.countDownIfReady()
	}
	if n.synchronised {
		n.closeDue()
		err = n.sendDue()
	}
	return samples, err
}

// Abandoned reports whether the node has heard nobody to follow for its start
// timeout, and so knows of no measurement. It may still be stepped.
func (n *Node) Abandoned() bool {
	return !n.isMaster() && n.callingRoll() && n.now-n.followedAt > n.config.StartTimeoutSamples
}

// Done reports whether the last round has gone by, and any wait for a restart with it.
func (n *Node) Done() bool {
	if !n.synchronised || n.nextToClose < n.end() {
		return false
	}
	waited := float64(n.now) - n.clock.local(n.schedule.startOf(n.end()))
	return !n.config.AwaitRestart || !n.fellSilent() || waited > float64(n.config.StartTimeoutSamples)
}

// fellSilent reports whether a follower has heard nothing for far longer than fading has caused before.
func (n *Node) fellSilent() bool {
	const unusual = 20
	// While the pipeline drains, a relay has nothing left to hear.
	s := n.schedule
	allowed := max(unusual*n.longestSilence, s.positionOf(2*s.batch, 0)) + s.positionOf(s.Depth(), 0)
	return !n.isMaster() && n.afterHeard > 0 && n.nextToClose-n.afterHeard > allowed
}

// end returns the position after the measurement's last frame.
func (n *Node) end() position {
	s := n.schedule
	return s.positionOf((n.config.Rounds+s.Depth()+s.batch-1)/s.batch*s.batch, 0)
}

func (n *Node) backlog() int64 {
	if n.config.Radio.Backlog == nil {
		return 0
	}
	return int64(n.config.Radio.Backlog())
}

func (n *Node) measuring() bool { return n.synchronised && n.nextToClose >= 0 }

// turnAt returns the turn that a position carries. There is none while the pipeline fills or drains.
func (n *Node) turnAt(p position) (turn Turn, ok bool) {
	airRound, slot := n.schedule.split(p)
	turn = Turn{Round: airRound - n.schedule.lags[slot], Slot: slot}
	return turn, turn.Round >= 0 && turn.Round < n.config.Rounds
}
