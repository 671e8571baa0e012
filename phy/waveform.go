package phy

import (
	"cmp"
	"fmt"
)

// A Waveform holds the settings that a Transmitter and its Receivers must share.
// A field that is zero takes its default, so the zero Waveform is the usual one.
type Waveform struct {
	// FFTSize is a power of two from 64 to 1024, and 128 by default. Carriers fill 13/16 of it.
	FFTSize int
	// PrefixSamples is from 8 to half the FFT size, and an eighth of it by default. Echoes may take three quarters of it.
	PrefixSamples int
	// PilotSpacing makes one carrier in so many a pilot: from 3 to 26, and 13 by default.
	PilotSpacing int
	// Robust lengthens the preamble and the header, to be read about 4 dB lower.
	Robust bool
	// Sealed lengthens the header to carry a Seal, at the same code rate.
	Sealed bool
}

// MaxPayloadSymbols is the most QAM symbols that one burst carries.
const MaxPayloadSymbols = 1 << 16

// NominalPower is a burst's mean |sample|² when its symbols have energy 1:
// 15 dB under full scale, which leaves room for OFDM's peaks.
const NominalPower = 1.0 / 32

// occupancy is the share of the FFT's bins that are carriers.
const occupancy = 13.0 / 16

// NoiseVariance returns the variance of the complex noise per sample at which
// the symbols of a burst received at NominalPower have the given Es/N0, a ratio.
func NoiseVariance(snr float64) float64 { return NominalPower / occupancy / snr }

// WithDefaults returns w with no number left at zero.
func (w Waveform) WithDefaults() Waveform {
	w.FFTSize = cmp.Or(w.FFTSize, 128)
	w.PrefixSamples = cmp.Or(w.PrefixSamples, w.FFTSize/8)
	w.PilotSpacing = cmp.Or(w.PilotSpacing, 13)
	return w
}

// Validate reports whether the settings are within their limits.
func (w Waveform) Validate() error {
	switch w = w.WithDefaults(); {
	case w.FFTSize < 64 || w.FFTSize > 1024 || w.FFTSize&(w.FFTSize-1) != 0:
		return fmt.Errorf("an FFT size of %d is not possible; use 64, 128, 256, 512 or 1024", w.FFTSize)
	case w.PrefixSamples < 8 || w.PrefixSamples > w.FFTSize/2:
		return fmt.Errorf("a prefix of %d samples is not possible with an FFT size of %d; use 8 to %d", w.PrefixSamples, w.FFTSize, w.FFTSize/2)
	case w.PilotSpacing < 3 || w.PilotSpacing > 26:
		return fmt.Errorf("a pilot spacing of %d is not possible; use 3 to 26", w.PilotSpacing)
	}
	return nil
}

// BurstSamples returns the length of a burst that carries the given number of QAM symbols. The Waveform must be valid.
func (w Waveform) BurstSamples(payloadSymbols int) int {
	shape := w.shape()
	return shape.burstSamples(payloadSymbols)
}

// A shape is the sizes that follow from a Waveform. A cell is one carrier of one OFDM symbol.
type shape struct {
	fftSize, prefixSamples, symbolSamples int
	// taperSamples is the overlap in which each part of a burst fades into the next.
	taperSamples int

	carriers, pilotSpacing, pilotCarriers, dataCarriers int

	// The preamble is one FFT period sent 2·repeats + 1 times.
	repeats, preambleSamples  int
	headerBits, headerSymbols int
}

func (w Waveform) shape() shape {
	w = w.WithDefaults()
	repeatedSamples, headerCells := 128, 480
	if w.Robust {
		repeatedSamples, headerCells = 512, 1248
	}
	s := shape{
		fftSize: w.FFTSize, prefixSamples: w.PrefixSamples, symbolSamples: w.PrefixSamples + w.FFTSize, taperSamples: w.PrefixSamples / 4,
		carriers: int(occupancy * float64(w.FFTSize)), pilotSpacing: w.PilotSpacing, repeats: max(1, repeatedSamples/w.FFTSize),
	}
	s.pilotCarriers = divideUp(s.carriers, s.pilotSpacing)
	s.dataCarriers = s.carriers - s.pilotCarriers
	s.preambleSamples = s.periods() * s.fftSize
	if s.headerBits = headerBits; w.Sealed {
		s.headerBits += sealBits
	}
	// It takes two known symbols to tell the channel from the noise.
	s.headerSymbols = max(2, divideUp(headerCells*s.headerBits/headerBits, s.dataCarriers))
	return s
}

func divideUp(a, b int) int { return (a + b - 1) / b }

func (s *shape) periods() int { return 2*s.repeats + 1 }

// signOf returns the sign of a period of the preamble. Each repeats the one before in
// the first half, and negates it in the second, which no tone or DC offset does.
func (s *shape) signOf(period int) float32 { return float32(1 - 2*(max(0, period-s.repeats)%2)) }

// ofdmSymbols returns the number of OFDM symbols after the preamble, the header's included.
func (s *shape) ofdmSymbols(payloadSymbols int) int {
	return s.headerSymbols + divideUp(payloadSymbols, s.dataCarriers)
}

func (s *shape) burstSamples(payloadSymbols int) int {
	return s.preambleSamples + s.ofdmSymbols(payloadSymbols)*s.symbolSamples + s.taperSamples
}
