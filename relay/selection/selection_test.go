package selection

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/radio/sim"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/ideal"
	"github.com/relaynode/relaynode/relay/internal/contest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// outageSNR is so high that noise hardly moves an LLR.
const outageSNR = 1e4

// An outageDecoder is that of outage theory: it is right if and only if the SNR of its BPSK symbols reaches outageSNR.
type outageDecoder struct{}

func (outageDecoder) Decode(info []byte, llrs []float32) fec.Result {
	var snr float64
	for i, llr := range llrs {
		snr += math.Abs(float64(llr)) / 4 / float64(len(llrs))
		info[i] = byte(math.Float32bits(llr) >> 31)
	}
	if snr < outageSNR {
		info[0] ^= 1
	}
	return fec.Result{}
}

// A tally sends zeros, and counts the packets delivered.
type tally struct{ delivered int }

func (*tally) Packet(_ int64, payload []byte)       { clear(payload) }
func (*tally) ReportSNR(_, _ mac.NodeID, _ float64) {}
func (t *tally) Receive(packet *relay.Packet) {
	if packet.Valid {
		t.delivered++
	}
}

func networkOf(relays int) relay.Network {
	roles := append([]relay.Role{relay.RoleSource, relay.RoleDestination}, slices.Repeat([]relay.Role{relay.RoleRelay}, relays)...)
	return relay.Network{Roles: roles, Format: must(relay.NewFormat(must(catalog.ParseCode("none:k=40")), qam.BPSK, 8))}
}

// A bench has the source as node 0 and the destination as node 1. All its links have the same mean.
type bench struct {
	tally
	schedule *mac.Schedule
	stations []mac.Station
}

func newBench(relays int, options Options) *bench {
	scheme := must(New(networkOf(relays), options))
	b := &bench{schedule: must(mac.NewSchedule(scheme.Plan(), mac.Timing{GuardSamples: 256, LeadSamples: 4096}))}
	for node := range scheme.Plan().Members().All() {
		b.stations = append(b.stations, must(scheme.NewStation(node, relay.Host{Decoder: outageDecoder{}, Window: b.schedule.Window(), Source: b, Sink: b})))
	}
	return b
}

// run starts from round 0, with fades that hold throughout. The SNR is in units of outageSNR.
func (b *bench) run(rounds int64, snr float64, channel sim.ChannelConfig) {
	channel.Nodes = make([]sim.Node, len(b.stations))
	for i := range channel.Nodes {
		channel.Nodes[i].Name = string(rune('a' + i))
	}
	link := ideal.NewLink(ideal.Config{
		Schedule: b.schedule, Rounds: rounds, Channel: must(sim.NewChannel(channel)), SNR: snr * outageSNR, Coherence: 1000, Seed: channel.Seed,
	}, b.stations)
	for link.Rounds() < rounds {
		if err := link.Step(); err != nil {
			panic(err)
		}
	}
}

// With x the outage SNR over the mean, a Rayleigh link fails with p = 1 − e^−x. The sum of the
// direct link and the best of one or of two others fails with these, by convolution.
func outages(x float64) (p, withOne, withBestOfTwo float64) {
	e := math.Exp(-x)
	return 1 - e, 1 - e*(1+x), 1 - 2*x*e - e*e
}

func bothHopsOutage(x float64) float64 {
	p, withOne, withBestOfTwo := outages(x)
	return p*p*p + 2*p*(1-p)*withOne + (1-p)*(1-p)*withBestOfTwo
}

func firstHopOutage(x float64) float64 {
	p, withOne, _ := outages(x)
	return p*p*p + (1-p*p)*withOne
}

// allOutage has every relay that decodes forward.
func allOutage(x float64) float64 {
	p, withOne, _ := outages(x)
	return p*p*p + 2*p*(1-p)*withOne + (1-p)*(1-p)*(withOne-x*x/2*math.Exp(-x))
}

func checkOutage(t *testing.T, options Options, theory func(float64) float64, snr float64, trials int) float64 {
	t.Helper()
	b := newBench(2, options)
	for trial := range trials {
		b.run(1, snr, sim.ChannelConfig{Fading: sim.Fading{Model: sim.Rayleigh}, Seed: uint64(trial)})
	}
	lost, want := float64(trials-b.delivered), theory(1/snr)*float64(trials)
	if math.Abs(lost-want) > 3*math.Sqrt(want) {
		t.Errorf("at an SNR of %v, %v of %d packets were lost, and theory gives %.0f", snr, lost, trials, want)
	}
	return lost / float64(trials)
}

func TestOutageMatchesClosedForms(t *testing.T) {
	checkOutage(t, Options{}, bothHopsOutage, 1.5, 4000)
	checkOutage(t, Options{}, bothHopsOutage, 5, 10000)
	checkOutage(t, Options{FirstHopOnly: true}, firstHopOutage, 5, 10000)
	checkOutage(t, Options{ThresholdDB: new(-100.0)}, allOutage, 1.5, 4000)
	// No relay reaches this threshold, which leaves the direct link.
	checkOutage(t, Options{ThresholdDB: new(100.0)}, func(x float64) float64 { return 1 - math.Exp(-x) }, 5, 2000)
}

// deaf makes a station miss one slot of every other round.
type deaf struct {
	mac.Station
	slot int
}

func (d deaf) Hear(turn mac.Turn, heard *mac.Reception) {
	if turn.Slot == d.slot && turn.Round%2 == 0 {
		heard = nil
	}
	d.Station.Hear(turn, heard)
}

func TestLostSignallingCostsOnlyItsOwnPacket(t *testing.T) {
	const destination, liveRelay, deadRelay, reportSlot, grantSlot = 1, 2, 3, 1, 3
	channel := sim.ChannelConfig{Links: []sim.Link{{From: 0, To: destination, Blocked: true}, {From: 0, To: deadRelay, Blocked: true}}}
	for name, c := range map[string]struct {
		options          Options
		node, slot, want int
	}{
		"grant":               {Options{}, liveRelay, grantSlot, 20},
		"report":              {Options{}, destination, reportSlot, 20},
		"grant, in own slots": {Options{ThresholdDB: new(0.0)}, liveRelay, grantSlot, 40},
	} {
		b := newBench(2, c.options)
		b.stations[c.node] = deaf{b.stations[c.node], c.slot}
		if b.run(40, 2, channel); b.delivered != c.want {
			t.Errorf("losing every other %s delivered %d of 40, not %d", name, b.delivered, c.want)
		}
	}
}

func TestARelayThatMayErrIsRatedByBothHops(t *testing.T) {
	if got := (Options{AlwaysForward: true}).rating(); got != contest.WeakerHop {
		t.Errorf("the rating is %v", got)
	}
}

func TestUnsuitableNumbersOfRelaysAreRefused(t *testing.T) {
	for _, relays := range []int{0, MaxRelays + 1} {
		if _, err := New(networkOf(relays), Options{}); err == nil || !strings.Contains(err.Error(), "1 to 16 relays") {
			t.Errorf("%d relays: %v", relays, err)
		}
	}
}
