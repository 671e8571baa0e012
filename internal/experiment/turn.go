package experiment

import (
	"context"
	"errors"
	"math"

	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/stats"
	"github.com/relaynode/relaynode/mac"
)

// A Turn is one node's account of one short run of a campaign, with what it takes to add such runs up.
type Turn struct {
	Node  result.Node
	Flows []TurnFlow       // that end at the node
	SNRs  []stats.MeanSums // for each of Node.Links
	// AirtimeS and Energy are what the node itself spent.
	AirtimeS, Energy float64
	Warnings         []string
}

// A TurnFlow is a flow with the sums behind its bit error rates.
type TurnFlow struct {
	Index, Of    int // its place among the scheme's flows, and their number
	Flow         result.Flow
	Decoded, Raw stats.ErrorSums
}

// A startGate holds a process back between opening its radio and sending anything. A nil one is open.
type startGate func() error

func (g startGate) pass() error {
	if g == nil {
		return nil
	}
	return g()
}

// RunTurn is Run for a node that starts with the others: once its radio is open it calls
// awaitOthers, and sends nothing until that returns. Since all are then known to be
// there, a node that hears nobody has measured a dead link and has not failed.
func (p *Process) RunTurn(ctx context.Context, awaitOthers func() error) (*Turn, error) {
	turn := &Turn{}
	p.gate = awaitOthers
	outcome, err := p.Run(ctx, func(warning string) { turn.Warnings = append(turn.Warnings, warning) })
	switch {
	case outcome != nil && p.heardNobody():
		p.loseEverything(outcome)
	case err != nil:
		return nil, err
	case !outcome.Node.Complete:
		return nil, errors.New("was stopped before the end of its turn")
	}
	if turn.Node = outcome.Node; p.member == nil {
		return turn, nil
	}
	e, m := p.experiment, p.member
	turn.Warnings = append(turn.Warnings, outcome.Warnings...)
	turn.AirtimeS, turn.Energy = float64(m.tap.Sent.Samples)/e.testbed.Radio.SampleRateHz, m.tap.Sent.Energy/e.testbed.Radio.SampleRateHz
	for from, to := range e.links() {
		if to == p.id {
			turn.SNRs = append(turn.SNRs, m.tap.Peers[from].SNR.Sums())
		}
	}
	for index, meter := range m.meters.All() {
		decoded, raw := meter.ErrorCounts()
		turn.Flows = append(turn.Flows, TurnFlow{index, len(m.meters), outcome.Flows[len(turn.Flows)], decoded.Sums(), raw.Sums()})
	}
	return turn, nil
}

// heardNobody reports whether the node gave up for no other reason than a weak signal.
func (p *Process) heardNobody() bool {
	if p.mac == nil || !p.mac.Abandoned() {
		return false
	}
	counts := p.mac.Counts()
	deaf := p.mac.Status().DelayUnknown && counts.BurstsSent > 0
	return !deaf && counts.Receiver.OtherVersion+counts.BurstsReplayed+counts.BurstsForged+counts.BurstsMismatched == 0
}

func (p *Process) loseEverything(outcome *Outcome) {
	outcome.Node.Complete = true
	outcome.Warnings = append(outcome.Warnings, "heard no other node in a turn, whose packets count as lost to it")
	next := 0
	for index := range p.member.meters.All() {
		flow := p.describeFlow(index, p.experiment.testbed.Traffic.Packets, true)
		flow.Losses.Undetected, flow.Losses.NotListening = flow.Losses.Undetected+flow.Losses.NotListening, 0
		flow.ImposedFading = outcome.Node.ImposedFading
		outcome.Flows[next] = flow
		next++
	}
}

// An Emission is what decides, beside its gains, how strongly a node radiates.
type Emission struct {
	Transmits bool
	Antennas  int
	BoostDB   float64 // by which the scheme's strongest burst exceeds the nominal power, or 0
}

// EmissionOf describes the node with the given index.
func (e *Experiment) EmissionOf(node int) Emission {
	plan, id := e.schedule.Plan(), mac.NodeID(node)
	emission := Emission{Transmits: e.transmitters().Has(id), Antennas: 1}
	if plan.TwoTransmit.Has(id) {
		emission.Antennas = 2
	}
	// Every slot counts, since a scheme may give a node the power of another.
	for _, slot := range plan.Slots {
		emission.BoostDB = max(emission.BoostDB, 10*math.Log10(slot.Power))
	}
	return emission
}
