package sim

import (
	"math"
	"slices"
	"testing"

	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/radio/sim/internal/wire"
)

// impairments each turn one thing on, for three nodes.
var impairments = []struct {
	name   string
	impair func(*ChannelConfig, *AirConfig, *FrontEnd)
}{
	{"ETU", func(c *ChannelConfig, _ *AirConfig, _ *FrontEnd) { c.Multipath = ETU(testRateHz) }},
	{"Doppler", func(_ *ChannelConfig, a *AirConfig, _ *FrontEnd) { a.DopplerHz = 50 }},
	{"NakagamiDoppler", func(c *ChannelConfig, a *AirConfig, _ *FrontEnd) {
		c.Fading, a.DopplerHz = Fading{Model: Nakagami, NakagamiM: 2.7}, 50
	}},
	{"PhaseNoise", func(_ *ChannelConfig, _ *AirConfig, f *FrontEnd) { f.LinewidthHz = 10 }},
	{"Amplifier", func(_ *ChannelConfig, _ *AirConfig, f *FrontEnd) { f.Saturation, f.Smoothness = 1, 2 }},
	{"Mixers", func(_ *ChannelConfig, _ *AirConfig, f *FrontEnd) {
		f.TxImage, f.CarrierLeak, f.RxImage, f.DCOffset = 0.01, 0.01i, 0.02i, 0.02
	}},
	{"ADC", func(_ *ChannelConfig, _ *AirConfig, f *FrontEnd) { f.ADCBits = 12 }},
	{"Tone", func(_ *ChannelConfig, a *AirConfig, _ *FrontEnd) {
		a.Interferers = append(a.Interferers, Interferer{OffsetHz: 1e5, Power: 0.01, PeriodSamples: 3000, Duty: 0.9})
	}},
	{"BandNoise", func(_ *ChannelConfig, a *AirConfig, _ *FrontEnd) {
		a.Interferers = append(a.Interferers, Interferer{BandwidthHz: 2e5, Power: 0.01})
	}},
}

// impairedAir has the named impairment, or all of them.
func impairedAir(t testing.TB, name string) *Air {
	channel, config := ChannelConfig{Fading: Fading{Model: Rayleigh}}, AirConfig{NoiseVariance: 0.01, CoherenceSamples: 18000}
	var frontEnd FrontEnd
	for _, i := range impairments {
		if name == i.name || name == "All" {
			i.impair(&channel, &config, &frontEnd)
		}
	}
	for i, name := range []string{"a", "b", "c"} {
		channel.Nodes = append(channel.Nodes, Node{Name: name, OscillatorPPM: float64(20*i - 20), FrontEnd: frontEnd})
	}
	return newAirOver(t, channel, config)
}

func TestImpairedAirDoesNotAllocate(t *testing.T) {
	step := keepBusy(impairedAir(t, "All"))
	if allocations := alloctest.SecondCall(func() {
		for range 50 {
			step()
		}
	}); allocations != 0 {
		t.Errorf("50 blocks made %v allocations", allocations)
	}
}

func TestImpairedSamplesDependOnNeitherServerNorPiecesNorListeners(t *testing.T) {
	const start, count = 5000, 16000
	burst := tone(6000, 0.3, 0.07)
	air := impairedAir(t, "All")
	transmit(t, air, 0, burst, start)
	want, _ := listen(t, air, 1, count)

	s := serve(t, impairedAir(t, "All"))
	a := s.join("a", wire.Transmit)
	flags := wire.Timed
	for piece := range slices.Chunk(burst, 750) {
		a.send(wire.Message{Kind: wire.Write, Flags: flags, Value: start, Payload: wire.Bytes(piece)})
		flags = 0
	}
	a.now()
	s.join("c", wire.Transmit)
	b := s.join("b", wire.Receive)
	if b.hear(count); !slices.Equal(b.heard[:count], want[:count]) {
		t.Error("the server gives other samples")
	}

	late := impairedAir(t, "All")
	transmit(t, late, 0, burst, start)
	for _, listening := range []bool{false, false, false, false, true} {
		for _, r := range late.radios {
			r.listening = listening
		}
		late.Advance()
	}
	if !slices.Equal(late.radios[1].unread, want[4*blockSamples:5*blockSamples]) {
		t.Error("a node that begins to listen late hears other samples")
	}
}

func TestBadImpairmentsAreRefused(t *testing.T) {
	for want, frontEnd := range map[string]FrontEnd{
		"IQ images": {RxImage: 3}, "carrier leak": {DCOffset: complex(math.NaN(), 0)}, "linewidth": {LinewidthHz: -1},
		"saturates": {Saturation: -1}, "smoothness is 0": {Saturation: 1}, "ADC gain": {ADCGainDB: 999}, "25 bits": {ADCBits: 25},
	} {
		_, err := NewChannel(ChannelConfig{Nodes: []Node{{FrontEnd: frontEnd}}})
		wantError(t, err, want)
	}
	for want, link := range map[string]Link{
		"65 taps": {Multipath: make([]Tap, 65)}, "at -1 samples": {Multipath: []Tap{{DelaySamples: -1}}}, "delay of NaN": {DelaySamples: math.NaN()},
	} {
		link.To = 1
		_, err := NewChannel(ChannelConfig{Nodes: make([]Node, 2), Links: []Link{link}})
		wantError(t, err, want)
	}
	channel := newTestChannel(t, ChannelConfig{Nodes: make([]Node, 2)})
	for want, source := range map[string]Interferer{
		"bandwidth": {BandwidthHz: 1}, "offset": {OffsetHz: 9e5, BandwidthHz: 3e5}, "power": {Power: -1}, "period": {PeriodSamples: 1},
		"duty": {Duty: 2}, "heard by": {HeardBy: []int{2}}, "position": {Position: &[2]float64{math.Inf(1), 0}},
	} {
		_, err := NewAir(AirConfig{Channel: channel, SampleRateHz: testRateHz, Interferers: []Interferer{source}})
		wantError(t, err, want)
	}
	_, err := NewAir(AirConfig{Channel: channel, SampleRateHz: testRateHz, DopplerHz: 1e5})
	wantError(t, err, "Doppler")
}

func BenchmarkImpaired(b *testing.B) {
	for _, i := range impairments {
		b.Run(i.name, func(b *testing.B) { measureAir(b, keepBusy(impairedAir(b, i.name))) })
	}
	b.Run("All", func(b *testing.B) { measureAir(b, keepBusy(impairedAir(b, "All"))) })
}
