package netcode_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/radio/sim"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/ideal"
	"github.com/relaynode/relaynode/relay/netcode"
	"github.com/relaynode/relaynode/relay/theory"
)

type several = netcode.SeveralOptions

// thresholdSNR is so high that noise hardly moves an LLR, and low enough that none is limited.
const thresholdSNR = 2000

// A thresholdDecoder is that of outage theory: it is right if and only if the SNR of its BPSK symbols reaches thresholdSNR.
type thresholdDecoder struct{}

func (thresholdDecoder) Decode(info []byte, llrs []float32) fec.Result {
	var sum float64
	for _, llr := range llrs {
		sum += math.Abs(float64(llr))
	}
	if fec.Decide(info, llrs); sum/4/float64(len(llrs)) < thresholdSNR {
		info[0] ^= 1
	}
	return fec.Result{}
}

type signDecoder struct{}

func (signDecoder) Decode(info []byte, llrs []float32) fec.Result {
	fec.Decide(info, llrs)
	return fec.Result{}
}

// A panelBench has its sources first, then its relays, then the destination. All its links have the same mean.
type panelBench struct {
	t         *testing.T
	scheme    relay.Scheme
	decoder   fec.Decoder
	schedule  *mac.Schedule
	stations  []mac.Station
	channel   sim.ChannelConfig
	delivered []int // by flow
	payload   []byte
	epoch     uint64 // sets one run's packets apart from another's
}

func panelNetwork(t *testing.T, sources, relays int, spelling string) relay.Network {
	t.Helper()
	code, err := catalog.ParseCode(spelling)
	if err != nil {
		t.Fatal(err)
	}
	format, err := relay.NewFormat(code, qam.BPSK, 0)
	if err != nil {
		t.Fatal(err)
	}
	return relay.Network{Format: format, Roles: slices.Concat(
		slices.Repeat([]relay.Role{relay.RoleSource}, sources), slices.Repeat([]relay.Role{relay.RoleRelay}, relays), []relay.Role{relay.RoleDestination},
	)}
}

func newPanelBench(t *testing.T, sources, relays int, options netcode.Options, decoder fec.Decoder) *panelBench {
	t.Helper()
	network := panelNetwork(t, sources, relays, "none:k=40")
	scheme, err := netcode.New(network, options)
	if err != nil {
		t.Fatal(err)
	}
	b := &panelBench{t: t, scheme: scheme, decoder: decoder, delivered: make([]int, sources), payload: make([]byte, network.Format.PayloadBits())}
	if b.schedule, err = mac.NewSchedule(scheme.Plan(), mac.Timing{GuardSamples: 256, LeadSamples: 4096}); err != nil {
		t.Fatal(err)
	}
	for node := range network.Roles {
		b.stations, b.channel.Nodes = append(b.stations, b.newStation(node)), append(b.channel.Nodes, sim.Node{Name: fmt.Sprint(node)})
	}
	return b
}

func (b *panelBench) newStation(node int) mac.Station {
	station, err := b.scheme.NewStation(mac.NodeID(node), relay.Host{Decoder: b.decoder, Window: b.schedule.Window(), Source: panelSource{b, node}, Sink: b})
	if err != nil {
		b.t.Fatal(err)
	}
	return station
}

type panelSource struct {
	*panelBench
	flow int
}

func (s panelSource) Packet(sequence int64, payload []byte) {
	random := rng.New(s.epoch, uint64(s.flow), uint64(sequence))
	random.Bits(payload)
}

func (*panelBench) ReportSNR(_, _ mac.NodeID, _ float64) {}

func (b *panelBench) Receive(packet *relay.Packet) {
	if !packet.Valid {
		return
	}
	if (panelSource{b, packet.Flow}).Packet(packet.Sequence, b.payload); !bytes.Equal(packet.Payload, b.payload) {
		b.t.Fatalf("packet %d of flow %d is wrong", packet.Sequence, packet.Flow)
	}
	b.delivered[packet.Flow]++
}

