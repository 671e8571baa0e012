package experiment

import (
	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/measure"
	"github.com/relaynode/relaynode/internal/testbed"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A member is one node's station, with its instruments.
type member struct {
	protection
	id     mac.NodeID
	tap    *measure.Tap
	meters measure.Meters
	// These are the station, or nil if it is no such thing.
	stream   relay.StreamStation
	reporter relay.Reporter
	// expectedSender is nil unless the station is a relay.Predictor.
	expectedSender func(mac.Turn) (mac.NodeID, bool)
}

func (e *Experiment) newMember(id mac.NodeID) (*member, error) {
	tb, flows := e.testbed, e.scheme.Flows()
	newDecoder := func(code fec.Code) (fec.Decoder, error) { return catalog.NewDecoder(code, tb.Nodes[id].Decoder) }
	decoder, err := newDecoder(tb.Link.Code)
	if err != nil {
		return nil, tb.Errorf(testbed.NodeKey(e.name(id), "decoder"), "%v", err)
	}
	m := &member{id: id, meters: make(measure.Meters, len(flows))}
	if m.protection, err = e.protect(id); err != nil {
		return nil, err
	}
	host := relay.Host{
		Decoder: decoder, NewDecoder: newDecoder, Schedule: e.schedule, Window: e.schedule.Window(),
		Packets: tb.Traffic.Packets, Queues: make([]relay.Queue, len(flows)),
	}
	for i, flow := range flows {
		packets := measure.TestPackets{Seed: tb.Traffic.Seed, Source: flow.Source}
		switch id {
		case flow.Source:
			host.Source, host.Queues[i] = packets, &measure.TestQueue{Source: packets, Packets: tb.Traffic.Packets}
		case flow.Destination:
			m.meters[i], host.Sink = measure.NewMeter(packets, e.format, len(tb.Nodes), e.schedule.Window()), m.meters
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
		for _, meter := range m.meters.All() {
			meter.ExpectStream()
		}
	}
	m.tap = measure.NewTap(station, e.schedule.Plan())
	m.tap.Meters = m.meters
	return m, nil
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
