package experiment

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/testbed"
)

// newSimulation starts from the demo's testbed: Rayleigh fading held for a round, a relay midway, exponent 3.
func newSimulation(t testing.TB, link string, overrides ...string) *Simulation {
	t.Helper()
	tb, err := testbed.Parse("test", demoTestbed, overrides)
	if err != nil {
		t.Fatal(err)
	}
	return simulationOf(t, tb, link)
}

func simulationOf(t testing.TB, tb *testbed.Testbed, link string) *Simulation {
	t.Helper()
	e, err := New(tb)
	if err != nil {
		t.Fatal(err)
	}
	simulation, err := e.NewSimulation(link)
	if err != nil {
		t.Fatal(err)
	}
	return simulation
}

func simulate(t *testing.T, link string, overrides ...string) result.Flow {
	t.Helper()
	flows, err := newSimulation(t, link, overrides...).Run(t.Context())
	if err != nil || !flows[0].Complete || flows[0].PacketsWrong > 0 {
		t.Fatalf("error %v, with %+v", err, flows[0])
	}
	return flows[0]
}

// expectWithin checks that theory lies in the measured 95% interval, widened by half so that chance rarely fails it.
func expectWithin(t *testing.T, what string, theory, measured, low, high float64) {
	t.Helper()
	if theory < measured-1.5*(measured-low) || theory > measured+1.5*(high-measured) {
		t.Errorf("%s is %.4g (%.4g to %.4g), and theory gives %.4g", what, measured, low, high, theory)
	}
}

func TestUncodedIdealLinkMatchesClosedForms(t *testing.T) {
	const snr = 10.0
	bpsk := func(snr float64) float64 { return math.Erfc(math.Sqrt(snr)) / 2 }
	rayleigh := func(snr float64) float64 { return (1 - math.Sqrt(snr/(1+snr))) / 2 }
	// Maximal-ratio combining of two Rayleigh branches of unequal means.
	combined := func(a, b float64) float64 { return (a*rayleigh(a) - b*rayleigh(b)) / (a - b) }
	// A perfect first hop makes df a two-branch receiver.
	perfectRelay := []string{"link.scheme=df", "air.links.source.relay.snr_db=90", "air.snr_db=0", "air.coherence=burst"}
	for name, c := range map[string]struct {
		overrides []string
		theory    float64
	}{
		"AWGN":         {[]string{"air.fading=none", "air.snr_db=3"}, bpsk(math.Pow(10, 0.3))},
		"block fading": {nil, rayleigh(snr)},
		"fast fading":  {[]string{"air.coherence=symbol"}, rayleigh(snr)},
		"by packet":    {[]string{"air.coherence=packet"}, rayleigh(snr)},
		// Proakis, appendix C: the correlation of a signal with its pilots' estimate.
		"two pilots":   {[]string{"air.pilots=2"}, (1 - 1/math.Sqrt((1+1/snr)*(1+1/(2*snr)))) / 2},
		"QPSK":         {[]string{"link.modulation=qpsk"}, rayleigh(snr / 2)},
		"combining":    {perfectRelay, combined(1, 8)},
		"equal energy": {append(slices.Clone(perfectRelay), "link.energy=equal"), combined(0.5, 4)},
	} {
		base := []string{"link.scheme=direct", "link.code=none:k=96", "link.modulation=bpsk", "traffic.packets=20000"}
		flow := simulate(t, LinkIdeal, slices.Concat(base, c.overrides)...)
		expectWithin(t, name+": BER", c.theory, flow.BER, flow.BERLow, flow.BERHigh)
		expectWithin(t, name+": raw BER", c.theory, flow.RawBER, flow.RawBERLow, flow.RawBERHigh)
	}
}

func TestAnUncodedPacketNeedsEveryBlockOfItsBurst(t *testing.T) {
	const snr, blocks, blockBits = 100.0, 4, 32
	blockLost := quad.Fixed(func(gamma float64) float64 {
		return math.Exp(-gamma/snr) / snr * (1 - math.Pow(1-math.Erfc(math.Sqrt(gamma))/2, blockBits))
	}, 0, 30, 200, nil, 0)
	flow := simulate(t, LinkIdeal, "link.scheme=direct", "link.code=none:k=128", "link.modulation=bpsk", "air.snr_db=20", "air.coherence=4 blocks", "traffic.packets=10000")
	expectWithin(t, "PER", 1-math.Pow(1-blockLost, blocks), flow.PER, flow.PERLow, flow.PERHigh)
}

// Outage theory takes a packet to be lost when the SNR that it gathers is under the code's threshold.
func directOutage(threshold, snr float64) float64 { return 1 - math.Exp(-threshold/snr) }

func relayedOutage(threshold, snr float64) float64 {
	hopSNR := 8 * snr
	bothShort := quad.Fixed(func(direct float64) float64 {
		return math.Exp(-direct/snr) / snr * directOutage(threshold-direct, hopSNR)
	}, 0, threshold, 20, nil, 0)
	relayFails := directOutage(threshold, hopSNR)
	return relayFails*directOutage(threshold, snr) + (1-relayFails)*bothShort
}

