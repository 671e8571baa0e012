// Package impose makes a static bench fade, by working on what each radio receives.
//
// Only a receiver can give a broadcast its own fade on each link. The schedule says whose burst is on the
// air, and the seed and network time give that link's gain h, so both ends agree without signalling:
//
//	heard = h · (received − DC) · √(nominal power / the bench's level) + noise.
//
// The noise comes after the fade, and the modem after both, so detection, headers and network time
// suffer as they would on a fading channel. The roll call passes untouched, and shows each link's level.
// Nothing that is sent is changed.
//
// Where nodes share a slot, the schedule cannot say whose burst it is. A second receiver then reads
// each header from the unfaded samples, a little ahead of the copy that is faded.
package impose

import (
	"errors"
	"math"

	"github.com/relaynode/relaynode/internal/dsp"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/radio"
	"github.com/relaynode/relaynode/radio/sim"
)

const (
	noiseLabel = 0x1a905e
	// knotsPerCycle is how often a moving fade is computed, as on the simulated air.
	knotsPerCycle = 64
)

// A Config describes the channel that one node imposes.
type Config struct {
	Self          mac.NodeID
	Schedule      *mac.Schedule // at the start
	Channel       *sim.Channel  // flat
	NoiseVariance float64
	// A fade moves with Doppler, in cycles a sample, unless that is 0. Then it holds for CoherenceRounds, or if that is 0 for a burst.
	Doppler         float64
	CoherenceRounds int64
	// Level is the received power that stands for the nominal one, or 0 to measure each link's.
	Level float64
	Seed  uint64
	// Clock returns the node's schedule and the network time of a sample, or false if it has none yet.
	Clock func(radio.Time) (*mac.Schedule, int64, bool)
	// Origin is the node's [mac.Node.Origin].
	Origin func(phy.Header) (sender mac.NodeID, airRound int64, slot int, ok bool)
}

// Check returns an error unless a receiver can tell which one link it hears.
func Check(schedule *mac.Schedule) error {
	plan, timing := schedule.Plan(), schedule.Timing()
	switch {
	case plan.TwoTransmit != 0:
		return errors.New("two antennas send at once, and a receiver cannot fade them apart")
	case timing.SlackSamples > 0 || timing.TurnaroundSamples > 0:
		return errors.New("a radio that switches between receiving and sending does not keep to its slots closely enough")
	}
	return nil
}

// A Device is a radio whose received samples have passed through the channel. It allocates nothing.
type Device struct {
	radio.Array
	config  Config
	benches []bench // by antenna
	scout   *scout  // nil unless nodes share a slot
	noise   rng.Stream
	single  [1][]complex64
}

// Wrap imposes a channel on a device whose schedule has passed Check.
func Wrap(device radio.Device, config Config) (_ *Device, err error) {
	d := &Device{
		Array: radio.AsArray(device), config: config,
		benches: make([]bench, config.Channel.Antennas(int(config.Self))),
		noise:   rng.New(config.Seed, noiseLabel, uint64(config.Self)),
	}
	if Delay(config.Schedule) > 0 {
		d.scout, err = newScout(&d.config, len(d.benches))
	}
	return d, err
}

// Receive implements radio.Device.
func (d *Device) Receive(samples []complex64) (int, radio.Time, error) {
	d.single[0] = samples
	return d.ReceiveAll(d.single[:])
}

// ReceiveAll implements radio.Array.
func (d *Device) ReceiveAll(samples [][]complex64) (n int, at radio.Time, err error) {
	if d.scout != nil {
		n, at, err = d.scout.receive(d.Array, samples)
	} else {
		n, at, err = d.Array.ReceiveAll(samples)
	}
	d.impose(samples, n, at)
	return n, at, err
}

func (d *Device) impose(blocks [][]complex64, count int, at radio.Time) {
	schedule, now, known := d.config.Clock(at)
	for done := 0; known && done < count; {
		var s stretch
		if d.scout != nil {
			s = d.scout.stretchAt(schedule, at+radio.Time(done), now)
		} else {
			s = stretchAt(schedule, now)
		}
		n := int(min(int64(count-done), s.end-now))
		// A node's own bursts only leak into its receiver, and may be what it times itself by.
		if s.sender != d.config.Self {
			for antenna, block := range blocks {
				d.pass(block[done:done+n], antenna, s, now)
			}
		}
		done, now = done+n, now+int64(n)
	}
}

// pass takes one antenna's samples, which begin at now and lie within s.
func (d *Device) pass(samples []complex64, antenna int, s stretch, now int64) {
	if s.sender == nobody {
		// A burst whose header was not read has no link to be faded by, and must not get through unfaded.
		if s.round >= 0 {
			clear(samples)
			d.noise.AddNoise(samples, d.config.NoiseVariance)
		}
		return
	}
	b := &d.benches[antenna]
	if b.observe(samples, s, now); s.round < 0 {
		return
	}
	level := d.config.Level
	if level == 0 {
		level = b.levels[s.sender].median()
	}
	if level == 0 { // the bench itself has yet to carry this link
		clear(samples)
	} else {
		d.fade(samples, antenna, s, now, float32(math.Sqrt(phy.NominalPower/level)))
	}
	d.noise.AddNoise(samples, d.config.NoiseVariance)
}

func (d *Device) fade(samples []complex64, antenna int, s stretch, now int64, scale float32) {
	c := &d.config
	from, to, dc := int(s.sender), c.Channel.Antenna(int(c.Self), antenna), d.benches[antenna].dc
	if c.Doppler == 0 {
		block := s.index
		if c.CoherenceRounds > 0 {
			block = s.round / c.CoherenceRounds
		}
		ramp(samples, dc, dsp.Scale(c.Channel.Gain(from, to, block), scale), 0)
		return
	}
	gainAt := func(time int64) complex64 {
		var gain [1]complex64
		c.Channel.DopplerResponse(gain[:], []float64{0}, from, to, c.Doppler*float64(time))
		return dsp.Scale(gain[0], scale)
	}
	for before := gainAt(now); len(samples) > 0; {
		n := int(min(float64(len(samples)), math.Ceil(1/(knotsPerCycle*c.Doppler))))
		after := gainAt(now + int64(n))
		ramp(samples[:n], dc, before, dsp.Scale(after-before, 1/float32(n)))
		samples, now, before = samples[n:], now+int64(n), after
	}
}

// ramp multiplies by a gain that moves in a straight line. DC comes off first, since it is the receiver's and must not fade.
func ramp(samples []complex64, dc, gain, step complex64) {
	for i, sample := range samples {
		samples[i] = dsp.Mul(sample-dc, gain+dsp.Scale(step, float32(i)))
	}
}
