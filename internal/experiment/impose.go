package experiment

import (
	"fmt"
	"math"

	"github.com/relaynode/relaynode/internal/impose"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/testbed"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/radio"
	"github.com/relaynode/relaynode/radio/sim"
)

const (
	imposeKey = "air.impose"
	// benchSNRDB is that of every link when the simulated air stands in for the bench.
	benchSNRDB = 50
	// benchMarginDB keeps the bench's own noise from costing a link over 0.4 dB at its mean.
	benchMarginDB = 10
)

// An imposition is the fading that a process puts on what it receives. It is zero unless air.impose is set.
type imposition struct {
	channel *sim.Channel
	fader   *impose.Device // nil until Run
}

// NewAir returns the simulated air for separate processes. If they impose the testbed's channel
// themselves, it is a static bench. Its errors are the testbed's fault.
func (e *Experiment) NewAir() (*sim.Air, error) {
	if !e.testbed.Air.Impose {
		return e.newAir()
	}
	bench, tb := *e, *e.testbed
	tb.Air.SNRDB, tb.Air.PathLossExponent, tb.Air.Fading, tb.Air.Links = benchSNRDB, 0, sim.Fading{}, nil
	bench.testbed = &tb
	return bench.newAir()
}

// newImposition refuses what a receiver cannot honestly impose.
func (e *Experiment) newImposition() (imposition, error) {
	tb := e.testbed
	if !tb.Air.Impose {
		return imposition{}, nil
	}
	if err := e.refuseIdealisations(); err != nil {
		return imposition{}, err
	}
	if err := impose.Check(e.schedule); err != nil {
		return imposition{}, tb.Errorf(imposeKey, "fading cannot be imposed on scheme %s here: %v", tb.Link.Scheme, err)
	}
	flat := !tb.Air.HasEchoes() && len(tb.Air.Interferers) == 0
	for _, link := range tb.Air.Links {
		flat = flat && link.DelaySamples == 0
	}
	if !flat {
		return imposition{}, tb.Errorf(imposeKey, "only flat fading, path loss and noise can be imposed; remove the multipath, delays and interferers")
	}
	for _, node := range tb.Nodes {
		if node.AGC {
			return imposition{}, tb.Errorf(testbed.NodeKey(node.Name, "agc"), "imposed fading needs a steady receive gain; set rx_gain_db in place of agc")
		}
	}
	channel, err := e.newChannel()
	return imposition{channel: channel}, err
}

// imposed returns the device, wrapped if the node imposes fading. The receive gain then stays as it is.
func (p *Process) imposed(device radio.Device, controls *mac.Radio) (_ radio.Device, err error) {
	if p.imposition.channel == nil {
		return device, nil
	}
	tb := p.experiment.testbed
	config := impose.Config{
		Self: p.id, Schedule: p.experiment.schedule, Channel: p.imposition.channel, NoiseVariance: phy.NoiseVariance(p.experiment.snr()), Seed: tb.Air.Seed,
		Doppler: tb.Air.Coherence.DopplerHz / tb.Radio.SampleRateHz, CoherenceRounds: int64(tb.Air.Coherence.Rounds),
		Clock: func(at radio.Time) (*mac.Schedule, int64, bool) {
			now, known := p.mac.NetworkTime(at)
			return p.experiment.schedule, now, known
		},
		Origin: func(header phy.Header) (mac.NodeID, int64, int, bool) { return p.mac.Origin(header) },
	}
	if levelDB := tb.Air.ImposeLevelDB; levelDB != nil {
		config.Level = math.Pow(10, *levelDB/10)
	}
	controls.AdjustGain = nil
	p.imposition.fader, err = impose.Wrap(device, config)
	return p.imposition.fader, err
}

// imposedDelay returns the number of samples that imposing the fading takes out of the lead.
func (e *Experiment) imposedDelay() int {
	if !e.testbed.Air.Impose {
		return 0
	}
	return impose.Delay(e.schedule)
}

// describeImposed marks an outcome's records, and adds what the bench was like underneath.
func (p *Process) describeImposed(outcome *Outcome) {
	e, fader := p.experiment, p.imposition.fader
	if fader == nil {
		return
	}
	outcome.Node.ImposedFading = true
	for i := range outcome.Flows {
		outcome.Flows[i].ImposedFading = true
	}
	for from, to := range e.links() {
		if to != p.id {
			continue
		}
		levelDB, snrDB, heard := fader.Bench(from)
		meanDB := e.testbed.Air.SNRDB + 10*math.Log10(p.imposition.channel.MeanGain(int(from), int(to)))
		if heard {
			outcome.Node.Bench = append(outcome.Node.Bench, result.BenchLink{From: e.name(from), LevelDB: levelDB, SNRDB: snrDB})
		}
		if reference := e.testbed.Air.ImposeLevelDB; heard && reference != nil {
			meanDB += levelDB - *reference
		}
		switch {
		case heard && snrDB < meanDB+benchMarginDB:
			outcome.Warnings = append(outcome.Warnings, fmt.Sprintf(
				"the bench gives %s's bursts %.0f dB of SNR, so its own noise adds to the imposed link of %.0f dB; raise the gains, or lower air.snr_db", e.name(from), snrDB, meanDB))
		case !heard && !math.IsInf(meanDB, -1):
			outcome.Warnings = append(outcome.Warnings, fmt.Sprintf("the bench never carried %s's bursts clear of its noise, so that link is not the one in [air]", e.name(from)))
		}
	}
}

// imposedSettings spells what nodes must agree on to impose one channel.
func imposedSettings(tb *testbed.Testbed) string {
	if !tb.Air.Impose {
		return ""
	}
	return fmt.Sprintln(tb.Air.Seed, tb.Air.SNRDB, tb.Air.PathLossExponent, tb.Air.Fading, tb.Air.Coherence)
}