// threshold returns the SNR, a ratio, at which a link without fading loses half its packets.
func threshold(t *testing.T, link string) float64 {
	lowDB, highDB := 0.0, 2.0
	for highDB-lowDB > 0.05 {
		middleDB := (lowDB + highDB) / 2
		if simulate(t, link, "link.scheme=direct", "air.fading=none", fmt.Sprint("air.snr_db=", middleDB), "traffic.packets=150").PER > 0.5 {
			lowDB = middleDB
		} else {
			highDB = middleDB
		}
	}
	return math.Pow(10, (lowDB+highDB)/20)
}

func TestPacketLossFollowsOutageTheory(t *testing.T) {
	for _, link := range []string{LinkIdeal, LinkWaveform} {
		t.Run(link, func(t *testing.T) {
			t.Parallel()
			threshold := threshold(t, link)
			for scheme, outage := range map[string]func(threshold, snr float64) float64{"direct": directOutage, "df": relayedOutage} {
				flow := simulate(t, link, "link.scheme="+scheme, "air.snr_db=2", "traffic.packets=3000")
				expectWithin(t, scheme+": PER", outage(threshold, math.Pow(10, 0.2)), flow.PER, flow.PERLow, flow.PERHigh)
			}
		})
	}
}

func TestEveryFamilyOfCodeCarriesALink(t *testing.T) {
	for _, code := range []string{
		"wifi:n=648,k=540", "wimax:n=576,k=480", "ccsds:n=128,k=64", "peg:n=312,k=156", "bch:n=63,k=45", "golay:n=24", "rm:n=128,k=64",
		"product:n1=32,k1=26,n2=32,k2=26", "conv:k=900,g=5/7", "rsc:k=1024,g=23/33", "rcpc:k=128,rate=2/3",
		"lte:k=1024", "turbo:k=128,crc=16", "rptc:k=128", "drptc:k=128",
	} {
		// At this SNR hardly a packet would arrive uncoded.
		flow := simulate(t, LinkWaveform, "link.code="+code, "air.fading=none", "air.snr_db=-1", "traffic.packets=20", "traffic.bytes=300")
		if flow.PacketsDelivered < 18 || flow.RawBER < 1e-3 {
			t.Errorf("%s delivers %d packets from a BER of %v", code, flow.PacketsDelivered, flow.RawBER)
		}
	}
}

func TestTwoCopiesDecodeWhereNeitherDoes(t *testing.T) {
	weak := []string{"air.fading=none", "air.snr_db=-0.3", "air.links.relay.destination.snr_db=-0.3", "traffic.packets=100"}
	alone := simulate(t, LinkWaveform, append(weak, "link.scheme=direct")...)
	together := simulate(t, LinkWaveform, append(weak, "link.scheme=df")...)
	if alone.PacketsDelivered > 0 || alone.PacketsHeard < 100 || together.PacketsDelivered < 100 {
		t.Errorf("%d of %d packets heard arrived alone, and %d together", alone.PacketsDelivered, alone.PacketsHeard, together.PacketsDelivered)
	}
}

func TestARelayThatCannotDecodeCostsNoEnergy(t *testing.T) {
	for _, link := range []string{LinkIdeal, LinkWaveform} {
		flow := simulate(t, link, "air.fading=none", "air.links.source.relay.snr_db=-1", "traffic.packets=50")
		// A burst is 2692 samples and a round 5896, at 2 MS/s; a packet is 992 bits.
		if flow.PER != 0 || flow.Energy != 50*2692/2e6 || flow.AirtimeS != flow.Energy || math.Abs(flow.GoodputBPS-992*2e6/5896) > 1e-3 {
			t.Errorf("%s: %+v", link, flow)
		}
	}
}

func TestSettingsFarFromTheDefaultsWork(t *testing.T) {
	for _, overrides := range [][]string{
		{"link.modulation=256qam", "air.snr_db=32", "link.code=nr:n=3000,k=2500", "air.oscillator_ppm=20"},
		{"link.modulation=bpsk", "traffic.bytes=1500", "link.code=nr:n=3000,k=1000", "air.oscillator_ppm=20"},
		{"link.modulation=64qam", "link.code=none:k=7", "air.snr_db=30"},
		{"link.modulation=16qam", "traffic.bytes=1", "link.energy=equal"},
		{"radio.sample_rate=250 kS/s", "radio.frequency=100 MHz"},
		{"radio.sample_rate=20 MS/s", "radio.frequency=5.8 GHz"},
		{"radio.lead=500 ms", "mac.guard=64"},
		{"nodes.far.role=relay", "nodes.near.role=relay", "nodes.near.position=[0.1,0.1]", "air.links.source.destination.blocked=true"},
	} {
		t.Run(fmt.Sprint(overrides), func(t *testing.T) {
			t.Parallel()
			flow := simulate(t, LinkWaveform, slices.Concat([]string{"air.fading=none", "traffic.packets=20"}, overrides)...)
			if flow.PacketsDelivered != 20 {
				t.Errorf("%d of 20 packets arrived", flow.PacketsDelivered)
			}
		})
	}
}

func TestARunningSimulationAllocatesNothing(t *testing.T) {
	for _, link := range []string{LinkIdeal, LinkWaveform} {
		s := newSimulation(t, link)
		allocations := alloctest.SecondCall(func() {
			for range 600 {
				if _, err := s.link.step(); err != nil {
					t.Fatal(err)
				}
				s.gauge.set(s.members[0], s.link.status())
			}
		})
		if rounds := s.link.status().Rounds; allocations != 0 || rounds < 200 {
			t.Errorf("%s: %v allocations in %d rounds", link, allocations, rounds)
		}
	}
}
