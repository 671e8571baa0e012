package experiment

import (
	"errors"
	"fmt"
	"slices"

	"github.com/relaynode/relaynode/internal/measure"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/radio"
	"github.com/relaynode/relaynode/relay"
)

// An Outcome is what a Process has to report.
type Outcome struct {
	Flows    []result.Flow // that end at this node
	Node     result.Node
	Warnings []string
}

const (
	sameSettings     = "give every node the same testbed file, --set and --seed, or give another network its own mac.network"
	sameKey          = "give every node a key file from the same keygen"
	staleEpoch       = "if nobody is replaying a recording, the source has lost its state and its clock is behind; set its clock, or make a new key"
	cannotHearItself = "this radio has no timestamps, and never heard its own bursts to time them by; raise its gains, or bring its antennas closer"
)

func (p *Process) explainSilence(status mac.Status, counts mac.Counts) error {
	switch {
	case status.DelayUnknown && counts.BurstsSent > 0:
		return errors.New(cannotHearItself)
	case counts.Receiver.OtherVersion > 0:
		return errors.New("heard only bursts of another format version; run the same relaynode release on every node")
	case counts.BurstsReplayed > 0:
		return errors.New("heard only bursts that are no newer than those of an earlier run; " + staleEpoch)
	case counts.BurstsForged > 0:
		return errors.New("heard only bursts that fail authentication; " + sameKey)
	case counts.BurstsMismatched > 0:
		return errors.New("heard only nodes with other settings; " + sameSettings)
	case counts.BurstsForeign > 0:
		return errors.New("heard only nodes of other networks; start this network's, or give them all the same mac.network")
	}
	e, hint := p.experiment, ""
	if counts.Receiver.BadHeaders > 0 {
		hint = "; some headers were unreadable, as they are if [phy] differs or only one side has [security]"
	}
	return fmt.Errorf("heard no other node for %v; start node %s, check frequency, gains and antennas, or raise mac.start_timeout%s",
		e.testbed.MAC.StartTimeout, e.name(e.schedule.Plan().Master()), hint)
}

func (p *Process) describeNode(complete bool) result.Node {
	e := p.experiment
	return result.Node{
		Kind: "node", Provenance: e.provenance(), Node: e.name(p.id), Complete: complete,
		Links: []result.Link{}, Settings: e.testbed.Settings(),
	}
}

func (p *Process) report(node *mac.Node, faults radio.Faults) *Outcome {
	e, status, counts := p.experiment, node.Status(), node.Counts()
	complete := node.Done() || p.member.finishedEarly()
	outcome := &Outcome{Node: p.describeNode(complete)}
	n := &outcome.Node
	n.BurstsSent, n.BurstsLate, n.BurstsWithheld = counts.BurstsSent, counts.BurstsLate, counts.BurstsWithheld
	n.BurstsHeard, n.BurstsForeign, n.BurstsOutOfTurn = counts.BurstsHeard, counts.BurstsForeign, counts.BurstsOutOfTurn
	n.BadHeaders, n.RxGaps, n.TxUnderflows = counts.Receiver.BadHeaders, counts.ReceiveGaps, faults.Underflows
	n.Resyncs, n.ClockSkewPPM = counts.Resynchronisations, 1e6*status.Skew
	n.BurstsMismatched, n.BurstsShed, n.Restarts = counts.BurstsMismatched, counts.BurstsShed, status.Restarts
	n.Reopens, n.GainSteps, n.TxDelaySamples = faults.Reopens, counts.GainSteps, status.DelaySamples
	n.Refusals = p.member.refusals(counts)
	if p.watch != nil && p.watch.seconds.Quantile(1) > 0 {
		n.AnswerS999 = new(p.watch.seconds.Quantile(0.999))
	}
	for from, to := range e.links() {
		if to == p.id {
			n.Links = append(n.Links, e.describeHeard(from, p.member))
		}
	}
	for index := range p.member.meters.All() {
		outcome.Flows = append(outcome.Flows, p.describeFlow(index, e.packetsSent(p.member, status, complete), complete))
	}
	outcome.Warnings = p.warnings(status, counts)
	p.describeImposed(outcome)
	return outcome
}

func (p *Process) warnings(status mac.Status, counts mac.Counts) (warnings []string) {
	warnIf := func(condition bool, format string, args ...any) {
		if condition {
			warnings = append(warnings, fmt.Sprintf(format, args...))
		}
	}
	if p.id == p.experiment.schedule.Plan().Master() {
		warnings = p.experiment.warnOfMissing(status)
	}
	if meter := p.member.firstMeter(); meter != nil {
		// A transfer's error tells of the silence, and with UDP or IP no set number of packets remains.
		warnIf(status.FellSilent && p.experiment.cargo == services, "the network had fallen silent by the end; was a node stopped?")
		warnIf(status.FellSilent && p.experiment.cargo == testPackets, "nothing was heard after the first %d packets, and the rest count as lost; was a node stopped?", meter.AfterHeard())
		warnIf(status.Restarts > 0, "the source was restarted and began its packets again; the counts cover all of its %d runs", 1+status.Restarts)
	}
	warnIf(status.DelayUnknown && counts.BurstsWithheld > counts.BurstsSent && status.Phase == mac.Measuring, cannotHearItself)
	warnIf(counts.BurstsMismatched > 0 && status.Phase != mac.Searching, "%d bursts came from nodes with other settings; "+sameSettings, counts.BurstsMismatched)
	warnIf(counts.BurstsForged > 0 && status.Phase != mac.Searching, "%d bursts failed authentication; unless they were altered, "+sameKey, counts.BurstsForged)
	warnIf(counts.BurstsLate > counts.BurstsSent/100, "over 1%% of bursts came too late for their slots; raise radio.lead or lower radio.sample_rate")
	warnIf(counts.BurstsShed > counts.BurstsHeard/100, "over 1%% of bursts were shed, since this host fell behind; lower radio.sample_rate or use a quicker decoder")
	return warnings
}

// describeFlow reports from what the destination alone can know.
func (p *Process) describeFlow(index int, packets int64, complete bool) result.Flow {
	e, m := p.experiment, p.member
	meter := m.meters[index]
	meter.AccountUpTo(packets)
	flow := e.describeFlow(m, index, packets, p.usage(meter.Sent()))
	flow.Link, flow.Complete = linkRadio, complete
	for from, to := range e.links() {
		link := e.describeHeard(from, m)
		if to != p.id {
			link = measure.DescribeLink(e.name(from), e.name(to), meter.Reported(from, to))
			link.Reported = true
		}
		flow.Links = append(flow.Links, link)
	}
	return flow
}

// usage returns what a destination knows the network to have spent on so many rounds.
func (p *Process) usage(rounds int64) measure.Usage {
	e, m := p.experiment, p.member
	if m.stream != nil {
		return e.usageOfFullSlots(m)
	}
	usage, plan := m.tap.Sent, e.schedule.Plan()
	for id, peer := range m.tap.Peers {
		// A source fills its first slot, heard or not. All else is known from the numbers of the bursts heard.
		isSource := func(flow relay.Flow) bool { return flow.Source == mac.NodeID(id) }
		first := slices.IndexFunc(plan.Slots, func(slot mac.Slot) bool { return slot.Senders == mac.SetOf(mac.NodeID(id)) })
		if first >= 0 && slices.ContainsFunc(e.scheme.Flows(), isSource) {
			if least := measure.UsageOf(plan, first, plan.Slots[first].Symbols, rounds); least.Samples >= peer.Sent.Samples {
				peer.Sent = least
			}
		}
		usage.Add(peer.Sent)
	}
	return usage
}
