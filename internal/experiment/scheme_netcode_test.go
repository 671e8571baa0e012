package experiment

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/relaynode/relaynode/internal/alloctest"
)

// sharedRelay adds a second source to the demo's nodes. A setting without a dot is a key of [link.netcode].
func sharedRelay(settings string) []string {
	overrides := []string{"link.scheme=netcode", "nodes.twin.role=source", "nodes.twin.position=[0.0,0.001]"}
	for _, setting := range strings.Fields(settings) {
		if key, _, _ := strings.Cut(setting, "="); !strings.Contains(key, ".") {
			setting = "link.netcode." + setting
		}
		overrides = append(overrides, setting)
	}
	return overrides
}

// netcodeVariants holds every kind of relay, decoder and report, and each family of code.
var netcodeVariants = []string{
	"link.code=nr:n=510,k=200",
	"link.code=nr:n=510,k=200 decoding=info_bits forward=always crc_aided=false",
	"link.code=wifi:n=648,k=324 link.decoder=spa forward=demodulate report=snr",
	"link.code=lte:k=104",
	"link.code=rsc:k=50,g=13/15 traffic.bytes=10 forward=always report=formula quantiser=uniform",
	"link.code=conv:k=100,g=5/7,puncture=10/11 traffic.bytes=20 decoding=trellis crc_aided=false forward=demodulate report=formula",
	"link.code=conv:k=100,g=5/7 decoding=trellis forward=always report=blind",
}

func TestNetcodeRebuildsAnyOneLostBurstAndAllocatesNothing(t *testing.T) {
	const packets = 30
	for _, variant := range netcodeVariants {
		for blocked, want := range map[string][2]int64{
			"source.destination":                  {packets, packets},
			"relay.destination":                   {packets, packets},
			"source.destination twin.relay":       {packets, packets},
			"source.destination source.relay":     {0, packets},
			"source.destination twin.destination": {0, 0},
		} {
			overrides := sharedRelay(fmt.Sprint(variant, " air.fading=none air.snr_db=15 traffic.packets=", packets))
			for _, link := range strings.Fields(blocked) {
				overrides = append(overrides, "air.links."+link+".blocked=true")
			}
			s := newSimulation(t, LinkIdeal, overrides...)
			allocations := alloctest.SecondCall(func() {
				for range 10 {
					if _, err := s.link.step(); err != nil {
						t.Fatal(err)
					}
				}
			})
			for i, flow := range orFail(s.Run(t.Context()))(t) {
				if allocations != 0 || flow.PacketsDelivered != want[i] || flow.PacketsWrong != 0 {
					t.Errorf("%s without %s: %v allocations; flow %d delivered %d, and %d wrong", variant, blocked, allocations, i, flow.PacketsDelivered, flow.PacketsWrong)
				}
			}
		}
	}
}

// The XOR of three packets passes the CRC too.
func TestNetcodeDeliversNoWrongPacketOfThreeSources(t *testing.T) {
	for _, variant := range netcodeVariants {
		overrides := sharedRelay(variant + " nodes.third.role=source nodes.third.position=[0.0,0.002] air.snr_db=10 traffic.packets=30" +
			" air.links.twin.destination.snr_db=-25 air.links.third.destination.snr_db=-25 air.fading=none")
		for i, flow := range orFail(newSimulation(t, LinkIdeal, overrides...).Run(t.Context()))(t) {
			if flow.PacketsWrong != 0 || (flow.PacketsDelivered > 0) != (i == 0) {
				t.Errorf("%s: flow %d delivered %d, and %d wrong", variant, i, flow.PacketsDelivered, flow.PacketsWrong)
			}
		}
	}
}

func TestNetcodeReportsTheErrorRateOfTheXOR(t *testing.T) {
	hop := math.Erfc(1) / 2 // BPSK at 0 dB
	want := 2 * hop * (1 - hop)
	for _, report := range []string{"report=posteriors", "report=formula", "quantiser=uniform"} {
		// With one source known and the other unheard, the destination's errors are the relay's.
		flow := simulate(t, LinkIdeal, sharedRelay(report+" forward=demodulate link.code=none:k=1000 link.modulation=bpsk traffic.packets=100 air.fading=none"+
			" air.snr_db=20 air.links.source.relay.snr_db=0 air.links.twin.relay.snr_db=0 air.links.source.destination.blocked=true")...)
		expectWithin(t, "BER", want, flow.BER, flow.BERLow, flow.BERHigh)
		if reported := flow.Figures["relay_ber"]; math.Abs(reported/want-1) > 0.03 || flow.Figures["relayed"] != 100 {
			t.Errorf("%s: figures %v, and the rate is %v", report, flow.Figures, want)
		}
	}
}

// Without fading or relay errors, a bit's LLR is its own plus the box-plus of two others, all Gaussian.
func TestUncodedNetcodeMatchesItsIntegral(t *testing.T) {
	const mean, cells = 4.0, 200 // of an LLR at 0 dB
	llr, want := distuv.Normal{Mu: mean, Sigma: math.Sqrt(2 * mean)}, 0.0
	for i := range cells * cells {
		a, b := llr.Quantile((float64(i/cells)+0.5)/cells), llr.Quantile((float64(i%cells)+0.5)/cells)
		want += llr.CDF(-2*math.Atanh(math.Tanh(a/2)*math.Tanh(b/2))) / (cells * cells)
	}
	flow := simulate(t, LinkIdeal, sharedRelay("forward=demodulate report=snr link.code=none:k=1000 link.modulation=bpsk traffic.packets=200 air.fading=none"+
		" air.path_loss_exponent=0 air.snr_db=0 air.links.source.relay.snr_db=50 air.links.twin.relay.snr_db=50")...)
	expectWithin(t, "BER", want, flow.BER, flow.BERLow, flow.BERHigh)
}

func TestIteratingMendsLDPCWordsThatFailAlone(t *testing.T) {
	for _, decoding := range []string{"decoding=code_bits", "decoding=info_bits"} {
		weak := sharedRelay(decoding + " link.code=nr:n=1024,k=512 traffic.packets=40 air.fading=none air.snr_db=-0.7 air.links.relay.destination.snr_db=20")
		alone := simulate(t, LinkIdeal, slices.Concat(weak, []string{"air.links.relay.destination.blocked=true"})...)
		if joint := simulate(t, LinkIdeal, weak...); alone.PER < 0.95 || joint.PER > 0.5 {
			t.Errorf("%s: PER %v alone and %v jointly", decoding, alone.PER, joint.PER)
		}
	}
}
