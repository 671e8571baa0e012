package phy

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	godsp "github.com/mjibson/go-dsp/fft"

	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/fec/crc"
	"github.com/relaynode/relaynode/internal/dsp"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/phy/qam"
)

// An independent FFT confirms the grid, and that NoiseVariance means what it says.
func TestSymbolsHaveTheStatedSpectrum(t *testing.T) {
	random := rng.New(1)
	symbol := usual.send(qam.QPSK, 96, &random).samples[384+5*144:]
	var period []complex128
	for i, sample := range symbol[16:144] {
		period = append(period, complex128(sample))
		if i >= 116 && sample != symbol[i-112] {
			t.Fatal("the prefix does not repeat the symbol's end")
		}
	}
	for bin, value := range godsp.FFT(period) {
		want := 0.0
		if bin != 0 && (bin <= 52 || bin >= 128-52) {
			want = 1
		}
		if snr := cmplx.Abs(value*value) / (128 * NoiseVariance(1)); math.Abs(snr-want) > 1e-4 {
			t.Errorf("bin %d has Es/N0 %.4f, want %v", bin, snr, want)
		}
	}
}

func TestBurstsKeepTheirPowerAndHeadroom(t *testing.T) {
	// All-zero data is the worst case for an unscrambled OFDM symbol.
	header := Header{Modulation: qam.QPSK, PayloadBits: 20_000}
	symbols := make([]complex64, header.PayloadSymbols())
	qam.QPSK.Map(symbols, make([]byte, header.PayloadBits))
	samples, err := usual.AppendBurst(nil, header, symbols, 0.5)
	if err != nil || len(samples) != usual.waveform.BurstSamples(len(symbols)) {
		t.Fatalf("%d samples, error %v", len(samples), err)
	}
	var power float64 // leaving out the prefixes, whose tapers are a little weaker
	for symbol, symbols := 0, usual.ofdmSymbols(len(symbols)); symbol < symbols; symbol++ {
		power += float64(dsp.Energy(samples[usual.periodStart(symbol):][:128])) / float64(128*symbols)
	}
	if math.Abs(power/(0.5*NominalPower)-1) > 0.01 {
		t.Errorf("power %v, want half of %v", power, NominalPower)
	}
	for _, sample := range samples {
		if peak := float64(dsp.Power(sample)) / power; decibels(peak) > 12 {
			t.Fatalf("a peak %.1f dB above the mean", decibels(peak))
		}
	}
}

func TestABurstNeverClips(t *testing.T) {
	// These symbols undo the scrambler, so that every carrier peaks at once.
	header, symbols := Header{Modulation: qam.QPSK, PayloadBits: 192}, make([]complex64, 96)
	for i, bin := range usual.layoutOf(5).data {
		symbols[i] = dsp.Conj(usual.scramblerOf(5)[bin])
	}
	samples, peak := must(usual.AppendBurst(nil, header, symbols, 1)), 0.0
	for _, sample := range samples {
		peak = max(peak, math.Abs(float64(real(sample))), math.Abs(float64(imag(sample))))
	}
	if heard := usual.receive(samples, 96); math.Abs(peak-maxPeak) > 1e-6 || len(heard) != 1 || heard[0].SNR < 1e5 {
		t.Errorf("the peak is %v, and the burst is lost or distorted", peak)
	}
	if _, err := usual.AppendBurst(nil, header, symbols, math.NaN()); err == nil {
		t.Error("a power of NaN was accepted")
	}
}

