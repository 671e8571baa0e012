package phy

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/relaynode/relaynode/internal/dsp"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/phy/qam"
)

func TestEveryWaveformWorks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := Waveform{FFTSize: 64 << rapid.IntRange(0, 4).Draw(t, "size"), PilotSpacing: rapid.IntRange(3, 26).Draw(t, "pilots"), Robust: rapid.Bool().Draw(t, "robust")}
		w.Sealed = rapid.Bool().Draw(t, "sealed")
		w.PrefixSamples = rapid.IntRange(8, min(w.FFTSize/2, 128)).Draw(t, "prefix")
		random, symbols := rng.New(rapid.Uint64().Draw(t, "seed")), rapid.IntRange(0, 3000).Draw(t, "symbols")
		m := newModem(w)
		channel := testChannel{
			snrDB: 30, carrierOffset: rapid.Float64Range(-0.06, 0.06).Draw(t, "carrier"), clockOffset: 20e-6, delay: 500 * random.Float64(),
			echoes: []echo{{0, 0.9, 0}, {float64(w.PrefixSamples / 2), 0.3i, 0}},
		}
		sent := m.send(qam.QAM16, symbols, &random)
		heard := m.receive(channel.pass(sent.samples, &random), symbols)
		if len(heard) != 1 || heard[0].header != sent.header || len(sent.samples) != w.BurstSamples(symbols) {
			t.Fatalf("heard %d bursts", len(heard))
		}
		if errors, _ := countErrors(heard[0], sent); errors > 0 || math.Abs(heard[0].arrival-channel.delay) > 0.5 {
			t.Fatalf("%d errors at %.1f dB, %.1f samples off", errors, decibels(heard[0].SNR), heard[0].arrival-channel.delay)
		}
	})
}

func TestHeadersAreReadBelowTheNoise(t *testing.T) {
	for _, c := range []struct {
		waveform        Waveform
		snrDB           float64
		guided          bool
		bursts, atLeast int
	}{
		{Waveform{}, -2, false, 2000, 1980},
		{Waveform{}, -4, true, 400, 380},
		{Waveform{Robust: true}, -5, false, 400, 380},
		{Waveform{Robust: true}, -5, true, 400, 396},
		{Waveform{Robust: true}, -8, true, 400, 380},
		{Waveform{Sealed: true}, -2, false, 400, 396},
		{Waveform{Sealed: true}, -4, true, 400, 380},
		{Waveform{Sealed: true, Robust: true}, -8, true, 400, 380},
	} {
		m, random, read := newModem(c.waveform), rng.New(4), 0
		receiver := must(NewReceiver(c.waveform, 0))
		for range c.bursts {
			channel := testChannel{snrDB: c.snrDB, carrierOffset: 0.1 * (random.Float64() - 0.5), delay: 400 + 16*random.Float64()}
			sent := m.send(qam.QPSK, 0, &random)
			if c.guided {
				receiver.Expect(receiver.Next()+408, channel.carrierOffset+2e-5)
			}
			receiver.Write(channel.pass(sent.samples, &random), func(burst *Burst) {
				if burst.Header == sent.header {
					read++
				}
			})
		}
		if t.Logf("%+v: read %d", c, read); read < c.atLeast {
			t.Error("want more")
		}
	}
}

func TestAWrongExpectationCostsNothing(t *testing.T) {
	random := rng.New(5)
	sent := usual.send(qam.QAM64, 500, &random)
	samples := testChannel{snrDB: 30, carrierOffset: 0.02, delay: 700}.pass(sent.samples, &random)
	for _, lateBy := range []int64{-2000, -384, -128, -70, 0, 70, 128, 500} {
		for _, carrierOffset := range []float64{0.02, 0.0205, 0.022, 0} {
			var heard []heardBurst
			receiver := must(NewReceiver(Waveform{}, 500))
			receiver.Expect(700+lateBy, carrierOffset)
			if receiver.Write(samples, collect(&heard)); len(heard) != 1 || decibels(heard[0].SNR) < 29 {
				t.Errorf("expected %d samples late at %v: heard %d bursts, or not cleanly", lateBy, carrierOffset, len(heard))
			}
		}
	}
}

