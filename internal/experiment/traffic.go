package experiment

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/traffic"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// This file sets an experiment up for a user's traffic in place of test packets. See ending.go for how such a run ends.

// A cargo is what an experiment's packets hold.
type cargo int

const (
	testPackets cargo = iota
	aFile             // until it is through
	services          // UDP or IP, and perhaps a file, until the run is stopped
)

// endlessPackets is the most that every scheme can number.
const endlessPackets = mac.MaxRounds

// ForProcess returns the experiment as `run` runs it: with a user's traffic if the testbed has any, or if there is a file.
func (e *Experiment) ForProcess(file bool) (*Experiment, error) {
	return e.carrying(file, e.testbed.CarriesUDP() || e.testbed.CarriesIP())
}

// ForSimulation is ForProcess for `sim`, which has no network interfaces.
func (e *Experiment) ForSimulation(file bool) (*Experiment, error) {
	udp := e.testbed.Traffic.UDP
	if e.testbed.CarriesUDP() && udp.Listen.Port() == udp.Forward.Port() && (udp.Listen == udp.Forward || udp.Listen.Addr().IsUnspecified() && udp.Forward.Addr().IsLoopback()) {
		return nil, e.testbed.Errorf("traffic.udp.forward", "on one host, datagrams would be forwarded to where they are taken; use two ports")
	}
	return e.carrying(file, e.testbed.CarriesUDP())
}

func (e *Experiment) carrying(file, serves bool) (*Experiment, error) {
	if !file && !serves {
		return e, nil
	}
	if e.format.PayloadBits() < 8*traffic.MinPacketBytes {
		return nil, e.testbed.Errorf("traffic.bytes", "packets of %d bits are too short for real traffic; set traffic.bytes to %d or more", e.format.PayloadBits(), traffic.MinPacketBytes)
	}
	tb := *e.testbed
	tb.Traffic.Packets = endlessPackets
	if e.isOnDemand() {
		// A flow costs nothing while it is idle, so each gets a way back for replies and verdicts.
		tb.Traffic.Flows = slices.Clone(e.scheme.Flows())
		for _, flow := range e.scheme.Flows() {
			if !slices.Contains(tb.Traffic.Flows, flow.Reversed()) {
				tb.Traffic.Flows = append(tb.Traffic.Flows, flow.Reversed())
			}
		}
	}
	carrier, err := New(&tb)
	if err != nil {
		return nil, err
	}
	carrier.cargo, carrier.measurement = aFile, e
	if serves {
		carrier.cargo = services
	}
	if flow := carrier.tunnelFlow(); !slices.Contains(carrier.scheme.Flows(), flow) {
		return nil, tb.Errorf("traffic.udp.flow", "there is no flow %s; add it to traffic.flows", tb.SpellFlow(flow))
	}
	return carrier, nil
}

// CarriesTraffic reports whether the packets hold a user's traffic, so that the run's length is not known beforehand.
func (e *Experiment) CarriesTraffic() bool { return e.cargo != testPackets }

func (e *Experiment) isOnDemand() bool {
	_, onDemand := e.scheme.(relay.OnDemand)
	return onDemand
}

func (e *Experiment) tunnelFlow() relay.Flow {
	if named := e.testbed.Traffic.UDP.Flows; len(named) > 0 {
		return named[0]
	}
	return e.scheme.Flows()[0]
}

// settings returns those that the user gave, with their defaults.
func (e *Experiment) settings() map[string]any {
	if e.CarriesTraffic() {
		return e.measurement.testbed.Settings()
	}
	return e.testbed.Settings()
}

func (e *Experiment) airTime(samples int64) time.Duration {
	return time.Duration(float64(samples) / e.testbed.Radio.SampleRateHz * float64(time.Second))
}

// timeout is traffic.timeout, or what slow rounds need.
func (e *Experiment) timeout() time.Duration {
	const leastRounds = 128
	return max(e.testbed.Traffic.Timeout(), e.airTime(int64(leastRounds+4*e.schedule.Window())*e.schedule.RoundSamples()).Round(time.Millisecond))
}

// longestTurn is how long a message may have to wait for a slot, which under auto it must first ask for.
func (e *Experiment) longestTurn() time.Duration {
	return e.airTime(2*e.schedule.RoundSamples() + 6*int64(e.schedule.Timing().LeadSamples))
}

func (e *Experiment) newTraffic(m *member) (*traffic.Node, error) {
	config := traffic.Config{
		Self: m.id, Flows: e.scheme.Flows(), PacketBytes: e.format.PayloadBits() / 8, Window: e.schedule.Window(),
		Reliable: e.isOnDemand(), Simulated: !e.realKeys, Guard: m.guard,
		MaxDelay: e.testbed.Traffic.MaxDelay(e.longestTurn()), Timeout: e.timeout(), StartTimeout: e.timeout(),
	}
	if !config.Simulated {
		config.StartTimeout = max(config.Timeout, e.testbed.MAC.StartTimeout)
	}
	for _, node := range e.testbed.Nodes {
		config.Names = append(config.Names, node.Name)
	}
	return traffic.NewNode(config)
}

