package experiment

import (
	"context"
	"fmt"

	"github.com/relaynode/relaynode/internal/live/scope"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/radio"
	"github.com/relaynode/relaynode/relay"
)

func (e *Experiment) scopeConfig(link string) scope.Config {
	tb := e.testbed
	config := scope.Config{Schedule: e.schedule, Modem: link != LinkIdeal, Testbed: scope.Testbed{
		Scheme: tb.Link.Scheme, Link: link, Modulation: tb.Link.Modulation.String(), Code: fmt.Sprint(tb.Link.Code),
		PacketBits: e.format.PayloadBits(), SampleRateHz: tb.Radio.SampleRateHz,
	}}
	if tb.Radio.HasFrequency {
		config.FrequencyHz = tb.Radio.FrequencyHz
	}
	for _, node := range tb.Nodes {
		shown := scope.Node{Name: node.Name, Role: node.Role}
		if node.HasPosition {
			shown.Position = &node.Position
		}
		config.Nodes = append(config.Nodes, shown)
	}
	for from, to := range e.links() {
		config.Links = append(config.Links, [2]mac.NodeID{from, to})
	}
	return config
}

// countFlows adds the flows that end at the member.
func (m *member) countFlows(c *scope.Counters, flows []relay.Flow) {
	due := c.Rounds
	if m.stream != nil {
		due = 0 // its packets belong to no round
	}
	for i, meter := range m.meters.All() {
		c.Flows = append(c.Flows, scope.Flow{Source: int(flows[i].Source), Destination: int(m.id), Tally: meter.Tally(due)})
	}
}

// openScope returns nil unless someone is watching.
func (s *Simulation) openScope(ctx context.Context) *scope.Scope {
	hub := scope.From(ctx)
	if hub == nil {
		return nil
	}
	e := s.experiment
	config, flows, modems := e.scopeConfig(s.linkName), e.scheme.Flows(), s.modems
	config.Local, config.Progress = e.schedule.Plan().Members(), s.Progress
	config.Count = func(c *scope.Counters) {
		c.Rounds = s.link.status().Rounds
		next := 0
		for id := range config.Local.All() {
			if s.members[id].countFlows(c, flows); modems != nil {
				c.Nodes[id] = modems.nodes[next].OwnCounts()
			}
			next++
		}
	}
	opened := hub.Open(ctx, config)
	if opened == nil {
		return nil
	}
	for id := range config.Local.All() {
		if s.members[id].tap.Observer = opened.Probe(id); modems != nil {
			modems.radios[id].Array = opened.Probe(id).Wrap(modems.radios[id].Array)
		}
	}
	return opened
}

// openScope returns the device for the node to use, which is wrapped if someone is watching.
func (p *Process) openScope(ctx context.Context, device radio.Device) radio.Device {
	hub := scope.From(ctx)
	if hub == nil {
		return device
	}
	e := p.experiment
	config, flows := e.scopeConfig(linkRadio), e.scheme.Flows()
	config.SharedID, config.Local, config.Progress = fmt.Sprintf("radio-%04x", e.settingsDigest()), mac.SetOf(p.id), p.Progress
	config.Count = func(c *scope.Counters) {
		c.Rounds, c.Nodes[p.id] = p.mac.Status().Rounds, p.mac.OwnCounts()
		p.member.countFlows(c, flows)
		if meter := p.member.firstMeter(); meter != nil {
			for i, ends := range config.Links {
				c.Reported[i] = meter.Reported(ends[0], ends[1])
			}
		}
	}
	if p.scope = hub.Open(ctx, config); p.scope == nil {
		return device
	}
	p.member.tap.Observer = p.scope.Probe(p.id)
	return p.scope.Probe(p.id).Wrap(device)
}
