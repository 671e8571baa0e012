package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/recording"
	"github.com/relaynode/relaynode/internal/units"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
)

var (
	packetBytesRange = units.Range{Unit: units.Bytes, Min: 1, Max: recording.MaxPacketBytes}
	sampleRateRange  = units.Range{Unit: units.SamplesPerSecond, Min: 1, Max: 1e12}
)

// waveformFlags are the settings that both ends of a link must share.
type waveformFlags struct{ given phy.Waveform }

func (f *waveformFlags) register(cmd *cobra.Command) {
	cmd.Flags().IntVar(&f.given.FFTSize, "fft-size", 0, "the waveform's FFT size, a power of two `N` from 64 to 1024 (default 128)")
	cmd.Flags().IntVar(&f.given.PrefixSamples, "prefix", 0, "the cyclic prefix, in `samples` (default: an eighth of the FFT size)")
	cmd.Flags().IntVar(&f.given.PilotSpacing, "pilot-spacing", 0, "one carrier in `N` is a pilot (default 13)")
	cmd.Flags().BoolVar(&f.given.Robust, "robust", false, "the longer preamble and header, which are read at a lower SNR")
}

// over returns w with the flags that were given in place of its own settings.
func (f *waveformFlags) over(cmd *cobra.Command, w phy.Waveform) phy.Waveform {
	given := cmd.Flags().Changed
	if given("fft-size") {
		w.FFTSize = f.given.FFTSize
	}
	if given("prefix") {
		w.PrefixSamples = f.given.PrefixSamples
	}
	if given("pilot-spacing") {
		w.PilotSpacing = f.given.PilotSpacing
	}
	if given("robust") {
		w.Robust = f.given.Robust
	}
	return w
}

// framingFlags are the flags of the commands that make bursts.
type framingFlags struct {
	waveform                      waveformFlags
	bytes, modulation, rate, code string
}

func (f *framingFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.bytes, "bytes", "1000", "put `N` bytes in a packet")
	cmd.Flags().StringVar(&f.modulation, "mod", "qpsk", "the `modulation`: bpsk, qpsk, 16qam, 64qam or 256qam")
	cmd.Flags().StringVar(&f.rate, "rate", "1/2", "the `rate` of the NR LDPC code that is fitted to each packet, such as 2/3 or 0.75")
	cmd.Flags().StringVar(&f.code, "code", "", "use this `CODE` instead, such as conv:k=900,g=133/171")
	f.waveform.register(cmd)
}

func (f *framingFlags) sender(cmd *cobra.Command) (*recording.Sender, error) {
	packetBytes, err := packetBytesRange.ParseWhole(f.bytes)
	if err != nil {
		return nil, fmt.Errorf("--bytes: %w", err)
	}
	framing := recording.Framing{Waveform: f.waveform.over(cmd, phy.Waveform{}), PacketBytes: int(packetBytes)}
	if framing.Modulation, err = qam.Parse(f.modulation); err != nil {
		return nil, fmt.Errorf("--mod: %w", err)
	}
	switch {
	case f.code == "":
		framing.CodeRate, err = parseCodeRate(f.rate)
	case cmd.Flags().Changed("rate"):
		err = errors.New("--code has a rate of its own; leave out --rate or --code")
	default:
		framing.Code, err = catalog.ParseCode(f.code)
	}
	if err != nil {
		return nil, err
	}
	return recording.NewSender(framing)
}

func parseCodeRate(text string) (float64, error) {
	const least, most = 0.01, 0.95
	switch rate, err := units.ParseRatio(text); {
	case err != nil:
		return 0, fmt.Errorf("--rate: %w; use a code rate such as 1/2 or 0.75", err)
	case rate >= least && rate <= most:
		return rate, nil
	case rate == 1:
		return 0, errors.New("--rate: a rate of 1 is no code at all; for that, use --code none:k=1000")
	}
	return 0, fmt.Errorf("--rate: %q is not a code rate from %g to %g, such as 1/2 or 0.75", text, least, most)
}
