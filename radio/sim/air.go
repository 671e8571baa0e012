package sim

import (
	"errors"
	"fmt"
	"math"

	"github.com/relaynode/relaynode/radio"
)

const (
	// blockSamples is how far one Advance moves air time. Two blocks fit in 4096
	// samples even on the fastest oscillator.
	blockSamples = 2000
	// fadeSlackSamples lets a burst start a little early and still belong to its round.
	fadeSlackSamples = 100

	// blocksPerRun is more fading blocks than a run can use.
	blocksPerRun = 1 << 36

	maxSampleRateHz = 1e9
	maxFrequencyHz  = 1e12
	maxDoppler      = 0.01 // of the sample rate
)

// An AirConfig describes an Air.
type AirConfig struct {
	Channel       *Channel
	SampleRateHz  float64
	FrequencyHz   float64
	NoiseVariance float64 // per complex sample, at every receiver

	// CoherenceSamples is the length of a fading block; 0 draws a new fade for
	// each burst. Blocks are counted from the first burst sent, on its sender's
	// clock, so they stay in step with the rounds of a time master.
	CoherenceSamples int64

	// DopplerHz, if not 0, makes fades move continuously in place of blocks. It is
	// the greatest Doppler shift, and at most a hundredth of the sample rate.
	DopplerHz float64

	Interferers []Interferer

	Seed uint64 // of the noise, phase noise and interference; the Channel has its own
}

// An Air carries bursts between simulated radios in virtual time. One goroutine
// at a time may use it and its radios.
type Air struct {
	config   AirConfig
	radios   []*transceiver // by node
	antennas []*transceiver // the radios, and then their twins
	blocks   int64          // advanced so far

	interferers []*interferer
	scratch     [blockSamples + 1]complex64

	// The first burst, from which fading blocks are counted.
	anchorSender *transceiver
	anchorTick   int64
	anchorBlock  int64 // its block, which differs from run to run so that no run repeats another's fades

	runStart float64        // the air time from which faults are counted
	trace    func(Emission) // if set, is told of each emission that has ended
}

// Counters is what has happened at one node since the air was made.
type Counters struct {
	BurstsSent int64 // bursts that went on the air
	radio.Faults
}

// NewAir returns an air at time zero, with a radio for each node of the channel.
func NewAir(config AirConfig) (*Air, error) {
	switch {
	case config.Channel == nil:
		return nil, errors.New("the air has no channel")
	case !within(config.SampleRateHz, 1, maxSampleRateHz):
		return nil, fmt.Errorf("the sample rate is %g Hz: it must be from 1 Hz to 1 GHz", config.SampleRateHz)
	case !within(config.FrequencyHz, 0, maxFrequencyHz):
		return nil, fmt.Errorf("the frequency is %g Hz: it must be from 0 to 1 THz", config.FrequencyHz)
	case !within(config.NoiseVariance, 0, math.MaxFloat32):
		return nil, fmt.Errorf("the noise variance is %g: it must be finite, and 0 or more", config.NoiseVariance)
	case config.CoherenceSamples < 0:
		return nil, fmt.Errorf("the coherence time is %d samples: it must be 0 or more", config.CoherenceSamples)
	case !within(config.DopplerHz, 0, maxDoppler*config.SampleRateHz):
		return nil, fmt.Errorf("the Doppler shift is %g Hz: at this sample rate it must be from 0 to %g", config.DopplerHz, maxDoppler*config.SampleRateHz)
	}
	a := &Air{config: config}
	for index, node := range config.Channel.nodes {
		t := newTransceiver(index, node, config)
		a.antennas = append(a.antennas, t)
		if t.owner = a.antennas[config.Channel.owners[index]]; t.owner != t {
			t.owner.twin = t
		}
	}
	a.radios = a.antennas[:config.Channel.nodeCount()]
	for index, settings := range config.Interferers {
		if err := settings.check(config); err != nil {
			return nil, fmt.Errorf("interferer %d: %w", index, err)
		}
		a.interferers = append(a.interferers, newInterferer(settings, index, config))
	}
	return a, nil
}