// run starts from round 0, with new packets.
func (b *panelBench) run(rounds int64, snr float64) {
	b.epoch++
	b.channel.Seed = b.epoch
	channel, err := sim.NewChannel(b.channel)
	link := ideal.NewLink(ideal.Config{Schedule: b.schedule, Rounds: rounds, Channel: channel, SNR: snr, Coherence: ideal.PerPacket, Seed: b.epoch}, b.stations)
	for err == nil && link.Rounds() < rounds {
		err = link.Step()
	}
	if err != nil {
		b.t.Fatal(err)
	}
}

// lostRounds runs so many in Rayleigh fading, and returns the destination's count.
func (b *panelBench) lostRounds(rounds int64, snr float64) float64 {
	b.channel.Fading.Model = sim.Rayleigh
	b.run(rounds, snr)
	figures := b.stations[len(b.stations)-1].(relay.Reporter).AppendFigures(nil, 0)
	if figures[0] != (relay.Figure{Name: "rounds", Value: float64(rounds)}) || figures[1].Name != "rounds_lost" {
		b.t.Fatalf("after %d rounds the figures are %v", rounds, figures)
	}
	return figures[1].Value
}

// checkPanelOutage compares three sources and five relays with the closed form. With none selected, each source has its own.
func checkPanelOutage(t *testing.T, selected int, marginDB float64, rounds int64) (measured, formula float64) {
	t.Helper()
	margin := math.Pow(10, marginDB/10)
	network := theory.Network{Sources: 3, Relays: 5, Links: theory.Links{SourceDestination: margin, SourceRelay: margin, RelayDestination: margin}}
	if formula = network.OutageCoded(selected, 1); selected == 0 {
		formula = network.OutagePerSource(1)
	}
	options := netcode.Options{Several: several{Selected: selected, PerSource: selected == 0, NeedsAll: true, Detector: netcode.DetectErasures}}
	lost := newPanelBench(t, 3, 5, options, thresholdDecoder{}).lostRounds(rounds, margin*thresholdSNR)
	want := formula * float64(rounds)
	t.Logf("%d selected at %v dB: %v of %d rounds lost, and %.0f by the formula", selected, marginDB, lost, rounds, want)
	if math.Abs(lost-want) > 3*math.Sqrt(want) {
		t.Fail()
	}
	return lost / float64(rounds), formula
}

func TestOutageOfSelectedRelaysMatchesItsClosedForm(t *testing.T) {
	checkPanelOutage(t, 1, 10, 10000)
	checkPanelOutage(t, 2, 7, 10000)
	checkPanelOutage(t, 3, 7, 10000)
	checkPanelOutage(t, 0, 5, 10000)
}

func TestRelaysThatOfferWhatTheyHaveLoseFewerRounds(t *testing.T) {
	lost := func(needsAll bool) float64 {
		return newPanelBench(t, 3, 5, netcode.Options{Several: several{Selected: 2, NeedsAll: needsAll}}, thresholdDecoder{}).lostRounds(2000, 2*thresholdSNR)
	}
	if some, all := lost(false), lost(true); some > 0.8*all {
		t.Errorf("%v rounds were lost, and %v when relays needed every packet", some, all)
	}
}

func TestTheWeightKeepsTheDiversityOfRelaysThatDemodulate(t *testing.T) {
	lost := func(estimate netcode.Estimate) float64 {
		options := netcode.Options{Forward: netcode.ForwardDemodulated, Estimate: estimate, Unaided: true, Several: several{Selected: 2}}
		return newPanelBench(t, 2, 2, options, signDecoder{}).lostRounds(10000, 100)
	}
	if weighted, blind := lost(netcode.FirstHopSNR), lost(netcode.NoEstimate); weighted > 20 || blind < 100 {
		t.Errorf("%v rounds were lost with the weight, and %v without", weighted, blind)
	}
}

// A lapse makes a station miss some slots of every other round.
type lapse struct {
	mac.Station
	slots []int
}

func (l lapse) Hear(turn mac.Turn, heard *mac.Reception) {
	if slices.Contains(l.slots, turn.Slot) && turn.Round%2 == 0 {
		heard = nil
	}
	l.Station.Hear(turn, heard)
}

