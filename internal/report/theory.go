package report

import (
	"math"
	"strings"

	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/relay/theory"
)

const (
	uncodedTheory = "Theory: uncoded BER, ideal receiver"
	outageTheory  = "Theory: outage of a Gaussian codebook at the code's rate"
)

// A prediction is what theory says of a metric for one kind of sample.
type prediction struct {
	name string
	at   func(theory.Links) float64 // for the sample's scheme, from one of those below

	oneAntenna, twoAntennas func(snr float64) float64
	amplify, decode         func(theory.Links) float64 // nil where there is no formula
}

// predict returns nil unless the sample's settings are ones that the theory assumes.
func predict(s sample, m metric) *prediction {
	fading, ok := fadingOf(s)
	modulation, err := qam.Parse(s.text("link.modulation"))
	if _, placed := meanSNRs(s); !ok || err != nil || !placed {
		return nil
	}
	var p *prediction
	switch uncoded := strings.HasPrefix(s.text("link.code"), "none"); {
	case m.name == rawMetric.name || m.name == berMetric.name && uncoded:
		p = uncodedBER(modulation, fading)
	case m.name == perMetric.name && !uncoded && fading != theory.NoFading:
		p = outage(s, modulation, fading)
	}
	if p == nil {
		return nil
	}
	switch scheme := s.text(schemeKey); {
	case scheme == "direct":
		p.at = func(l theory.Links) float64 { return p.oneAntenna(l.SourceDestination) }
	case scheme == "rx2" && s.text("link.rx2.combine") == "mrc":
		p.at = func(l theory.Links) float64 { return p.twoAntennas(l.SourceDestination) }
	case scheme == "alamouti" && heldForBurst(s):
		p.at = func(l theory.Links) float64 { return p.twoAntennas(l.SourceDestination / 2) }
	case scheme == "af" && s.text("link.af.combine") == "mrc" && (heldForBurst(s) || s.text("link.af.report") == "symbol"):
		p.at = p.amplify
	case scheme == "df" && s.text("link.df.combine") == "mrc" && s.text("link.df.forward") == "crc":
		p.at = p.decode
	}
	if p.at == nil {
		return nil
	}
	return p
}

func uncodedBER(modulation qam.Modulation, fading theory.Fading) *prediction {
	return &prediction{
		name:        uncodedTheory,
		oneAntenna:  func(snr float64) float64 { return theory.BER(modulation, fading, snr) },
		twoAntennas: func(snr float64) float64 { return theory.BERMaximalRatio(modulation, fading, snr, snr) },
		amplify:     func(l theory.Links) float64 { return theory.BERAmplify(modulation, fading, l) },
	}
}

// outage returns nil where it would be no limit: if a codeword sees many fades, or the header helps to decode it.
func outage(s sample, modulation qam.Modulation, fading theory.Fading) *prediction {
	code, err := catalog.ParseCode(s.text("link.code"))
	if help := s.text("link.direct.side_information"); err != nil || !heldForBurst(s) || help != "" && help != "none" {
		return nil
	}
	threshold := math.Exp2(float64(modulation.BitsPerSymbol()*code.InfoBits())/float64(code.CodeBits())) - 1
	return &prediction{
		name:       outageTheory,
		oneAntenna: func(snr float64) float64 { return theory.OutageDirect(fading, snr, threshold) },
		// Two Nakagami branches add to one with twice the m and twice the mean.
		twoAntennas: func(snr float64) float64 { return theory.OutageDirect(2*fading, 2*snr, threshold) },
		amplify:     func(l theory.Links) float64 { return theory.OutageAmplify(fading, l, threshold) },
		decode:      func(l theory.Links) float64 { return theory.OutageDecode(fading, l, threshold) },
	}
}

func heldForBurst(s sample) bool {
	return s.text("air.coherence") == "burst" || s.text("air.coherence") == "packet" || strings.Contains(s.text("air.coherence"), "round")
}

func (s sample) usesRelay() bool { return s.text(schemeKey) == "af" || s.text(schemeKey) == "df" }

// fadingOf accepts a simulated or imposed air with one flat fading model on every link, and nothing but noise.
func fadingOf(s sample) (theory.Fading, bool) {
	for key := range s.keys.names() {
		idle := s.keys.get(key) == false || strings.HasSuffix(key, ".delay") || strings.HasSuffix(key, ".multipath") && s.text(key) == "none"
		ownModel := strings.HasPrefix(key, "air.links.") && !strings.HasSuffix(key, ".snr_db")
		if !idle && (ownModel || key == "air.multipath" || key == "air.delay_spread" || key == "air.pilots" || strings.HasPrefix(key, "air.interferers.")) {
			return 0, false
		}
	}
	m := s.number("air.nakagami_m")
	fading, ok := map[string]theory.Fading{"none": theory.NoFading, "rayleigh": theory.Rayleigh, "nakagami": theory.Fading(max(m, 0.5))}[s.text("air.fading")]
	return fading, ok && s.followsAir()
}

// of evaluates the prediction for a sample of its kind.
func (p *prediction) of(s sample) float64 {
	links, _ := meanSNRs(s)
	return p.at(links)
}