func TestBurstsThirtyDecibelsApartBothDecode(t *testing.T) {
	random := rng.New(6)
	var samples []complex64
	var sent []testBurst
	for i := range 40 {
		burst := usual.send(qam.QPSK, 2000, &random)
		dsp.ScaleBy(burst.samples, burst.samples, complex(float32(math.Pow(10, 1.5*float64(i%2))), 0))
		samples, sent = slices.Concat(samples, make([]complex64, 200), burst.samples), append(sent, burst)
	}
	heard := usual.receive(testChannel{snrDB: 3, carrierOffset: 0.013, dc: 3}.pass(samples, &random), 2000)
	if len(heard) != len(sent) {
		t.Fatalf("heard %d of %d", len(heard), len(sent))
	}
	for i, burst := range heard {
		// At 3 dB, theory gives 315 ± 17 errors.
		if errors, _ := countErrors(burst, sent[i]); errors > 390*(1-i%2) {
			t.Errorf("burst %d has %d errors", i, errors)
		}
	}
}

func TestAToneCostsOnlyItsOwnCarriers(t *testing.T) {
	random := rng.New(7)
	sent := usual.send(qam.QPSK, 8000, &random)
	// A tone that starts with the payload, and is too weak to be cancelled.
	samples := testChannel{snrDB: 10}.pass(sent.samples, &random)
	for i := 400; i < len(samples); i++ {
		samples[i] += dsp.Scale(dsp.Phasor(2*math.Pi*20.3/128*float64(i)), dsp.Sqrt(NominalPower/20))
	}
	heard := usual.receive(samples, 8000)
	if len(heard) != 1 {
		t.Fatalf("heard %d bursts", len(heard))
	}
	for i, variance := range heard[0].Symbols.NoiseVariances[:96] {
		distance := math.Abs(float64(usual.layoutOf(5).data[i]) - 52 - 20.3)
		if distance < 0.5 && variance < 1.5 || distance > 8 && math.Abs(float64(variance)-0.1) > 0.015 {
			t.Errorf("%.1f carriers from the tone, the noise is %.3f", distance, variance)
		}
	}
	if errors, predicted := countErrors(heard[0], sent); math.Abs(predicted/float64(errors)-1) > 0.3 {
		t.Errorf("the LLRs predict %.0f errors, and there were %d", predicted, errors)
	}
}

// lostFromTrain sends short bursts at 40 dB, with random gaps and in random chunks.
func lostFromTrain(bursts int) (lost int) {
	random, receiver, llrs := rng.New(8), must(NewReceiver(Waveform{}, 600)), make([]float32, 1200)
	var waiting []testBurst
	deliver := func(burst *Burst) {
		for len(waiting) > 0 && waiting[0].header != burst.Header {
			waiting, lost = waiting[1:], lost+1
		}
		burst.Demodulate().Symbols.LLRs(llrs[:burst.Header.PayloadBits], qam.QPSK)
		for i, bit := range waiting[0].bits {
			if llrs[i]*(1-2*float32(bit)) <= 0 {
				lost++
				break
			}
		}
		waiting = waiting[1:]
	}
	for range bursts {
		sent := usual.send(qam.QPSK, int(random.Uint64()%600), &random)
		samples := append(make([]complex64, random.Uint64()%(1<<(random.Uint64()%12))), sent.samples...)
		rotation := make([]complex64, len(samples))
		dsp.Ramp(rotation, 1, dsp.Phasor(0.6*(random.Float64()-0.5)))
		dsp.Multiply(samples, samples, rotation)
		random.AddNoise(samples, NoiseVariance(1e4))
		waiting = append(waiting, sent)
		for chunk := range slices.Chunk(samples, 1+int(random.Uint64()%3000)) {
			receiver.Write(chunk, deliver)
		}
	}
	receiver.Flush(deliver)
	return lost + len(waiting)
}

func TestNoStrongBurstIsLost(t *testing.T) {
	if lost := lostFromTrain(5000); lost > 0 {
		t.Errorf("%d were", lost)
	}
}
