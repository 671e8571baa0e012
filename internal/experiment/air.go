package experiment

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"time"

	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/internal/testbed"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/radio"
	"github.com/relaynode/relaynode/radio/sim"
)

// defaultPositions puts a relay midway along a link of length 1.
var defaultPositions = map[string][2]float64{
	testbed.Source:      {0, 0},
	testbed.Relay:       {0.5, 0},
	testbed.Destination: {1, 0},
}

// newAir returns the testbed's simulated air. Its errors are the testbed's fault.
func (e *Experiment) newAir() (*sim.Air, error) {
	tb := e.testbed
	if err := e.refuseIdealisations(); err != nil {
		return nil, err
	}
	channel, err := e.newChannel()
	if err != nil {
		return nil, err
	}
	air, err := sim.NewAir(sim.AirConfig{
		Channel:          channel,
		SampleRateHz:     tb.Radio.SampleRateHz,
		FrequencyHz:      tb.Radio.FrequencyHz,
		NoiseVariance:    phy.NoiseVariance(e.snr()),
		CoherenceSamples: int64(tb.Air.Coherence.Rounds) * e.schedule.RoundSamples(),
		DopplerHz:        tb.Air.Coherence.DopplerHz,
		Interferers:      e.interferers(),
		Seed:             tb.Air.Seed,
	})
	if err != nil {
		return nil, tb.Errorf("air", "%v", err)
	}
	return air, nil
}

// refuseIdealisations names a setting that only the ideal link can honour.
func (e *Experiment) refuseIdealisations() error {
	switch tb := e.testbed; {
	case tb.Air.Coherence.PerSymbol:
		return tb.Errorf("air.coherence", `pilots cannot track a fade that changes every symbol; use "burst" or "round", or sim --link ideal`)
	case tb.Air.Coherence.BurstBlocks > 0:
		return tb.Errorf("air.coherence", `pilots cannot track a fade that jumps within a burst; use air.multipath or a Doppler, or sim --link ideal`)
	case tb.Air.Coherence.PerPacket:
		return tb.Errorf("air.coherence", `the air cannot tell which packet a burst serves; use "20 rounds", or sim --link ideal`)
	case tb.Air.Pilots > 0:
		return tb.Errorf("air.pilots", "the modem has pilots of its own, which phy.pilot_spacing sets; remove air.pilots, or use sim --link ideal")
	}
	return nil
}

// snr returns the mean Es/N0 at distance 1, as a ratio.
func (e *Experiment) snr() float64 { return math.Pow(10, e.testbed.Air.SNRDB/10) }

func (e *Experiment) newChannel() (*sim.Channel, error) {
	air, rateHz := e.testbed.Air, e.testbed.Radio.SampleRateHz
	config := sim.ChannelConfig{PathLossExponent: air.PathLossExponent, Fading: air.Fading, Multipath: air.Multipath.TapsAt(rateHz), Seed: air.Seed}
	for i, node := range e.testbed.Nodes {
		simulated := simulatedNode(node, i, air)
		simulated.Faults = scriptedFaults(node, rateHz)
		if plan := e.schedule.Plan(); (plan.TwoReceive | plan.TwoTransmit).Has(mac.NodeID(i)) {
			simulated.Antennas = 2
		}
		config.Nodes = append(config.Nodes, simulated)
	}
	for _, link := range air.Links {
		override := sim.Link{From: link.From, To: link.To, Blocked: link.Blocked, Fading: link.Fading, DelaySamples: link.DelaySamples}
		if link.Multipath != nil {
			override.Multipath = link.Multipath.TapsAt(rateHz)
		}
		if link.SNRDB != nil {
			override.GainDB = new(*link.SNRDB - air.SNRDB)
		}
		config.Links = append(config.Links, override)
	}
	channel, err := sim.NewChannel(config)
	if err != nil {
		return nil, e.testbed.Errorf("air", "%v", err)
	}
	return channel, nil
}

// simulatedNode gives a node an unrelated clock, and draws what the file leaves open.
func simulatedNode(node testbed.Node, index int, air testbed.Air) sim.Node {
	const label, maxClockOrigin = 0xc10c, 1 << 32
	random := rng.New(air.Seed, label, uint64(index))
	simulated := sim.Node{
		Name:          node.Name,
		Position:      defaultPositions[node.Role],
		OscillatorPPM: air.OscillatorPPM * (2*random.Float64() - 1),
		ClockOrigin:   radio.Time(random.Uint64() % maxClockOrigin),
	}
	simulated.FrontEnd = simulatedFrontEnd(node.FrontEnd, air.FrontEnd, &random)
	if node.HasPosition {
		simulated.Position = node.Position
	}
	if node.OscillatorPPM != nil {
		simulated.OscillatorPPM = *node.OscillatorPPM
	}
	addFixedFaults(&simulated, node, index, &random)
	return simulated
}

