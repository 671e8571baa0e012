package experiment

import (
	"fmt"
	"iter"
	"math"
	"strings"
	"sync/atomic"

	"github.com/relaynode/relaynode/internal/measure"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/mac"
)

func (e *Experiment) provenance() result.Provenance {
	return result.NewProvenance(e.testbed.Air.Seed)
}

// describeFlow reports on a flow that ends at destination, after the given number of packets.
// The flows bear the network's usage alike, since one burst may serve several.
func (e *Experiment) describeFlow(destination *member, index int, packets int64, usage measure.Usage) result.Flow {
	rate, flows, meter := e.testbed.Radio.SampleRateHz, e.scheme.Flows(), destination.meters[index]
	usage = usage.Share(len(flows))
	flow := result.Flow{
		Kind:        "flow",
		Provenance:  e.provenance(),
		Scheme:      e.testbed.Link.Scheme,
		Source:      e.name(flows[index].Source),
		Destination: e.name(flows[index].Destination),
		AirtimeS:    float64(usage.Samples) / rate,
		Energy:      usage.Energy / rate,
		Figures:     destination.figures(index),
		Settings:    e.settings(),
	}
	meter.AccountUpTo(packets)
	meter.Fill(&flow, e.packetIntervalSeconds(destination, index, meter.Sent()))
	flow.EnergyEfficiency /= e.schedule.Plan().Slots[0].Power
	if destination.traffic != nil {
		describeTraffic(&flow, destination, index)
	}
	return flow
}

// links yields each sender and receiver that the plan joins, once.
func (e *Experiment) links() iter.Seq2[mac.NodeID, mac.NodeID] {
	plan := e.schedule.Plan()
	return func(yield func(from, to mac.NodeID) bool) {
		for from := range plan.Members().All() {
			var receivers mac.NodeSet
			for _, slot := range plan.Slots {
				if slot.Senders.Has(from) {
					receivers |= slot.Receivers &^ mac.SetOf(from)
				}
			}
			for to := range receivers.All() {
				if !yield(from, to) {
					return
				}
			}
		}
	}
}

func (e *Experiment) describeHeard(from mac.NodeID, at *member) result.Link {
	return measure.DescribeLink(e.name(from), e.name(at.id), at.tap.Peers[from].SNR)
}

func (e *Experiment) names(nodes mac.NodeSet) string { return strings.Join(e.nameList(nodes), ", ") }

func (e *Experiment) nameList(nodes mac.NodeSet) (names []string) {
	for node := range nodes.All() {
		names = append(names, e.name(node))
	}
	return names
}

// warnOfMissing takes the time master's status.
func (e *Experiment) warnOfMissing(status mac.Status) []string {
	if status.Phase != mac.Measuring || status.Missing == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the measurement started without a report from %s: out of reach, or started too late", e.names(status.Missing))}
}

// A gauge carries a status from the sample path to the progress display, without a lock that could hold the former up.
type gauge struct {
	phase, rounds               atomic.Int64
	missing                     atomic.Uint64
	estimatedBER                atomic.Uint64 // a float's bits
	silent, mismatched, untimed atomic.Bool
	sent, lost                  atomic.Int64  // of the first flow that ends here
	snr                         atomic.Uint64 // a float's bits: of the last burst heard

	carrying, transferring atomic.Bool
	transferred            atomic.Int64
	fileBytes              int64 // or 0 if unknown; set before the run
}

func (g *gauge) set(m *member, status mac.Status) {
	status = m.inPackets(status)
	if meter := m.firstMeter(); meter != nil {
		g.estimatedBER.Store(math.Float64bits(meter.EstimatedBER()))
		g.sent.Store(meter.Sent())
		g.lost.Store(meter.Lost())
	}
	g.snr.Store(math.Float64bits(m.tap.LastSNR))
	if g.carrying.Store(m.traffic != nil); m.traffic != nil {
		g.transferring.Store(m.traffic.Transfers())
		g.transferred.Store(m.traffic.FileBytes())
	}
	g.phase.Store(int64(status.Phase))
	g.rounds.Store(status.Rounds)
	g.missing.Store(uint64(status.Missing))
	g.silent.Store(status.FellSilent)
	g.mismatched.Store(status.Mismatched)
	g.untimed.Store(status.DelayUnknown)
}

func (e *Experiment) describeProgress(g *gauge) progress.Status {
	status := e.describeStage(g)
	var details []string
	if sent := g.sent.Load(); sent > 0 {
		details = append(details, fmt.Sprintf("PER %.2g", float64(g.lost.Load())/float64(sent)))
	}
	if snr := math.Float64frombits(g.snr.Load()); snr > 0 {
		details = append(details, fmt.Sprintf("SNR %.1f dB", 10*math.Log10(snr)))
	}
	status.Detail = strings.Join(details, ", ")
	return status
}

func (e *Experiment) describeStage(g *gauge) progress.Status {
	switch mac.Phase(g.phase.Load()) {
	case mac.AwaitingSamples:
		return progress.Status{Text: "waiting for samples"}
	case mac.Searching:
		if g.mismatched.Load() {
			return progress.Status{Text: "hearing only nodes with other settings"}
		}
		return progress.Status{Text: "listening for the other nodes"}
	case mac.CallingRoll:
		if g.untimed.Load() {
			return progress.Status{Text: "listening for its own bursts, to time them"}
		}
		if missing := mac.NodeSet(g.missing.Load()); missing != 0 {
			return progress.Status{Text: "waiting for " + e.names(missing)}
		}
	}
	switch bytes := g.transferred.Load(); {
	case g.transferring.Load() && g.fileBytes > 0:
		return progress.Status{Text: fmt.Sprintf("%d of %d bytes", bytes, g.fileBytes), Fraction: float64(bytes) / float64(g.fileBytes)}
	case g.transferring.Load():
		return progress.Status{Text: fmt.Sprintf("%d bytes", bytes), Unbounded: true}
	case g.carrying.Load():
		return progress.Status{Text: "carrying traffic", Unbounded: true}
	}
	rounds, total := g.rounds.Load(), e.testbed.Traffic.Packets
	text := fmt.Sprintf("%d of %d packets", rounds, total)
	if ber := math.Float64frombits(g.estimatedBER.Load()); ber > 0 {
		text += fmt.Sprintf(", BER about %.1e", ber)
	}
	if g.silent.Load() {
		text += "; all is silent, waiting for the source"
	}
	return progress.Status{Text: text, Fraction: float64(rounds) / float64(total)}
}
