package experiment

import (
	"context"
	"time"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/measure"
	"github.com/relaynode/relaynode/internal/testbed"
	"github.com/relaynode/relaynode/internal/traffic"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A member is one node's station, with its instruments.
type member struct {
	protection
	id     mac.NodeID
	tap    *measure.Tap
	meters measure.Meters
	sink   sink
	// traffic is nil if the packets are test packets.
	traffic *traffic.Node
	ending  ending
	// These are the station, or nil if it is no such thing.
	stream   relay.StreamStation
	reporter relay.Reporter
	// expectedSender is nil unless the station is a relay.Predictor.
	expectedSender func(mac.Turn) (mac.NodeID, bool)
}

func (e *Experiment) newMember(id mac.NodeID) (*member, error) {
	protection, err := e.protect(id)
	if err != nil {
		return nil, err
	}
	return e.newProtectedMember(id, protection)
}

func (e *Experiment) newProtectedMember(id mac.NodeID, protection protection) (*member, error) {
	tb, flows := e.testbed, e.scheme.Flows()
	newDecoder := func(code fec.Code) (fec.Decoder, error) { return catalog.NewDecoder(code, tb.Nodes[id].Decoder) }
	decoder, err := newDecoder(tb.Link.Code)
	if err != nil {
		return nil, tb.Errorf(testbed.NodeKey(e.name(id), "decoder"), "%v", err)
	}
	m := &member{protection: protection, id: id, meters: make(measure.Meters, len(flows))}
	if e.cargo != testPackets {
		if m.traffic, err = e.newTraffic(m); err != nil {
			return nil, err
		}
	}
	m.sink = sink{Meters: m.meters, flows: flows, traffic: m.traffic}
	host := relay.Host{
		Decoder: decoder, NewDecoder: newDecoder, Schedule: e.schedule, Window: e.schedule.Window(),
		Packets: tb.Traffic.Packets, Queues: make([]relay.Queue, len(flows)),
	}
	for i, flow := range flows {
		packets := measure.TestPackets{Seed: tb.Traffic.Seed, Source: flow.Source}
		switch id {
		case flow.Source:
			host.Source, host.Queues[i] = packets, &measure.TestQueue{Source: packets, Packets: tb.Traffic.Packets}
			if m.traffic != nil {
				host.Source, host.Queues[i] = m.traffic.Outlet(i)
			}
		case flow.Destination:
			m.meters[i], host.Sink = measure.NewMeter(packets, e.format, len(tb.Nodes), e.schedule.Window()), &m.sink
		}
	}
	station, err := e.scheme.NewStation(id, host)
	if err != nil {
		return nil, tb.Errorf("link.scheme", "scheme %s, on node %s: %v", tb.Link.Scheme, e.name(id), err)
	}
	if predictor, ok := station.(relay.Predictor); ok {
		m.expectedSender = predictor.ExpectedSender
	}
	m.reporter, _ = station.(relay.Reporter)
	if m.stream, _ = station.(relay.StreamStation); m.stream != nil {
		for i, meter := range m.meters.All() {
			meter.ExpectStream()
			meter.OutlivesMaster = e.onDemand() && flows[i].Source != e.schedule.Plan().Master()
		}
		if m.traffic != nil {
			m.ending.stream, m.stream = m.stream, endless{m.stream}
		}
	}
	m.tap = measure.NewTap(station, e.schedule.Plan())
	m.tap.Meters = m.meters
	return m, nil
}

// A sink is a member's relay.Sink.
type sink struct {
	measure.Meters
	flows   []relay.Flow
	traffic *traffic.Node
	// capture is nil unless test packets are written to a pcap, where now is their time.
	capture *traffic.Capture
	now     time.Duration
}

func (s *sink) Receive(packet *relay.Packet) {
	if s.traffic != nil {
		s.Meters[packet.Flow].ReceiveUnknown(packet)
		s.traffic.Receive(packet)
		return
	}
	if s.Meters.Receive(packet); s.capture != nil && packet.Valid {
		s.capture.RecordBits(s.now, s.flows[packet.Flow], packet.Payload)
	}
}

// advance tells the member the air time since its rounds began.
func (m *member) advance(ctx context.Context, now time.Duration) error {
	if m.sink.now = now; m.traffic == nil {
		return nil
	}
	if !m.traffic.TransfersOver() {
		m.ending.busyUntil = now
	}
	return m.traffic.Step(ctx, now)
}

// closeTraffic returns why a transfer failed.
func (m *member) closeTraffic() error {
	if m == nil || m.traffic == nil {
		return nil
	}
	return m.traffic.Close()
}

// firstMeter returns that of the first flow that ends at the member, or nil.
func (m *member) firstMeter() *measure.Meter {
	for _, meter := range m.meters.All() {
		return meter
	}
	return nil
}

// figures returns what the station has counted of a flow, or nil.
func (m *member) figures(flow int) map[string]float64 {
	if m.reporter == nil {
		return nil
	}
	figures := map[string]float64{}
	for _, figure := range m.reporter.AppendFigures(nil, flow) {
		figures[figure.Name] = figure.Value
	}
	return figures
}
