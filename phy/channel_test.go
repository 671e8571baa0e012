package phy

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/phy/qam"
)

// A testChannel shares no code with the simulated air, so that the modem cannot lean on a mistake there.
type testChannel struct {
	snrDB         float64
	carrierOffset float64 // cycles per sample
	clockOffset   float64
	delay         float64 // samples
	echoes        []echo
	phaseNoise    float64 // radians per sample, of a random walk

	// These act in the receiver, and are relative to the burst's amplitude.
	dc, image complex128
	tones     []tone
	levelDB   float64 // of the burst, from NominalPower
	adcBits   int
}

type tone struct {
	frequency, levelDB float64
}

type echo struct {
	delay   float64
	gain    complex128
	doppler float64 // cycles per sample
}

// pass returns burst as received, followed by a little noise.
func (c testChannel) pass(burst []complex64, random *rng.Stream) []complex64 {
	out := make([]complex64, int(c.delay)+len(burst)+200)
	paths := c.echoes
	if paths == nil {
		paths = []echo{{gain: 1}}
	}
	phase := 2 * math.Pi * random.Float64()
	for i := range out {
		var sum complex128
		for _, path := range paths {
			gain := path.gain
			if path.doppler != 0 {
				gain *= cmplx.Rect(1, 2*math.Pi*path.doppler*float64(i))
			}
			sum += gain * interpolate(burst, (float64(i)-c.delay-path.delay)*(1+c.clockOffset))
		}
		phase += 2 * math.Pi * c.carrierOffset
		if c.phaseNoise > 0 {
			phase += c.phaseNoise * math.Sqrt2 * float64(real(random.ComplexNormal()))
		}
		out[i] = complex64(sum * cmplx.Rect(1, phase))
	}
	random.AddNoise(out, NoiseVariance(math.Pow(10, c.snrDB/10)))
	c.digitise(out)
	return out
}

func (c testChannel) digitise(samples []complex64) {
	amplitude, level, steps := math.Sqrt(NominalPower), math.Pow(10, c.levelDB/20), math.Ldexp(1, c.adcBits-1)
	for i, sample := range samples {
		z := complex128(sample)
		for _, t := range c.tones {
			z += cmplx.Rect(amplitude*math.Pow(10, t.levelDB/20), 2*math.Pi*t.frequency*float64(i))
		}
		z = scale64(z+c.image*cmplx.Conj(z)+scale64(c.dc, amplitude), level)
		if c.adcBits > 0 {
			quantise := func(x float64) float64 { return max(-steps, min(math.Round(x*steps), steps-1)) / steps }
			z = complex(quantise(real(z)), quantise(imag(z)))
		}
		samples[i] = complex64(z)
	}
}

const kernelReach, kernelSteps = 16, 2048

// kernel is a sinc under a Blackman window.
var kernel = func() (table [2*kernelReach*kernelSteps + 1]float32) {
	for i := range table {
		x := math.Pi * (float64(i)/kernelSteps - kernelReach)
		table[i] = float32(math.Sin(x) / x * (0.42 + 0.5*math.Cos(x/kernelReach) + 0.08*math.Cos(2*x/kernelReach)))
	}
	table[kernelReach*kernelSteps] = 1
	return table
}()

func interpolate(samples []complex64, at float64) complex128 {
	whole := int(math.Floor(at))
	fraction := int((at - float64(whole)) * kernelSteps)
	var re, im float32
	for i := max(0, whole-kernelReach+1); i <= min(len(samples)-1, whole+kernelReach); i++ {
		weight := kernel[(whole-i+kernelReach)*kernelSteps+fraction]
		re, im = re+weight*real(samples[i]), im+weight*imag(samples[i])
	}
	return complex(float64(re), float64(im))
}

type testBurst struct {
	header  Header
	bits    []byte
	symbols []complex64
	samples []complex64
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A modem is both ends of one Waveform.
type modem struct {
	*Transmitter
	waveform Waveform
}

func newModem(w Waveform) modem { return modem{must(NewTransmitter(w)), w} }

func (m modem) send(modulation qam.Modulation, symbols int, random *rng.Stream) testBurst {
	b := testBurst{bits: make([]byte, symbols*modulation.BitsPerSymbol()), symbols: make([]complex64, symbols)}
	b.header = Header{Modulation: modulation, PayloadBits: len(b.bits)}
	for i := range b.header.Tag {
		b.header.Tag[i] = byte(random.Uint64())
	}
	for i := 0; m.waveform.Sealed && i < len(b.header.Seal); i++ {
		b.header.Seal[i] = byte(random.Uint64())
	}
	random.Bits(b.bits)
	modulation.Map(b.symbols, b.bits)
	b.samples = must(m.AppendBurst(nil, b.header, b.symbols, 1))
	return b
}

// A heardBurst is a copy of all that a Receiver says of a burst.
type heardBurst struct {
	header  Header
	arrival float64
	Payload
}

func collect(into *[]heardBurst) func(*Burst) {
	return func(burst *Burst) {
		heard := heardBurst{burst.Header, burst.Arrival, burst.Demodulate()}
		soft := heard.Symbols
		heard.Symbols = &SoftSymbols{slices.Clone(soft.Points), slices.Clone(soft.PowerGains), slices.Clone(soft.NoiseVariances)}
		*into = append(*into, heard)
	}
}

func (m modem) receive(samples []complex64, maxSymbols int) (heard []heardBurst) {
	receiver := must(NewReceiver(m.waveform, maxSymbols))
	receiver.Write(samples, collect(&heard))
	receiver.Flush(collect(&heard))
	return heard
}

// usual is for tests that do not run in parallel.
var usual = newModem(Waveform{})

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }
