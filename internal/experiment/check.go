package experiment

import (
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/mac"
)

// Check prepares every node that has a device, touches no radio, and describes the schedule that they would keep.
// Its errors are the testbed's fault.
func (e *Experiment) Check() (_ result.Schedule, err error) {
	if e, err = e.OnRadios(); err != nil {
		return result.Schedule{}, err
	}
	// This holds whether or not any node has a device yet.
	if _, err := e.newImposition(); err != nil {
		return result.Schedule{}, err
	}
	tb, plan, timing := e.testbed, e.schedule.Plan(), e.schedule.Timing()
	seconds := func(samples int64) float64 { return float64(samples) / tb.Radio.SampleRateHz }
	roundS := seconds(e.schedule.RoundSamples())
	s := result.Schedule{
		Kind: "schedule", Provenance: e.provenance(), Scheme: tb.Link.Scheme, Settings: tb.Settings(),
		RoundS: roundS, GuardS: seconds(int64(timing.GuardSamples)), LeadS: seconds(int64(timing.LeadSamples)),
		TurnaroundS: seconds(int64(timing.TurnaroundSamples)), Batch: max(1, timing.Batch), Depth: e.schedule.Depth(),
		MaxGoodputBPS: float64(len(e.scheme.Flows())*e.format.PayloadBits()) * e.peakPacketsPerRound() / roundS,
		DurationS:     float64(e.maxRounds()+e.schedule.Depth()) * roundS,
	}
	for id, node := range tb.Nodes {
		s.Nodes = append(s.Nodes, result.ScheduleNode{Node: node.Name, Role: node.Role})
		if node.Device == "" {
			continue
		}
		if _, err := e.newProcess(node.Name, false); err != nil {
			return s, err
		}
		profile := e.profileOf(mac.NodeID(id))
		s.Nodes[id].Profile, s.Nodes[id].Class = profile.String(), profile.Class.String()
	}
	for i, slot := range plan.Slots {
		burstS := seconds(int64(plan.BurstSamples(i, slot.Symbols-slot.Overrun)))
		s.Slots = append(s.Slots, result.ScheduleSlot{
			Senders: e.nameList(slot.Senders), Receivers: e.nameList(slot.Receivers),
			StartS: seconds(e.schedule.Start(0, i)), BurstS: burstS, Lag: e.schedule.Lag(i),
		})
		s.AirShare += burstS / roundS
		for sender := range slot.Senders.All() {
			s.Nodes[sender].DutyCycle += burstS / roundS
		}
	}
	return s, nil
}
