package experiment

import (
	"github.com/relaynode/relaynode/internal/measure"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/radio/sim"
	"github.com/relaynode/relaynode/relay"
)

// Most schemes carry a packet a round. This file holds what differs for a relay.Stream.

func (e *Experiment) onDemand() bool {
	_, ok := e.scheme.(relay.OnDemand)
	return ok
}

// startTimeoutSamples is brief for the master of an on-demand scheme, whose nodes may join at any time.
func (e *Experiment) startTimeoutSamples(id mac.NodeID) int64 {
	if e.onDemand() && id == e.schedule.Plan().Master() {
		return 0 // the MAC still allows for a roll call
	}
	return e.samples(e.testbed.MAC.StartTimeout.Seconds())
}

// maxRounds returns the length of the measurement, which a stream may cut short.
func (e *Experiment) maxRounds() int64 {
	if stream, ok := e.scheme.(relay.Stream); ok {
		return stream.MaxRounds(e.testbed.Traffic.Packets, e.schedule.Window())
	}
	return e.testbed.Traffic.Packets
}

func (e *Experiment) peakPacketsPerRound() float64 {
	if stream, ok := e.scheme.(relay.Stream); ok {
		return stream.PeakPacketsPerRound()
	}
	return 1
}

// burstSymbols returns the length of a usual burst of data.
func (e *Experiment) burstSymbols() int {
	if _, ok := e.scheme.(relay.Stream); ok {
		return e.schedule.Plan().Slots[0].Symbols
	}
	return e.format.Symbols()
}

// shareEnergy gives a round the energy of one usual burst for each flow.
// Under an on-demand scheme one node sends at a time, so the network already spends no more than a direct link.
func (e *Experiment) shareEnergy(plan mac.Plan) {
	if e.onDemand() {
		return
	}
	relay.ShareEnergy(plan, len(e.scheme.Flows()), e.format)
	if _, ok := e.scheme.(relay.Stream); ok {
		for i := range plan.Slots {
			plan.Slots[i].Power *= float64(plan.Waveform.BurstSamples(plan.Slots[0].Symbols)) / float64(plan.Waveform.BurstSamples(e.format.Symbols()))
		}
	}
}

// warnOfStaleFeedback explains a stream that loses about half its packets at any SNR.
func (e *Experiment) warnOfStaleFeedback() []string {
	tb := e.testbed
	_, isStream := e.scheme.(relay.Stream)
	fleeting := tb.Air.Fading.Model != sim.NoFading && (tb.Air.Coherence.PerBurst || tb.Air.Coherence.Rounds == 1)
	if !isStream || !fleeting || tb.SchemeSettings()["rate"] != "adaptive" {
		return nil
	}
	return []string{"the rates adapt to fades that have already passed; lengthen air.coherence, or fix link." + tb.Link.Scheme + ".rate"}
}

// finishedEarly reports whether the member has seen a stream through.
func (m *member) finishedEarly() bool { return m.stream != nil && m.stream.Progress().Finished }

// inPackets returns status with the packets that the member knows to have been sent in place of the rounds.
func (m *member) inPackets(status mac.Status) mac.Status {
	if m.stream != nil {
		status.Rounds = m.stream.Progress().Packets
	}
	return status
}

// packetsSent returns the number of packets that a destination has to account for.
func (e *Experiment) packetsSent(destination *member, status mac.Status, complete bool) int64 {
	if complete && destination.stream != nil {
		return e.testbed.Traffic.Packets
	}
	return destination.inPackets(status).Rounds
}

// packetIntervalSeconds returns the mean time from one packet to the next, of those accounted for.
func (e *Experiment) packetIntervalSeconds(destination *member, flow int, sent int64) float64 {
	seconds := float64(e.schedule.RoundSamples()) / e.testbed.Radio.SampleRateHz
	if destination.stream != nil && sent > 0 {
		// A destination that never found the network has watched none of the rounds.
		rounds := destination.stream.Progress().Rounds
		if station, ok := destination.stream.(relay.DemandStation); ok {
			rounds = station.FlowProgress(flow).Rounds
		}
		if rounds == 0 {
			rounds = e.maxRounds()
		}
		seconds *= float64(rounds) / float64(sent)
	}
	return seconds
}

// usageOfFullSlots bounds what a stream has cost, since its destination hears only the last hop.
func (e *Experiment) usageOfFullSlots(destination *member) (usage measure.Usage) {
	if e.onDemand() {
		samples := destination.stream.Progress().Rounds * e.schedule.RoundSamples()
		return measure.Usage{Samples: samples, Energy: float64(samples)}
	}
	for i, slot := range e.schedule.Plan().Slots {
		usage.Add(measure.UsageOf(e.schedule.Plan(), i, slot.Symbols, destination.stream.Progress().Rounds))
	}
	return usage
}
