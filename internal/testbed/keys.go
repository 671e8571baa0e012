package testbed

import (
	"errors"
	"path/filepath"
	"time"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/internal/units"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
)

// Every key of the file is one row below: its name, its default, and the field
// that it sets with that field's limits. A test holds docs/testbed.md to these rows.

func (t *Testbed) keys() table {
	return table{
		{"radio", "", section(t.Radio.keys())},
		{"link", "", section(append(t.Link.keys(t.parseCode), t.schemeTables()...))},
		{"phy", "", section(phyKeys(&t.PHY))},
		{"mac", "", section(t.MAC.keys(&t.Radio))},
		{nodesKey, "", nodes(t)},
		{"traffic", "", section(t.Traffic.keys(t))},
		{"tun", "", tunSection(t)},
		{"security", "", securityTable(t)},
		{"air", "", section(t.Air.keys(t))},
	}
}

func (r *Radio) keys() table {
	return table{
		{"frequency", "915 MHz", quantity(&r.FrequencyHz, units.Hertz, 1e6, 100e9).noting(&r.HasFrequency)},
		{"sample_rate", "2 MS/s", quantity(&r.SampleRateHz, units.SamplesPerSecond, 10e3, 500e6)},
		{"lead", "10 ms", duration(&r.Lead, 100*time.Microsecond, 500*time.Millisecond)},
		{"calibration_dir", "", verbatim(&r.calibrationDir)},
	}
}

// dir returns the testbed file's folder, where a matrix file may be.
func (t *Testbed) dir() string {
	if t.source == nil {
		return ""
	}
	return filepath.Dir(t.source.source)
}

func (l *Link) keys(parseCode func(string) (fec.Code, error)) table {
	return table{
		{"scheme", "df", word(&l.Scheme)},
		{"modulation", "qpsk", named(&l.Modulation, qam.Parse)},
		{"code", "nr:n=2048,k=1024", named(&l.Code, parseCode)},
		{"decoder", "", decoder(&l.Decoder, l)},
		{"energy", "nominal", choice(&l.EqualEnergy, []option[bool]{{"nominal", false}, {"equal", true}})},
	}
}

func phyKeys(w *phy.Waveform) table {
	return table{
		{"fft_size", "128", whole(&w.FFTSize, units.Plain, 64, 1024)},
		{"prefix", "", whole(&w.PrefixSamples, units.Samples, 8, 512)},
		{"pilot_spacing", "13", whole(&w.PilotSpacing, units.Plain, 3, 26)},
		{"robust", "false", boolean(&w.Robust)},
	}
}

func (m *MAC) keys(radio *Radio) table {
	return table{
		{"guard", "256 samples", samples(&m.GuardSamples, radio, 64, 10_000_000)},
		{"start_timeout", "60 s", duration(&m.StartTimeout, 10*time.Millisecond, 24*time.Hour)},
		{"network", "", whole(&m.Network, units.Plain, 1, 16)},
		{"duty_cycle", "", scalar(&m.DutyCycle, parseDutyCycle, unlessZero)},
	}
}

func parseDutyCycle(text string) (float64, error) {
	duty, err := parseDuty(text)
	if err == nil && duty < 1e-4 {
		return 0, errors.New("is under the least duty cycle, 0.01%")
	}
	return duty, err
}

func (t *Traffic) keys(all *Testbed) table {
	return table{
		{"packets", "2000", whole(&t.Packets, units.Count, 1, 100_000_000)},
		{"bytes", "", whole(&t.Bytes, units.Bytes, 1, 8192)},
		{"seed", "1", seed(&t.Seed)},
		{"flows", "", flowList(all, &t.Flows)},
		{"max_delay", "", duration(&t.maxDelay, time.Millisecond, time.Hour).noting(&t.hasMaxDelay)},
		{"timeout", "", duration(&t.timeout, 100*time.Millisecond, 24*time.Hour).noting(&t.hasTimeout)},
		{"udp", "", tunnelSection(all)},
	}
}

func (n *Node) keys(t *Testbed, order *int) table {
	return append(table{
		{"role", "", choice(&n.Role, []option[string]{{Source, Source}, {Relay, Relay}, {Destination, Destination}})},
		{"position", "", position(&n.Position).noting(&n.HasPosition)},
		{addressesKey, "", addressList(&n.Addresses)},
		{"device", "", verbatim(&n.Device)},
		{"tx_gain_db", "", optional(&n.TxGainDB, units.Decibels, -100, 150)},
		{"rx_gain_db", "", optional(&n.RxGainDB, units.Decibels, -50, 150)},
		{"agc", "", boolean(&n.AGC).noting(&n.HasAGC)},
		{"calibration", "", boolean(&n.calibration).noting(&n.hasCalibration)},
		{"decoder", "", decoder(&n.Decoder, &t.Link)},
		{"oscillator_ppm", "", optional(&n.OscillatorPPM, units.PPM, -100, 100)},
		{"order", "", whole(order, units.Plain, 1, maxNodes)},
		{faultsKey, "", faults(&n.Faults, &t.Radio)},
	}, append(n.Setup.keys(), n.FrontEnd.keys()...)...)
}

func (a *Air) keys(t *Testbed) table {
	return append(table{
		{"snr_db", "10", quantity(&a.SNRDB, units.Decibels, -100, 200)},
		{"path_loss_exponent", "3", quantity(&a.PathLossExponent, units.Plain, 0, 10)},
		{"fading", "none", fadingModel(&a.Fading)},
		{"rician_k", "3", ricianK(&a.Fading)},
		{"nakagami_m", "2", nakagamiM(&a.Fading)},
		{"delay_spread", "", delaySpread(&a.Multipath, &t.Radio)},
		{"multipath", "none", profile(&a.Multipath, &t.Radio).noting(&a.hasMultipath)},
		{"coherence", "round", named(&a.Coherence, t.Radio.parseCoherence)},
		{"pilots", "", whole(&a.Pilots, units.Plain, 1, 10_000)},
		{"oscillator_ppm", "10", quantity(&a.OscillatorPPM, units.PPM, 0, 100)},
		{"seed", "1", seed(&a.Seed)},
		{"impose", "", boolean(&a.Impose).noting(&a.hasImpose)},
		{"impose_level_db", "", optional(&a.ImposeLevelDB, units.Decibels, -100, 0)},
		{"links", "", airLinks(t)},
		{"interferers", "", interferers(t)},
	}, a.FrontEnd.keys()...)
}

func (l *AirLink) keys(own *linkModels, radio *Radio) table {
	fading, hasFading := &own.fading, &own.hasFading
	return table{
		{"blocked", "false", boolean(&l.Blocked)},
		{"snr_db", "", optional(&l.SNRDB, units.Decibels, -100, 200)},
		{"fading", "", fadingModel(fading).noting(hasFading)},
		{"rician_k", "", ricianK(fading).noting(hasFading)},
		{"nakagami_m", "", nakagamiM(fading).noting(hasFading)},
		{"delay_spread", "", delaySpread(&own.multipath, radio).noting(&own.hasMultipath)},
		{"multipath", "", profile(&own.multipath, radio).noting(&own.hasMultipath)},
		{"delay", "0", delay(&l.DelaySamples, radio, 0, maxDelaySamples)},
	}
}
