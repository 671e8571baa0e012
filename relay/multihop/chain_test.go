package multihop

import (
	"bytes"
	"math"
	"strconv"
	"testing"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/radio/sim"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/ideal"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A packet with its CRC is then one codeword of the thesis's (312, 156) code.
const thesisPacketBits = 156

func thesisNetwork(hops int) relay.Network {
	roles := []relay.Role{relay.RoleSource}
	for range hops - 1 {
		roles = append(roles, relay.RoleRelay)
	}
	return relay.Network{Roles: append(roles, relay.RoleDestination), Format: must(relay.NewFormat(must(catalog.ParseCode("peg:n=312,k=156")), qam.QPSK, 0))}
}

// A chain is the scheme on the ideal link without fading, and its traffic.
type chain struct {
	t        *testing.T
	scheme   relay.Stream
	config   ideal.Config
	link     *ideal.Link
	stations []mac.Station
	host     relay.Host
	// deaf says which bursts a node is to miss.
	deaf func(node int, turn mac.Turn) bool
	// overrateDB is added to the SNR that nodes measure.
	overrateDB float64

	delivered, failed, next int64
	expected                []byte
}

// newChain has a hop for each SNR, and bursts of one codeword unless options say otherwise.
func newChain(t *testing.T, options Options, packets int64, snrsDB ...float64) *chain {
	t.Helper()
	if options.BurstSymbols == 0 {
		options.BurstSymbols = 156
	}
	network := thesisNetwork(len(snrsDB))
	c := &chain{t: t, scheme: must(New(network, options)).(relay.Stream), expected: make([]byte, network.Format.PayloadBits())}
	schedule := must(mac.NewSchedule(c.scheme.Plan(), mac.Timing{GuardSamples: 256, LeadSamples: 8192}))
	newDecoder := func(code fec.Code) (fec.Decoder, error) { return catalog.NewDecoder(code, "") }
	c.host = relay.Host{NewDecoder: newDecoder, Window: schedule.Window(), Packets: packets, Source: c, Sink: c}
	// On a line, with a path loss exponent of 1, a hop's length sets its SNR.
	nodes := make([]sim.Node, len(network.Roles))
	for i := range nodes {
		if nodes[i].Name = strconv.Itoa(i); i > 0 {
			nodes[i].Position[0] = nodes[i-1].Position[0] + math.Pow(10, (30-snrsDB[i-1])/10)
		}
		c.stations = append(c.stations, c.newStation(i))
	}
	channel := must(sim.NewChannel(sim.ChannelConfig{Nodes: nodes, PathLossExponent: 1}))
	c.config = ideal.Config{Schedule: schedule, Rounds: c.scheme.MaxRounds(packets, schedule.Window()), Channel: channel, SNR: 1000}
	c.link = ideal.NewLink(c.config, c.stations)
	return c
}

func (c *chain) newStation(node int) mac.Station {
	return faulty{must(c.scheme.NewStation(mac.NodeID(node), c.host)).(relay.StreamStation), c, node}
}

type faulty struct {
	relay.StreamStation
	chain *chain
	node  int
}

func (f faulty) Hear(turn mac.Turn, heard *mac.Reception) {
	if f.chain.deaf != nil && f.chain.deaf(f.node, turn) {
		heard = nil
	}
	if heard != nil {
		heard.SNR *= math.Pow(10, f.chain.overrateDB/10)
	}
	f.StreamStation.Hear(turn, heard)
}

func (*chain) Packet(sequence int64, payload []byte) {
	random := rng.New(uint64(sequence))
	random.Bits(payload)
}

func (c *chain) Receive(packet *relay.Packet) {
	c.Packet(packet.Sequence, c.expected)
	switch {
	case packet.Sequence < c.next || packet.Valid && !bytes.Equal(packet.Payload, c.expected):
		c.t.Errorf("packet %d is wrong, or out of order", packet.Sequence)
	case packet.Valid:
		c.delivered++
	default:
		c.failed++
	}
	c.next = packet.Sequence + 1
}

func (*chain) ReportSNR(_, _ mac.NodeID, _ float64) {}

func (c *chain) station(node int) *station { return c.stations[node].(faulty).StreamStation.(*station) }

func (c *chain) progress(node int) relay.Progress { return c.station(node).Progress() }

func (c *chain) step() {
	if err := c.link.Step(); err != nil {
		c.t.Fatal(err)
	}
}

// run goes on until the destination is through or the time is up, and returns the destination's progress.
func (c *chain) run() relay.Progress {
	last := len(c.stations) - 1
	for !c.progress(last).Finished && c.link.Rounds() < c.config.Rounds {
		c.step()
	}
	return c.progress(last)
}
