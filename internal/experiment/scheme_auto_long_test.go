//go:build long

package experiment

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"sort"
	"testing"

	"github.com/relaynode/relaynode/internal/dsp"
	"github.com/relaynode/relaynode/internal/report"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
)

var autoFigure = flag.String("figure", "", "where TestAutoAgainstFixedSettings writes its plot")

// Every run is scored over the same stretch of the air, and so of the fades. It begins after the longest roll call.
const (
	scoredFromMS, scoredMS = 4000, 20_000
	samplesPerMS           = 2000 // one step of the simulated air
	dopplerHz              = 5
)

func fadingAt(snrDB float64, overrides ...string) []string {
	return append(overrides, fmt.Sprint("air.snr_db=", snrDB), fmt.Sprint("air.coherence=", dopplerHz, " Hz"), "traffic.packets=10000000")
}

// scoredMbps returns the goodput on the waveform link.
func scoredMbps(t *testing.T, overrides []string) float64 {
	s := newSimulation(t, LinkWaveform, overrides...)
	meter := s.members[s.experiment.scheme.Flows()[0].Destination].firstMeter()
	deliveredAfter := func(steps int) int64 {
		for range steps {
			if _, err := s.link.step(); err != nil {
				t.Fatal(err)
			}
		}
		return meter.Sent() - meter.Lost()
	}
	before := deliveredAfter(scoredFromMS)
	if s.link.status().Rounds == 0 {
		t.Fatalf("%v had not begun in time", overrides)
	}
	return float64(deliveredAfter(scoredMS)-before) * float64(s.experiment.format.PayloadBits()) / scoredMS / 1e3
}

// A draw is the power gains of the three links in one millisecond.
type draw struct{ direct, first, second float64 }

func channelDraws(t *testing.T) (draws []draw) {
	channel, err := newExperiment(t, fadingAt(0)...).newChannel()
	if err != nil {
		t.Fatal(err)
	}
	for ms := range scoredMS {
		gain := func(from, to int) float64 {
			var response [1]complex64
			channel.DopplerResponse(response[:], []float64{0}, from, to, dopplerHz*float64(scoredFromMS+ms)/1e3)
			return float64(dsp.Power(response[0]))
		}
		draws = append(draws, draw{gain(0, 2), gain(0, 1), gain(1, 2)})
	}
	return draws
}

// capacityMbps is the mean rate of half-duplex decode-and-forward, with the best split of time for each draw. The relay listens
// until it can decode, and then it and the source send independent Gaussian words. With A = C(sr), B = C(sd) and
// M = C(sd + rd), that carries A·M/(A + M − B), or B if A is less. All 13/16 of the band that the carriers fill counts.
func capacityMbps(draws []draw, snrDB float64) (mbps float64) {
	capacity := func(gain float64) float64 { return math.Log2(1 + gain*math.Pow(10, snrDB/10)) }
	for _, g := range draws {
		a, b, m := capacity(g.first), capacity(g.direct), capacity(g.direct+g.second)
		if a > b {
			b = a * m / (a + m - b)
		}
		mbps += b * 13 / 16 * samplesPerMS / 1e3 / float64(len(draws))
	}
	return mbps
}

// An informationCurve gives the information in a code bit by the SNR in quarters of a decibel from −15 dB, from the demapper itself.
type informationCurve [200]float64

func measureInformation(modulation qam.Modulation) (curve informationCurve) {
	const symbols = 5000
	bits, llrs, points := make([]byte, symbols*modulation.BitsPerSymbol()), make([]float32, symbols*modulation.BitsPerSymbol()), make([]complex64, symbols)
	for i := range curve {
		random, snr := rng.New(1), math.Pow(10, (float64(i)/4-15)/10)
		random.Bits(bits)
		modulation.Map(points, bits)
		random.AddNoise(points, 1/snr)
		modulation.Demap(llrs, points, slices.Repeat([]float32{float32(snr)}, symbols))
		for j, llr := range llrs {
			curve[i] += (1 - math.Log2(1+math.Exp(float64(llr)*float64(2*int(bits[j])-1)))) / float64(len(llrs))
		}
	}
	return curve
}

func (c *informationCurve) at(snr float64) float64 {
	return c[int(max(0, min(4*(10*math.Log10(snr)+15)+0.5, float64(len(c)-1))))]
}

// A fixedSetting is a code, a modulation and a length of packet.
type fixedSetting struct {
	modulation      qam.Modulation
	n, k, codewords int
	predicted       float64
}

func (f fixedSetting) overrides(scheme string) []string {
	return []string{
		"link.scheme=" + scheme, fmt.Sprint("link.modulation=", f.modulation),
		fmt.Sprintf("link.code=nr:n=%d,k=%d", f.n, f.k), fmt.Sprint("traffic.bytes=", f.codewords*f.k/8-4),
	}
}

