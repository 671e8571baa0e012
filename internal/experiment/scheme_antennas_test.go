package experiment

import (
	"math"
	"testing"

	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/relay/theory"
)

func TestTwoAntennasMatchClosedForms(t *testing.T) {
	const snr = 10.0
	one := func(snr float64) float64 { return theory.BER(qam.QPSK, theory.Rayleigh, snr) }
	for _, c := range []struct {
		scheme, combine string
		theory          float64
	}{
		{"rx2", "mrc", theory.BERMaximalRatio(qam.QPSK, theory.Rayleigh, snr, snr)},
		{"rx2", "egc", theory.BEREqualGain(qam.QPSK, theory.Rayleigh, snr, snr)},
		// The greater of two exponentials is their sum less the smaller, which has half the mean.
		{"rx2", "selection", 2*one(snr) - one(snr/2)},
		{"alamouti", "mrc", theory.BERMaximalRatio(qam.QPSK, theory.Rayleigh, snr/2, snr/2)},
	} {
		flow := simulate(t, LinkIdeal, "link.scheme="+c.scheme, "link.rx2.combine="+c.combine, "link.code=none:k=400",
			"link.modulation=qpsk", "air.snr_db=10", "air.coherence=symbol", "traffic.packets=2000")
		expectWithin(t, c.scheme+" "+c.combine+": raw BER", c.theory, flow.RawBER, flow.RawBERLow, flow.RawBERHigh)
	}
}

func TestTwoAntennasStayNearTheIdealLinkAndAllocateNothing(t *testing.T) {
	for _, scheme := range []string{"link.scheme=rx2", "link.scheme=alamouti"} {
		rawBER := func(link, snrDB string) float64 {
			return simulate(t, link, scheme, "link.code=none:k=1000", "air.coherence=round", "traffic.packets=400", "air.snr_db="+snrDB).RawBER
		}
		if waveform, bound := rawBER(LinkWaveform, "12"), rawBER(LinkIdeal, "10.5"); !(waveform < bound) {
			t.Errorf("%s: the raw BER is %.3g, and %.3g on the ideal link 1.5 dB lower", scheme, waveform, bound)
		}
		for _, link := range []string{LinkIdeal, LinkWaveform} {
			s := newSimulation(t, link, scheme, "traffic.packets=100")
			allocations := alloctest.SecondCall(func() {
				for until := s.link.status().Rounds + 30; s.link.status().Rounds < until; {
					if _, err := s.link.step(); err != nil {
						t.Fatal(err)
					}
				}
			})
			if allocations != 0 {
				t.Errorf("%s: %v allocations on the %s link", scheme, allocations, link)
			}
		}
	}
}

func TestEqualEnergyChargesAlamoutiForItsTraining(t *testing.T) {
	energy := func(scheme string) float64 {
		return simulate(t, LinkIdeal, "link.scheme="+scheme, "link.energy=equal", "traffic.packets=4").Energy
	}
	if alamouti, direct := energy("alamouti"), energy("direct"); math.Abs(alamouti/direct-1) > 1e-9 {
		t.Errorf("alamouti spends %g, and direct %g", alamouti, direct)
	}
}
