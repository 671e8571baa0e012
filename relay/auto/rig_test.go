package auto

import (
	"math"
	"slices"
	"testing"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/bitfield"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/internal/secure"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/radio"
	"github.com/relaynode/relaynode/radio/sim"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/ideal"
)

const (
	sampleRateHz = 2e6
	endless      = math.MaxInt32
	blocked      = math.MinInt32

	// Nodes from r on are relays.
	s, d, r, r2 mac.NodeID = 0, 1, 2, 3
)

var bothWays = []relay.Flow{{Source: s, Destination: d}, {Source: d, Destination: s}}

// A setup describes a network at 2 MS/s, with the testbed's default guard, lead and packets.
type setup struct {
	nodes int
	flows []relay.Flow
	// snrDB gives each link's mean, or blocked.
	snrDB       func(from, to mac.NodeID) float64
	dopplerHz   float64 // 0 for no fading
	waveform    bool
	keyed       bool // which lengthens every header
	packetBytes int
}

// hops has the same SNR on every link but the direct one.
func hops(hopDB, directDB float64) func(from, to mac.NodeID) float64 {
	return func(from, to mac.NodeID) float64 {
		if from < r && to < r {
			return directDB
		}
		return hopDB
	}
}

// A rig runs stations that a test may kill, restart and cut off, and checks all that they deliver.
type rig struct {
	tb       testing.TB
	scheme   *scheme
	schedule *mac.Schedule
	members  []*member
	streams  []*stream // by flow
	step     func()
	seconds  float64
	// outage makes the air carry nothing.
	outage bool
}

// A member is a node whose station can be replaced.
type member struct {
	rig     *rig
	station *station // nil while dead
	radio   radio.Array
	node    *mac.Node
	// symbols counts those of the pieces that it has sent.
	symbols int
}

// A stream is both ends of a flow. A packet holds its source's run, and then bits that follow from its number.
type stream struct {
	waiting    int
	closing    bool
	run, taken int64
	// next is the number that the destination expects, of heardRun; it takes any if it has just started.
	heardRun, next, delivered int64
	started                   bool
	expected                  []byte
}

func fillPacket(payload []byte, flow *stream, run, sequence int64) {
	random := rng.New(uint64(run), uint64(sequence))
	random.Bits(payload[:len(flow.expected)])
	cursor := bitfield.Cursor(payload)
	cursor.Put(int(run), 8)
}

func (q *stream) Waiting() int { return q.waiting }

func (q *stream) Ended() bool { return q.closing && q.waiting == 0 }

func (q *stream) Take(payload []byte) bool {
	if q.waiting == 0 {
		return false
	}
	fillPacket(payload, q, q.run, q.taken)
	q.waiting, q.taken = q.waiting-1, q.taken+1
	return true
}

func (*rig) ReportSNR(_, _ mac.NodeID, _ float64) {}

func (g *rig) Receive(packet *relay.Packet) {
	q, cursor := g.streams[packet.Flow], bitfield.Cursor(packet.Payload)
	switch run := int64(cursor.Take(8)); {
	case q.started:
		q.heardRun, q.next, q.started = run, packet.Sequence, false
	case run > q.heardRun:
		q.heardRun, q.next = run, 0
	}
	if fillPacket(q.expected, q, q.heardRun, q.next); packet.Sequence != q.next || !slices.Equal(packet.Payload, q.expected) {
		g.tb.Fatalf("at %.2f s, flow %d has packet %d for %d, or its bits are wrong", g.seconds, packet.Flow, packet.Sequence, q.next)
	}
	q.next, q.delivered = q.next+1, q.delivered+1
}

func (m *member) Transmit(turn mac.Turn) *mac.Transmission {
	if m.station == nil {
		return nil
	}
	out := m.station.Transmit(turn)
	if out == nil || m.rig.outage {
		return nil
	}
	for _, p := range m.station.descriptor.pieces {
		m.symbols += p.symbols()
	}
	return out
}