// predict returns the bits a sample that survive outage: a header must come over −5 dB, and each word with somewhat more information than it holds.
func (f fixedSetting) predict(draws []draw, curve *informationCurve, snrDB float64, relayed bool) float64 {
	const guard, leadMS, trials = 256, 10, 2000
	snr, header := math.Pow(10, snrDB/10), math.Pow(10, -0.5)
	slot := phy.Waveform{}.BurstSamples(f.modulation.Symbols(f.n*f.codewords)) + guard
	slotMS, delivered := float64(slot)/samplesPerMS, 0
	lagMS := slotMS * (1 + 2*math.Ceil(leadMS/slotMS/2))
	for trial := range trials {
		at := func(ms float64) draw { return draws[(trial*len(draws)/trials+int(ms))%len(draws)] }
		heard := func(gain func(ms float64) float64) func(float64) float64 {
			if snr*gain(0) < header {
				return func(float64) float64 { return 0 }
			}
			return gain
		}
		decodes := func(gain func(ms float64) float64) bool {
			for word := range f.codewords {
				var mean float64
				for _, part := range []float64{1. / 6, 3. / 6, 5. / 6} {
					mean += curve.at(snr*gain((float64(word)+part)/float64(f.codewords)*slotMS)) / 3
				}
				if rate := float64(f.k) / float64(f.n); mean < rate*(1+0.2*(1-rate)) {
					return false
				}
			}
			return true
		}
		direct := heard(func(ms float64) float64 { return at(ms).direct })
		second := heard(func(ms float64) float64 { return at(ms + lagMS).second })
		if decodes(direct) || relayed && decodes(heard(func(ms float64) float64 { return at(ms).first })) &&
			decodes(func(ms float64) float64 { return direct(ms) + second(ms) }) {
			delivered++
		}
	}
	if relayed {
		slot *= 2
	}
	return float64(delivered*(f.codewords*f.k-32)) / trials / float64(slot)
}

// likeliest returns the two fixed settings that outage favours, of different spectral efficiency.
func likeliest(draws []draw, curves []informationCurve, snrDB float64, relayed bool) []fixedSetting {
	var best []fixedSetting
	for modulation := qam.QPSK; modulation <= qam.QAM256; modulation++ {
		for _, rate := range []float64{0.12, 0.16, 0.2, 0.25, 0.3, 0.35, 0.42, 0.5, 0.58, 0.66, 0.75, 0.83, 0.9} {
			var lengths []fixedSetting
			for _, size := range [][2]int{{1024, 1}, {2048, 1}, {3840, 1}, {3840, 2}, {8448, 1}, {8448, 2}, {8448, 4}, {8448, 7}} {
				f := fixedSetting{modulation: modulation, k: size[0], n: int(float64(size[0])/rate) / 24 * 24, codewords: size[1]}
				// The longest words have no rate under a third but by repetition.
				if modulation.Symbols(f.n*f.codewords) <= phy.MaxPayloadSymbols && (f.k < 8448 || rate > 1./3) {
					f.predicted = f.predict(draws, &curves[modulation], snrDB, relayed)
					lengths = append(lengths, f)
				}
			}
			best = append(best, slices.MaxFunc(lengths, func(a, b fixedSetting) int { return cmp.Compare(a.predicted, b.predicted) }))
		}
	}
	slices.SortFunc(best, func(a, b fixedSetting) int { return cmp.Compare(b.predicted, a.predicted) })
	return best[:2]
}

func TestAutoAgainstFixedSettings(t *testing.T) {
	snrsDB, draws := []float64{-5, -3, 0, 5, 10, 15, 20, 25}, channelDraws(t)
	var curves []informationCurve
	for modulation := range qam.QAM256 + 1 {
		curves = append(curves, measureInformation(modulation))
	}
	lines := []report.Line{{Name: "auto"}, {Name: "Best fixed direct"}, {Name: "Best fixed df"}, {Name: "Half-duplex decode-and-forward capacity", IsBound: true}}
	for _, snrDB := range snrsDB {
		auto, fixed := scoredMbps(t, fadingAt(snrDB, "link.scheme=auto")), [2]float64{}
		for i, scheme := range []string{"direct", "df"} {
			for _, setting := range likeliest(draws, curves, snrDB, scheme == "df") {
				mbps := scoredMbps(t, fadingAt(snrDB, setting.overrides(scheme)...))
				fixed[i] = max(fixed[i], mbps)
				t.Logf("%3g dB: %v: %.3f Mbit/s, by outage %.3f", snrDB, setting.overrides(scheme), mbps, setting.predicted*samplesPerMS/1e3)
			}
		}
		gapDB := float64(sort.Search(300, func(tenths int) bool { return capacityMbps(draws, snrDB-float64(tenths)/10) <= auto })) / 10
		values := []float64{auto, fixed[0], fixed[1], capacityMbps(draws, snrDB)}
		t.Logf("%3g dB: auto, direct, df and capacity are %.3f Mbit/s; auto has %.2f of the best, and is %.1f dB from capacity",
			snrDB, values, auto/max(fixed[0], fixed[1]), gapDB)
		if auto < 0.95*max(fixed[0], fixed[1]) || snrDB == -3 && auto < 2*fixed[0] || auto > values[3] {
			t.Errorf("at %g dB, auto misses its mark or passes capacity", snrDB)
		}
		for i := range lines {
			lines[i].Values = append(lines[i].Values, values[i])
		}
	}
	if *autoFigure != "" {
		picture, err := report.NewLines("Mean SNR of the direct link (dB)", "Goodput (Mbit/s)", snrsDB, lines).Encode(*autoFigure)
		if err = cmp.Or(err, os.WriteFile(*autoFigure, picture, 0o644)); err != nil {
			t.Fatal(err)
		}
	}
}