func TestTheTaperLowersTheSkirts(t *testing.T) {
	random := rng.New(2)
	skirtDB := func(m modem) float64 {
		var edge, band float64
		for piece := range slices.Chunk(m.send(qam.QPSK, 60_000, &random).samples[:64*1024], 1024) {
			wide := make([]complex128, len(piece))
			for i, sample := range piece {
				wide[i] = complex128(sample) * complex(1-math.Cos(2*math.Pi*float64(i)/1024), 0)
			}
			spectrum := godsp.FFT(wide)
			for bin := range 32 {
				edge, band = edge+power64(spectrum[496+bin]), band+power64(spectrum[200+bin])
			}
		}
		return decibels(edge / band)
	}
	abrupt := newModem(Waveform{})
	abrupt.rise = []float32{1, 1, 1, 1}
	shaped, unshaped, longer := skirtDB(usual), skirtDB(abrupt), skirtDB(newModem(Waveform{PrefixSamples: 48}))
	if t.Logf("at half the sample rate: %.1f dB, unshaped %.1f, with a long prefix %.1f", shaped, unshaped, longer); shaped > unshaped-1 || longer > unshaped-10 {
		t.Error("want less")
	}
}

func TestImpossibleWaveformsAreRefused(t *testing.T) {
	for _, w := range []Waveform{{FFTSize: 100}, {FFTSize: 2048}, {FFTSize: -128}, {PrefixSamples: 65}, {PrefixSamples: 4}, {PilotSpacing: 2}, {PilotSpacing: 27}} {
		if _, err := NewTransmitter(w); err == nil {
			t.Errorf("%+v was accepted", w)
		}
	}
}

func TestImpossibleBurstsAreRefused(t *testing.T) {
	for name, header := range map[string]Header{
		"too long":        {Modulation: qam.BPSK, PayloadBits: MaxPayloadSymbols + 1},
		"no modulation":   {Modulation: 7},
		"missing payload": {Modulation: qam.QPSK, PayloadBits: 10},
	} {
		if _, err := usual.AppendBurst(nil, header, nil, 1); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func TestHeaderNamesTheCode(t *testing.T) {
	for _, c := range []struct {
		spec      string
		codewords int
		named     bool
	}{
		{"nr:n=2048,k=1024", 3, true},
		{"nr:n=25344,k=8448,rv=2", 1, true},
		{"none:k=20000", 2, true},
		{"nr:n=200,k=100", 64, false},
		{"nr:n=2048,k=1024,bg=1", 1, false},
	} {
		code, err := catalog.ParseCode(c.spec)
		if err != nil {
			t.Fatal(err)
		}
		bits := make([]byte, headerBits)
		Header{PayloadBits: c.codewords * code.CodeBits(), Coding: DescribeCoding(code, c.codewords)}.marshal(bits)
		header, err := parseHeader(bits)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := header.Code(); (err == nil) != c.named || c.named && got.String() != code.String() {
			t.Errorf("%d × %s came out as %v, %v", c.codewords, c.spec, got, err)
		}
	}
}

func TestHeaderOfAnotherVersionIsToldFromDamage(t *testing.T) {
	bits := make([]byte, headerBits)
	Header{}.marshal(bits)
	bits[0] ^= 1
	if _, err := parseHeader(bits); !errors.Is(err, errHeaderDamaged) {
		t.Errorf("a flipped bit gave %v", err)
	}
	crc.CRC16.Append(bits)
	if _, err := parseHeader(bits); !errors.Is(err, errHeaderVersion) {
		t.Errorf("version 5 gave %v", err)
	}
}

func FuzzParseHeader(f *testing.F) {
	f.Add([]byte{0x24, 0x04, 0x00, 0x41, 0x00, 0x01}, true)
	f.Add([]byte{0x3f, 0xff, 0xff, 0xff, 0xff, 0xff}, false)
	f.Fuzz(func(t *testing.T, data []byte, sealed bool) {
		length := Waveform{Sealed: sealed}.shape().headerBits
		bits, again := make([]byte, length), make([]byte, length)
		for i := range min(len(bits), 8*len(data)) {
			bits[i] = data[i/8] >> (7 - i%8) & 1
		}
		crc.CRC16.Append(bits)
		header, err := parseHeader(bits)
		if err != nil {
			return
		}
		if header.marshal(again); string(again) != string(bits) {
			t.Errorf("%+v does not give back its bits", header)
		}
		if code, err := header.Code(); err == nil && header.PayloadBits%code.CodeBits() != 0 {
			t.Errorf("%v does not divide %d bits", code, header.PayloadBits)
		}
	})
}