func (m *member) Hear(turn mac.Turn, heard *mac.Reception) {
	if m.station != nil {
		m.station.Hear(turn, heard)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newNetwork(nodes int, flows []relay.Flow, packetBytes int) relay.Network {
	format := must(relay.NewFormat(must(catalog.ParseCode("nr:n=2048,k=1024")), qam.QPSK, 8*packetBytes))
	return relay.Network{Roles: slices.Repeat([]relay.Role{relay.RoleRelay}, nodes), Format: format, Flows: flows}
}

func newRig(tb testing.TB, c setup) *rig {
	g := &rig{tb: tb, scheme: must(New(newNetwork(c.nodes, c.flows, c.packetBytes), Options{})).(*scheme)}
	plan := g.scheme.Plan()
	plan.Waveform.Sealed = c.keyed
	g.schedule = must(mac.NewSchedule(plan, mac.Timing{GuardSamples: 256, LeadSamples: 0.01 * sampleRateHz}))
	for range c.flows {
		g.streams = append(g.streams, &stream{expected: make([]byte, g.scheme.packetBits)})
	}
	var stations []mac.Station
	for range c.nodes {
		g.members = append(g.members, &member{rig: g})
		stations = append(stations, g.members[len(stations)])
	}
	if c.waveform {
		g.useAir(c)
	} else {
		config := ideal.Config{Schedule: g.schedule, Rounds: mac.MaxRounds, Channel: c.channel(), SNR: c.referenceSNR(), Doppler: c.dopplerHz / sampleRateHz}
		link := ideal.NewLink(config, stations)
		g.step = func() { g.check(link.Step()); g.seconds += float64(g.schedule.RoundSamples()) / sampleRateHz }
	}
	for node := range g.scheme.everyone().All() {
		g.start(node)
	}
	return g
}

const referenceDB = 30

func (setup) referenceSNR() float64 { return math.Pow(10, referenceDB/10) }

func (c setup) channel() *sim.Channel {
	config := sim.ChannelConfig{PathLossExponent: 3, Seed: 1}
	if c.dopplerHz > 0 {
		config.Fading.Model = sim.Rayleigh
	}
	for from := range mac.NodeID(c.nodes) {
		config.Nodes = append(config.Nodes, sim.Node{Name: string(rune('a' + from)), Position: [2]float64{float64(from), 0}, OscillatorPPM: float64(from)})
		for to := range mac.NodeID(c.nodes) {
			link := sim.Link{From: int(from), To: int(to), Blocked: c.snrDB(from, to) == blocked}
			if !link.Blocked {
				link.GainDB = new(c.snrDB(from, to) - referenceDB)
			}
			if from != to {
				config.Links = append(config.Links, link)
			}
		}
	}
	return must(sim.NewChannel(config))
}

func (g *rig) useAir(c setup) {
	air := must(sim.NewAir(sim.AirConfig{
		Channel: c.channel(), SampleRateHz: sampleRateHz, FrequencyHz: 915e6, NoiseVariance: phy.NoiseVariance(c.referenceSNR()), DopplerHz: c.dopplerHz,
	}))
	for i, m := range g.members {
		m.radio = air.Radio(i)
	}
	discarded := make([]complex64, 1<<12)
	g.step = func() {
		air.Advance()
		for i, m := range g.members {
			var err error
			for samples := 1; samples > 0; g.check(err) {
				if m.station == nil {
					samples, _, err = m.radio.Receive(discarded)
				} else {
					samples, err = m.node.Step()
				}
				if i == 0 {
					g.seconds += float64(samples) / sampleRateHz
				}
			}
		}
	}
}

func (g *rig) check(err error) {
	if err != nil {
		g.tb.Fatal(err)
	}
}

func (g *rig) start(node mac.NodeID) {
	host := relay.Host{Schedule: g.schedule, Sink: g, NewDecoder: func(code fec.Code) (fec.Decoder, error) { return catalog.NewDecoder(code, "") }}
	for _, q := range g.streams {
		host.Queues = append(host.Queues, q)
	}
	m := g.members[node]
	if m.station = must(g.scheme.NewStation(node, host)).(*station); m.radio != nil {
		config := mac.Config{Schedule: g.schedule, Rounds: mac.MaxRounds, Expected: g.scheme.everyone(), Self: node, ExpectedSender: m.station.ExpectedSender}
		if g.schedule.Plan().Waveform.Sealed {
			guard := secure.NewGuard(secure.Config{Key: secure.SimulationKey(1), State: secure.NewState(), Repeatable: true})
			config.Security = &mac.Security{MAC: guard.NewHeaderMAC(), Mark: must(guard.AirMark())}
			if node == g.scheme.master() {
				config.Security.Epoch = must(guard.NextEpoch(0))
			}
		}
		m.node = must(mac.NewNode(config, m.radio, m))
	}
}

func (g *rig) kill(node mac.NodeID) {
	g.members[node].station = nil
	for i, flow := range g.scheme.flows {
		switch q := g.streams[i]; node {
		case flow.Source:
			q.run, q.taken = q.run+1, 0
		case flow.Destination:
			q.started = true
		}
	}
}

func (g *rig) saturate() {
	for _, q := range g.streams {
		q.waiting = endless
	}
}

// run lets so many seconds go by, and returns the first flow's goodput in them, in Mbit/s.
func (g *rig) run(seconds float64) float64 { return g.runAll(seconds)[0] }

func (g *rig) runAll(seconds float64) (mbps []float64) {
	for _, q := range g.streams {
		mbps = append(mbps, float64(q.delivered))
	}
	for end := g.seconds + seconds; g.seconds < end; {
		g.step()
	}
	for i, q := range g.streams {
		mbps[i] = (float64(q.delivered) - mbps[i]) * float64(g.scheme.packetBits) / seconds / 1e6
	}
	return mbps
}

// await runs until something holds, which must be within so many seconds.
func (g *rig) await(what string, seconds float64, holds func() bool) {
	g.tb.Helper()
	for end := g.seconds + seconds; !holds(); g.step() {
		if g.seconds > end {
			g.tb.Fatalf("waited %g s in vain for %s", seconds, what)
		}
	}
}

// drain ends the flows, and checks that every packet arrives and that every living node learns so.
func (g *rig) drain() {
	g.tb.Helper()
	for _, q := range g.streams {
		q.waiting, q.closing = 0, true
	}
	g.await("the end", 3, func() bool {
		return !slices.ContainsFunc(g.members, func(m *member) bool { return m.station != nil && !m.station.Progress().Finished })
	})
	for i, q := range g.streams {
		if q.next != q.taken || q.heardRun != q.run {
			g.tb.Errorf("flow %d ends at packet %d of run %d, not %d of %d", i, q.next, q.heardRun, q.taken, q.run)
		}
	}
}

// figure returns one of the first flow's.
func (g *rig) figure(name string) float64 {
	figures := g.members[d].station.AppendFigures(nil, 0)
	return figures[slices.IndexFunc(figures, func(f relay.Figure) bool { return f.Name == name })].Value
}
