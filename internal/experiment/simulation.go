package experiment

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/relaynode/relaynode/internal/measure"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/suggest"
	"github.com/relaynode/relaynode/mac"
)

// The links that a result can come from.
const (
	LinkWaveform = "waveform"
	LinkIdeal    = "ideal"
	linkRadio    = "radio"
)

// A Simulation is a whole testbed on one goroutine, in virtual time.
type Simulation struct {
	experiment *Experiment
	linkName   string
	link       simulatedLink
	modems     *waveformLink // nil on the ideal link
	members    []*member     // by node; nil for one that has no part
	gauge      gauge
	now        time.Duration // of air time
}

// A simulatedLink moves all the stations on.
type simulatedLink interface {
	// step does a little work without allocating, and reports whether that was the last.
	step() (done bool, err error)
	status() mac.Status
}

// NewSimulation sets the experiment up on the named link. Its errors are the user's input's fault.
func (e *Experiment) NewSimulation(linkName string) (s *Simulation, err error) {
	s = &Simulation{experiment: e, linkName: strings.ToLower(linkName), members: make([]*member, len(e.testbed.Nodes))}
	stations := make([]mac.Station, len(s.members))
	for id := range e.schedule.Plan().Members().All() {
		if s.members[id], err = e.newMember(id); err != nil {
			return nil, err
		}
		stations[id] = s.members[id].tap
	}
	switch s.linkName {
	case LinkWaveform:
		s.modems, err = e.newWaveformLink(s.members)
		s.link = s.modems
	case LinkIdeal:
		s.link, err = e.newIdealLink(stations)
	default:
		err = suggest.Unknown("link", linkName, []string{LinkWaveform, LinkIdeal})
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// Run runs until the packets are through, ctx ends or something fails, and in
// each case reports every flow so far.
func (s *Simulation) Run(ctx context.Context) (flows []result.Flow, err error) {
	done, destination := false, s.members[s.experiment.scheme.Flows()[0].Destination]
	for _, m := range s.members {
		if m != nil && err == nil {
			err = s.experiment.serve(m, nil)
		}
	}
	display := s.openScope(ctx)
	defer display.Close()
	for !done && err == nil && ctx.Err() == nil {
		done, err = s.link.step()
		done = done || err == nil && destination.finishedEarly()
		status := s.link.status()
		if err == nil {
			err = s.advance(ctx, status)
		}
		done = done || destination.traffic != nil && s.transferOver()
		s.gauge.set(destination, status)
		display.Offer()
		display.Pace(ctx, s.now)
	}
	err = errors.Join(err, s.closeTraffic())
	done = err == nil && (done || s.experiment.stoppedAsMeant(ctx))
	for i, flow := range s.experiment.scheme.Flows() {
		flows = append(flows, s.report(s.members[flow.Destination], i, done))
	}
	return flows, err
}

// advance tells the members the air time.
func (s *Simulation) advance(ctx context.Context, status mac.Status) error {
	s.now = max(s.now, s.experiment.airTime(status.Rounds*s.experiment.schedule.RoundSamples()))
	for _, m := range s.members {
		if m == nil {
			continue
		}
		if err := m.advance(ctx, s.now); err != nil {
			return err
		}
	}
	return nil
}

// transferOver reports whether both ends of a transfer know its outcome, or one has failed with no way to tell the other.
func (s *Simulation) transferOver() bool {
	flows := s.experiment.scheme.Flows()
	sender, receiver := s.members[flows[0].Source].traffic, s.members[flows[0].Destination].traffic
	return receiver.TransfersOver() && (sender.TransfersOver() || !slices.Contains(flows, flows[0].Reversed()))
}

// closeTraffic returns why a transfer failed, by the account of each end that knows.
func (s *Simulation) closeTraffic() (err error) {
	flow := s.experiment.scheme.Flows()[0]
	sender := s.members[flow.Source].traffic
	senderKnows := sender != nil && sender.TransfersOver()
	for _, m := range s.members {
		switch closeErr := m.closeTraffic(); {
		case closeErr == nil || m.id == flow.Source && !senderKnows:
		case err == nil:
			err = fmt.Errorf("node %s: %w", s.experiment.name(m.id), closeErr)
		default:
			err = fmt.Errorf("%w; node %s: %w", err, s.experiment.name(m.id), closeErr)
		}
	}
	return err
}

// Progress may be called from any goroutine.
func (s *Simulation) Progress() progress.Status { return s.experiment.describeProgress(&s.gauge) }

// Warnings returns what the user should know of a finished run beside its results.
func (s *Simulation) Warnings() []string {
	warnings := append(s.experiment.warnOfMissing(s.link.status()), s.experiment.warnOfStaleFeedback()...)
	if s.linkName == LinkWaveform {
		warnings = append(warnings, s.experiment.WarnOfCarrierOffset()...)
		warnings = append(warnings, s.experiment.warnOfDriverFaults()...)
	}
	return warnings
}

// report takes airtime, energy and SNRs from each node's own instruments, which only a simulation can do.
func (s *Simulation) report(destination *member, index int, complete bool) result.Flow {
	e := s.experiment
	var usage measure.Usage
	for _, m := range s.members {
		if m != nil {
			usage.Add(m.tap.Sent)
		}
	}
	flow := e.describeFlow(destination, index, e.packetsSent(destination, s.link.status(), complete && destination.traffic == nil), usage)
	flow.Link, flow.Complete = s.linkName, complete
	if source := s.members[e.scheme.Flows()[index].Source]; source.traffic != nil {
		flow.Offered = source.traffic.Offered(index)
	}
	for from, to := range e.links() {
		flow.Links = append(flow.Links, e.describeHeard(from, s.members[to]))
	}
	return flow
}