// simulatedFrontEnd gives a node its own faults or else the common ones, and draws their phases.
func simulatedFrontEnd(own, common testbed.FrontEnd, random *rng.Stream) sim.FrontEnd {
	const usualSmoothness = 2.0
	amplitude := func(own, common *float64, reference float64) float64 {
		if decibels := cmp.Or(own, common); decibels != nil && !math.IsInf(*decibels, 0) {
			return reference * math.Pow(10, *decibels/20)
		}
		return 0
	}
	anyPhase := func(amplitude float64) complex128 { return cmplx.Rect(amplitude, 2*math.Pi*random.Float64()) }
	nominal, zero := math.Sqrt(phy.NominalPower), new(0.0)
	var selfGainDB *float64
	if leakDB := cmp.Or(own.SelfLeakDB, common.SelfLeakDB); leakDB != nil {
		selfGainDB = new(*leakDB - 10*math.Log10(phy.NominalPower))
	}
	return sim.FrontEnd{
		TxImage:     anyPhase(amplitude(own.TxImageDB, common.TxImageDB, 1)),
		CarrierLeak: anyPhase(amplitude(own.CarrierLeakDB, common.CarrierLeakDB, nominal)),
		LinewidthHz: *cmp.Or(own.LinewidthHz, common.LinewidthHz, zero),
		Saturation:  amplitude(own.BackoffDB, common.BackoffDB, nominal),
		Smoothness:  *cmp.Or(own.Smoothness, common.Smoothness, new(usualSmoothness)),
		RxImage:     anyPhase(amplitude(own.RxImageDB, common.RxImageDB, 1)),
		ADCGainDB:   *cmp.Or(own.ADCGainDB, common.ADCGainDB, zero),
		DCOffset:    anyPhase(amplitude(own.DCOffsetDB, common.DCOffsetDB, 1)),
		ADCBits:     int(*cmp.Or(own.ADCBits, common.ADCBits, zero)),
		KeepADCBits: cmp.Or(own.ADCBits, common.ADCBits) != nil,
		SelfGainDB:  selfGainDB,
	}
}

func (e *Experiment) interferers() (all []sim.Interferer) {
	for _, i := range e.testbed.Air.Interferers {
		simulated := sim.Interferer{
			OffsetHz: i.OffsetHz, BandwidthHz: i.BandwidthHz, HeardBy: i.HeardBy,
			Power: phy.NoiseVariance(e.snr()) * math.Pow(10, i.INRDB/10),
		}
		if i.HasPosition {
			simulated.Position = &i.Position
		}
		if i.Duty < 1 {
			simulated.Duty, simulated.PeriodSamples = i.Duty, float64(i.Period)*e.testbed.Radio.SampleRateHz/float64(time.Second)
		}
		all = append(all, simulated)
	}
	return all
}

// newIdealChannel refuses what happens only to samples, since the ideal link has none.
func (e *Experiment) newIdealChannel() (*sim.Channel, error) {
	tb := e.testbed
	if key := tb.SampleLevelKey(); key != "" {
		return nil, tb.Errorf(key, "%s acts on samples, and the ideal link has none; remove it, or use --link waveform", key)
	}
	// These vary within a fade, so no one estimate serves it.
	if air := tb.Air; air.Pilots > 0 && (air.Coherence.DopplerHz > 0 || air.HasEchoes()) {
		return nil, tb.Errorf("air.pilots", "air.pilots needs flat fades that hold; remove the Doppler or multipath, or use --link waveform without it")
	}
	return e.newChannel()
}

// WarnOfCarrierOffset names a cause of silence that nothing else would show.
func (e *Experiment) WarnOfCarrierOffset() []string {
	tb := e.testbed
	var errorsPPM []float64
	for id := range e.schedule.Plan().Members().All() {
		errorsPPM = append(errorsPPM, simulatedNode(tb.Nodes[id], int(id), tb.Air).OscillatorPPM)
	}
	offsetHz := (slices.Max(errorsPPM) - slices.Min(errorsPPM)) / 1e6 * tb.Radio.FrequencyHz
	if limitHz := phy.MaxCarrierOffset * tb.Radio.SampleRateHz; offsetHz > limitHz {
		return []string{fmt.Sprintf("two carriers are %.1f kHz apart, and a receiver searches %.1f kHz; raise radio.sample_rate or lower oscillator_ppm", offsetHz/1e3, limitHz/1e3)}
	}
	return nil
}

// DescribeAir reports what a server of this experiment's air has carried.
func (e *Experiment) DescribeAir(server *sim.Server) result.Air {
	air := result.Air{Kind: "air", Provenance: e.provenance(), DurationS: server.Elapsed().Seconds(), LagS: server.Lag().Seconds()}
	for i, node := range e.testbed.Nodes {
		counters, seen := server.Counters(i), server.Testimony(i)
		air.Nodes = append(air.Nodes, result.AirNode{
			Node: node.Name, BurstsCarried: counters.BurstsSent, BurstsLate: counters.LateBursts, RxOverflows: counters.Overflows,
			Collisions: seen.Collisions, EmittedS: seen.BurstSeconds, StrayS: seen.StraySeconds, Emitting: seen.Emitting,
		})
		if seen.LastSeconds > 0 {
			air.Nodes[i].LastEmissionS = &seen.LastSeconds
		}
	}
	return air
}

// DescribeEmission returns a line of the air's trace.
func (e *Experiment) DescribeEmission(emission sim.Emission) result.AirEmission {
	return result.AirEmission{
		Kind: "emission", Node: e.testbed.Nodes[emission.Node].Name,
		StartS: emission.StartSeconds, EndS: emission.EndSeconds, Collided: emission.Collided, Stray: emission.Stray,
	}
}