// serve opens the member's endpoints. Its traffic's Close closes them, even after an error.
func (e *Experiment) serve(m *member, warn func(string)) (err error) {
	if e.cargo != services {
		return nil
	}
	var endpoints []traffic.Endpoint
	defer func() { m.traffic.Serve(endpoints...) }()
	switch udp, flow := e.testbed.Traffic.UDP, e.tunnelFlow(); {
	case !e.testbed.CarriesUDP():
	case m.id == flow.Source:
		entrance, err := traffic.ListenUDP(udp.Listen, flow.Destination)
		if err != nil {
			return e.testbed.Errorf("traffic.udp.listen", "%v", err)
		}
		endpoints = append(endpoints, entrance)
	case m.id == flow.Destination:
		endpoints = append(endpoints, traffic.ForwardUDP(udp.Forward, flow.Source))
	}
	if !e.realKeys {
		return nil
	}
	tun, err := e.openTUN(m.id)
	if tun != nil {
		if endpoints = append(endpoints, tun); m.guard == nil {
			warn("this IP link has no key, so anybody in range can read its packets and inject others; see relaynode keygen")
		}
	}
	return err
}

// Files are the ends of a transfer. Either may be nil.
type Files struct {
	Send      io.Reader
	SendBytes int64 // for the progress display, or 0 if unknown
	Receive   traffic.Store
}

// Transfer has the node send along its first flow, and receive from whoever sends. It needs an experiment that was told of a file.
func (p *Process) Transfer(files Files) error {
	e := p.experiment
	flows, master := e.scheme.Flows(), e.schedule.Plan().Master()
	if files.Send != nil {
		i := slices.IndexFunc(flows, func(flow relay.Flow) bool { return flow.Source == p.id })
		switch {
		case i < 0:
			return fmt.Errorf("--send: no flow starts at node %s; give it to node %s, or see traffic.flows", e.name(p.id), e.name(flows[0].Source))
		case e.cargo == aFile && p.id != master && flows[i].Destination != master:
			return fmt.Errorf("--send: the others follow node %s, which must be one end of a transfer; put node %s first in the testbed, or for auto in traffic.flows", e.name(master), e.name(p.id))
		}
		p.member.traffic.Send(files.Send, flows[i].Destination)
	}
	if files.Receive != nil {
		if !slices.ContainsFunc(flows, func(flow relay.Flow) bool { return flow.Destination == p.id }) {
			return fmt.Errorf("--receive: no flow ends at node %s; give it to node %s, or see traffic.flows", e.name(p.id), e.name(flows[0].Destination))
		}
		p.member.traffic.Await(files.Receive)
	}
	p.gauge.fileBytes = files.SendBytes
	return nil
}

// Transfer has the first flow carry a file. It needs an experiment that was told of one.
func (s *Simulation) Transfer(files Files) error {
	if (files.Send == nil) != (files.Receive == nil) {
		return errors.New("a simulation holds both ends, so give both --send and --receive; the latter may be /dev/null")
	}
	if flow := s.experiment.scheme.Flows()[0]; files.Send != nil {
		s.members[flow.Source].traffic.Send(files.Send, flow.Destination)
		s.members[flow.Destination].traffic.Await(files.Receive)
		s.gauge.fileBytes = files.SendBytes
	}
	return nil
}

// Capture has all that the node is delivered written as a pcap. The caller closes the result after Run.
func (p *Process) Capture(w io.Writer) (*traffic.Capture, error) {
	return p.experiment.capture(w, time.Now(), p.member)
}

// Capture is that of a Process, for all nodes. Its dates begin in 1970.
func (s *Simulation) Capture(w io.Writer) (*traffic.Capture, error) {
	return s.experiment.capture(w, time.Unix(0, 0), s.members...)
}

func (e *Experiment) capture(w io.Writer, start time.Time, members ...*member) (*traffic.Capture, error) {
	capture, err := traffic.NewCapture(w, traffic.CaptureConfig{
		Start: start, Simulated: !e.realKeys, Tunnel: e.tunnelFlow(), ServerPort: e.testbed.Traffic.UDP.Forward.Port(),
	})
	for _, m := range members {
		if m != nil && m.traffic != nil {
			m.traffic.CaptureTo(capture)
		} else if m != nil {
			m.sink.capture = capture
		}
	}
	return capture, err
}

// describeTraffic rewrites a flow's record for packets that hold a user's messages, or nothing.
func describeTraffic(flow *result.Flow, destination *member, index int) {
	flow.Delivered = destination.traffic.Delivered(index)
	flow.Bits, flow.BitErrors, flow.BER, flow.BERLow, flow.BERHigh = 0, 0, 0, 0, 1
	bits := 8 * float64(flow.Delivered.Bytes)
	if flow.DurationS, flow.GoodputBPS = destination.ending.busyUntil.Seconds(), 0; flow.DurationS > 0 {
		flow.GoodputBPS = bits / flow.DurationS
	}
	if flow.GoodputBPSLow, flow.GoodputBPSHigh = flow.GoodputBPS, flow.GoodputBPS; flow.Energy > 0 {
		flow.BitsPerEnergy = bits / flow.Energy
	}
}

// warnOfTraffic returns what the user should know of a member's traffic after the run.
func (e *Experiment) warnOfTraffic(m *member) (warnings []string) {
	if m == nil || m.traffic == nil {
		return nil
	}
	for i, flow := range e.scheme.Flows() {
		switch {
		case flow.Source == m.id && e.realKeys && m.traffic.Offered(i).File != nil && !slices.Contains(e.scheme.Flows(), flow.Reversed()):
			warnings = append(warnings, fmt.Sprintf("no flow leads back, so only node %s knows whether the file arrived", e.name(flow.Destination)))
		case flow.Destination == m.id && e.cargo == aFile && !m.traffic.Transfers() && m.traffic.Delivered(i).Dropped.Refused > 0:
			warnings = append(warnings, fmt.Sprintf("node %s sent a file, which was not kept; give this node --receive PATH", e.name(flow.Source)))
		}
	}
	return warnings
}
