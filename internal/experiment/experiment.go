// Package experiment joins the layers as a testbed file says: it derives the
// schedule, builds the nodes, runs them on a radio or in simulation, and reports.
package experiment

import (
	"fmt"
	"hash/fnv"
	"math"
	"slices"

	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/internal/testbed"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/relay"
)

// minLeadSamples covers, at low sample rates, the blocks in which radios and the simulated air move samples.
const minLeadSamples = 8192

// An Experiment is a testbed with all that every node derives from it alike. It is immutable.
type Experiment struct {
	testbed  *testbed.Testbed
	format   relay.Format
	scheme   relay.Scheme
	schedule *mac.Schedule
	realKeys bool // false in a simulation, and in a check of nodes that may be on other hosts

	cargo cargo
	// measurement is the same testbed with test packets, if that is not the cargo.
	measurement *Experiment
}

// New checks that the testbed's parts fit together. Its errors are the testbed's fault.
func New(tb *testbed.Testbed) (*Experiment, error) {
	e := &Experiment{testbed: tb}
	var err error
	if e.format, err = relay.NewFormat(tb.Link.Code, tb.Link.Modulation, 8*tb.Traffic.Bytes); err != nil {
		key := "link.code"
		if tb.Traffic.Bytes > 0 {
			key = "traffic.bytes"
		}
		return nil, tb.Errorf(key, "%v; use shorter packets, a higher code rate or a denser modulation", err)
	}
	network := relay.Network{Format: e.format, Flows: tb.Traffic.Flows}
	for _, node := range tb.Nodes {
		network.Roles = append(network.Roles, relay.Role(node.Role))
	}
	if e.scheme, err = tb.NewScheme(network); err != nil {
		return nil, err
	}
	for _, flow := range tb.Traffic.Flows {
		if !slices.Contains(e.scheme.Flows(), flow) {
			return nil, tb.Errorf("traffic.flows", `scheme %s cannot carry %s; use link.scheme = "auto", which carries any flows`, tb.Link.Scheme, tb.SpellFlow(flow))
		}
	}
	plan := e.scheme.Plan()
	if plan.Waveform = tb.PHY; tb.PHY.Validate() != nil {
		key := "phy.prefix"
		if (phy.Waveform{FFTSize: tb.PHY.FFTSize}).Validate() != nil {
			key = "phy.fft_size"
		}
		return nil, tb.Errorf(key, "%v", tb.PHY.Validate())
	}
	if tb.Link.EqualEnergy {
		e.shareEnergy(plan)
	}
	timing := mac.Timing{
		GuardSamples: tb.MAC.GuardSamples,
		LeadSamples:  max(minLeadSamples, int(e.samples(tb.Radio.Lead.Seconds()))),
		DutyCycle:    tb.MAC.DutyCycle,
	}
	if e.schedule, err = mac.NewSchedule(plan, timing); err != nil {
		return nil, tb.Errorf("link.scheme", "%v", err)
	}
	return e, nil
}

func (e *Experiment) samples(seconds float64) int64 {
	return int64(math.Round(seconds * e.testbed.Radio.SampleRateHz))
}

func (e *Experiment) name(node mac.NodeID) string { return e.testbed.Nodes[node].Name }

// settingsDigest digests the settings on which nodes must agree, so that a node with another file is ignored rather than misread.
func (e *Experiment) settingsDigest() uint16 {
	if e.cargo != testPackets {
		return e.digestOf(e.measurement.testbed) ^ 1
	}
	return e.digestOf(e.testbed)
}

func (e *Experiment) digestOf(tb *testbed.Testbed) uint16 {
	digest := fnv.New32a()
	fmt.Fprintln(digest, tb.Link.Scheme, tb.SchemeSettings(), tb.Link.Modulation, tb.Link.EqualEnergy, e.format.PayloadBits(),
		tb.Traffic.Packets, tb.Traffic.Seed, e.schedule.RoundSamples(), e.schedule.Depth())
	// A codeword stands for the code, since hosts may keep one matrix under different paths.
	info, codeword, random := make([]byte, tb.Link.Code.InfoBits()), make([]byte, tb.Link.Code.CodeBits()), rng.New(0)
	random.Bits(info)
	tb.Link.Code.Encode(codeword, info)
	digest.Write(codeword)
	for _, node := range tb.Nodes {
		fmt.Fprintln(digest, node.Name, node.Role)
	}
	for _, flow := range tb.Traffic.Flows {
		fmt.Fprintln(digest, flow)
	}
	fmt.Fprint(digest, imposedSettings(tb))
	if tb.PHY.Sealed {
		fmt.Fprintln(digest, tb.Security.Mode())
	}
	return uint16(digest.Sum32() ^ digest.Sum32()>>16)
}

func (e *Experiment) macConfig(m *member) mac.Config {
	return mac.Config{
		Self:                m.id,
		Security:            m.security,
		OnMiss:              m.tap.Explain,
		ExpectedSender:      m.expectedSender,
		Schedule:            e.schedule,
		Rounds:              e.maxRounds(),
		Network:             max(0, e.testbed.MAC.Network-1),
		Settings:            e.settingsDigest(),
		Expected:            e.schedule.Plan().Members(),
		StartTimeoutSamples: e.startTimeoutSamples(m.id),
	}
}