func TestLossesAmongSelectedRelaysCostOnlyWhatTheyMust(t *testing.T) {
	// Nodes and slots 0 to 2 are the sources', and 3 and 4 the relays' and their reports. The first source has no direct link.
	const first, second, destination, grant, copy1, copy2 = 3, 4, 5, 5, 6, 7
	for name, c := range map[string]struct {
		blocked [][2]int
		lapses  map[int][]int // by node
		want    []int
	}{
		"two direct links":         {[][2]int{{1, destination}}, nil, []int{20, 20, 20}},
		"a dead relay":             {[][2]int{{first, destination}}, nil, []int{20, 20, 20}},
		"a dead source":            {[][2]int{{1, first}, {1, second}, {1, destination}}, nil, []int{20, 0, 20}},
		"one report":               {nil, map[int][]int{destination: {first}}, []int{20, 20, 20}},
		"both reports":             {nil, map[int][]int{destination: {first, second}}, []int{10, 20, 20}},
		"one relay's grant":        {nil, map[int][]int{first: {grant}}, []int{20, 20, 20}},
		"both relays' grants":      {nil, map[int][]int{first: {grant}, second: {grant}}, []int{10, 20, 20}},
		"both combinations":        {nil, map[int][]int{destination: {copy1, copy2}}, []int{10, 20, 20}},
		"two links and a copy":     {[][2]int{{1, destination}}, map[int][]int{destination: {copy2}}, []int{10, 10, 20}},
		"the source at the relays": {nil, map[int][]int{first: {0}, second: {0}}, []int{10, 20, 20}},
	} {
		for _, detector := range []netcode.Detector{netcode.DetectErasures, netcode.DetectCMRC} {
			b := newPanelBench(t, 3, 2, netcode.Options{Several: several{Selected: 2, Detector: detector}}, signDecoder{})
			for _, link := range append(c.blocked, [2]int{0, destination}) {
				b.channel.Links = append(b.channel.Links, sim.Link{From: link[0], To: link[1], Blocked: true})
			}
			// A short run comes first, so that any state that outlived a restart would deliver a wrong packet.
			b.run(2, 100)
			clear(b.delivered)
			for node, slots := range c.lapses {
				b.stations[node] = lapse{b.stations[node], slots}
			}
			if b.run(20, 100); !slices.Equal(b.delivered, c.want) {
				t.Errorf("detector %d, losing %s: %v were delivered, not %v", detector, name, b.delivered, c.want)
			}
		}
	}
}

func TestUnsuitableSelectionsAreRefused(t *testing.T) {
	for want, c := range map[string]struct {
		sources int
		code    string
		options netcode.Options
	}{
		"1 to 2 of these relays":    {2, "none:k=40", netcode.Options{Several: several{Selected: 3}}},
		"one relay for each source": {2, "none:k=40", netcode.Options{Several: several{Selected: 2, PerSource: true}}},
		"up to 6 sources":           {7, "none:k=40", netcode.Options{}},
		"whole bytes":               {2, "none:k=41", netcode.Options{Several: several{Selected: 2}}},
		"32768 tuples":              {5, "none:k=40", netcode.Options{Several: several{Selected: 2, Detector: netcode.DetectCMRC}}},
		"one selected relay, not 2": {2, "none:k=40", netcode.Options{Several: several{Selected: 2, Detector: netcode.DetectJointly}}},
		"check the CRC":             {2, "none:k=40", netcode.Options{Forward: netcode.ForwardAlways, Several: several{Detector: netcode.DetectErasures}}},
		"only with the joint":       {2, "none:k=40", netcode.Options{Decoding: netcode.InfoBits, Several: several{Selected: 2}}},
		"4096 states":               {3, "conv:k=64,g=133/171", netcode.Options{Decoding: netcode.ProductTrellis}},
		"no error rate by formula":  {2, "none:k=40", netcode.Options{Estimate: netcode.FromFormula}},
	} {
		if _, err := netcode.New(panelNetwork(t, c.sources, 2, c.code), c.options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v does not say %q", err, want)
		}
	}
}
