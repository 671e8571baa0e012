package experiment

import (
	"github.com/relaynode/relaynode/hw"
	"github.com/relaynode/relaynode/mac"
)

// maxBatchBits limits what a node holds of a batch of packets.
const maxBatchBits = 1 << 22

// OnRadios returns the experiment with a schedule that allows for the slowest of the nodes' devices, which a simulation ignores.
func (e *Experiment) OnRadios() (*Experiment, error) {
	plan, t := e.schedule.Plan(), e.schedule.Timing()
	for id := range e.transmitters().All() {
		needs := e.needsOf(id)
		t.LeadSamples, t.GuardSamples = max(t.LeadSamples, max(minLeadSamples, needs.LeadSamples)+e.imposedDelay()), max(t.GuardSamples, needs.GuardSamples)
		t.RestSamples, t.SlackSamples = max(t.RestSamples, needs.RestSamples), max(t.SlackSamples, needs.SlackSamples)
		t.TurnaroundSamples = max(t.TurnaroundSamples, needs.TurnaroundSamples)
	}
	if t.TurnaroundSamples > 0 {
		t.TurnaroundSamples = max(t.TurnaroundSamples, t.LeadSamples+2*t.SlackSamples)
		// Bursts then fill about half the time, and the batches come out even.
		pitch := plan.Waveform.BurstSamples(e.burstSymbols()) + t.GuardSamples + t.RestSamples
		most, packets := int64(max(1, min(t.TurnaroundSamples/pitch, maxBatchBits/e.format.CodeBits()))), e.testbed.Traffic.Packets
		batches := (packets + most - 1) / most
		t.Batch = int((packets + batches - 1) / batches)
	}
	onRadios := *e
	var err error
	onRadios.schedule, err = mac.NewSchedule(plan, t)
	return &onRadios, err
}

func (e *Experiment) needsOf(id mac.NodeID) hw.Timing {
	return e.profileOf(id).Timing(e.testbed.Radio.SampleRateHz)
}

func (e *Experiment) profileOf(id mac.NodeID) hw.Profile {
	return e.testbed.Nodes[id].Profile()
}

// hasSlots reports whether a node sends in the measurement, and so has deadlines.
func (e *Experiment) hasSlots(id mac.NodeID) bool {
	for _, slot := range e.schedule.Plan().Slots {
		if slot.Senders.Has(id) {
			return true
		}
	}
	return false
}