// Radio returns the radio of the node with the given index.
func (a *Air) Radio(node int) radio.Array { return a.radios[node] }

// Counters returns the counts of the node with the given index.
func (a *Air) Counters(node int) Counters { return a.radios[node].counters }

// Advance moves time on by one block of about 2000 samples, which each radio's
// Receive then returns. What a radio left unread is lost, and counted.
func (a *Air) Advance() {
	for _, r := range a.radios {
		a.applySettings(r)
		if r.twin != nil {
			r.twin.followOwner()
		}
	}
	a.blocks++
	now := a.now()
	if a.anchorSender == nil {
		a.findAnchor(now)
	}
	for _, sender := range a.antennas {
		a.launch(sender, now)
		a.launchStrays(sender, now)
	}
	for _, receiver := range a.antennas {
		receiver.beginBlock(now)
		if receiver.listening {
			a.render(receiver)
		}
	}
	for _, sender := range a.antennas {
		echoTicks := int64(math.Ceil(sender.oscillator.ticksAt(a.config.Channel.longestDelaySamples)))
		sender.queue.dropBefore(sender.now - reachSamples - echoTicks)
		sender.stray.queue.dropBefore(sender.now - reachSamples - echoTicks)
	}
	a.witness(now - quietSamples)
}

// now returns the air time reached.
func (a *Air) now() float64 { return float64(a.blocks * blockSamples) }

// findAnchor looks for the first burst. It goes by when bursts start and not by
// when they were queued, which between processes is a race.
func (a *Air) findAnchor(now float64) {
	earliest := now + reachSamples
	for _, sender := range a.radios {
		first := sender.queue.head
		for first != nil && !first.opensBurst {
			first = first.next
		}
		if first != nil {
			if start := sender.oscillator.airTimeAt(float64(first.start)); start < earliest {
				earliest, a.anchorSender, a.anchorTick = start, sender, first.start
			}
		}
	}
}

// launch puts on the air the segments that can be heard before now, and fixes
// the fading block of each burst that begins among them.
func (a *Air) launch(sender *transceiver, now float64) {
	for s := sender.queue.head; s != nil; s = s.next {
		start := sender.oscillator.airTimeAt(float64(s.start))
		if start >= now+reachSamples {
			return
		}
		// A segment on the air may still grow.
		if s.distorted < s.length {
			s.lastSample = s.padded[segmentPadding+s.length-1]
		}
		sender.frontEnd.transmit(s.padded[segmentPadding:][s.distorted:s.length], s.start+int64(s.distorted))
		s.distorted = s.length
		if s.onAir {
			continue
		}
		if sender.owner != sender {
			sender.fadingBlock = sender.owner.fadingBlockAt(s.start)
		} else if s.opensBurst {
			sender.fadingBlock = a.fadingBlock(sender, start)
			sender.counters.BurstsSent++
		}
		s.onAir, s.fadingBlock = true, sender.fadingBlock
	}
}

func (a *Air) fadingBlock(sender *transceiver, start float64) int64 {
	if a.config.CoherenceSamples == 0 {
		return sender.counters.BurstsSent*int64(len(a.radios)) + int64(sender.index)
	}
	elapsed := math.Round(a.anchorSender.oscillator.ticksAt(start)) - float64(a.anchorTick)
	return a.anchorBlock + int64(math.Floor((elapsed+fadeSlackSamples)/float64(a.config.CoherenceSamples)))
}

// clear empties the air for a new run, whose first burst anchors the fading afresh.
func (a *Air) clear() {
	if a.anchorSender != nil {
		a.anchorSender, a.anchorBlock = nil, a.anchorBlock+blocksPerRun
	}
	for _, r := range a.radios {
		r.silence()
	}
}
