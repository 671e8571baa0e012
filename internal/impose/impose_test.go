package impose

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/relaynode/relaynode/internal/dsp"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/radio"
	"github.com/relaynode/relaynode/radio/sim"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Nodes 0 and 1 take turns, and node 2 listens.
var (
	plan = mac.Plan{Nodes: 3, Slots: []mac.Slot{
		{Senders: mac.SetOf(0), Receivers: mac.SetOf(1, 2), Symbols: 500, Power: 1},
		{Senders: mac.SetOf(1), Receivers: mac.SetOf(0, 2), Symbols: 300, Power: 1},
	}}
	timing   = mac.Timing{GuardSamples: 256, LeadSamples: 8192}
	schedule = must(mac.NewSchedule(plan, timing))
	channel  = must(sim.NewChannel(sim.ChannelConfig{
		Nodes: []sim.Node{{}, {Position: [2]float64{0.5, 0}}, {Position: [2]float64{1, 0}}}, PathLossExponent: 3, Fading: sim.Fading{Model: sim.Rayleigh}, Seed: 7,
	}))
)

// A staticRadio hears each burst as samples of alternating sign, node 1's at half the amplitude, over a DC offset.
type staticRadio struct {
	radio.Device
	now  int64
	sent []complex64
}

func (r *staticRadio) Receive(samples []complex64) (int, radio.Time, error) {
	for i := range samples {
		now := r.now + int64(i)
		s := stretchAt(schedule, now)
		if samples[i] = 0.3; now >= s.start && now < s.end-int64(timing.GuardSamples/2) {
			samples[i] += complex(float32(1-2*(now&1))*0.01/float32(1+s.sender), 0)
		}
	}
	r.now += int64(len(samples))
	return len(samples), radio.Time(r.now - int64(len(samples))), nil
}

func (r *staticRadio) Transmit(burst []complex64, _ radio.Time) error {
	r.sent = append(r.sent, burst...)
	return nil
}

// listen returns what a node hears of the first rounds, after a roll call.
func listen(config Config, rounds int64) (*Device, []complex64) {
	first := schedule.Start(-9, 0) - 777
	config.Schedule, config.Channel, config.Clock = schedule, channel, func(at radio.Time) (*mac.Schedule, int64, bool) { return schedule, int64(at), true }
	device, heard := must(Wrap(&staticRadio{now: first}, config)), make([]complex64, schedule.Start(rounds, 0)-first)
	for at := 0; at < len(heard); at += 101 {
		_, _, _ = device.Receive(heard[at:min(at+101, len(heard))])
	}
	return device, heard[-first:]
}

func gainIn(heard []complex64, round int64, slot int) complex128 {
	at := (schedule.Start(round, slot) + 100) &^ 1
	return complex128(heard[at]) / complex(math.Sqrt(phy.NominalPower), 0)
}

func TestEachLinkHasItsOwnFadeAndBothEndsAgree(t *testing.T) {
	const rounds = 6
	for self := range 3 {
		_, heard := listen(Config{Self: mac.NodeID(self), CoherenceRounds: 2}, rounds)
		for round := range int64(rounds) {
			for sender := range 2 {
				got, want := gainIn(heard, round, sender), complex128(channel.Gain(self, sender, round/2))
				if sender != self && cmplx.Abs(got/want-1) > 0.01 {
					t.Errorf("round %d: the gain from %d to %d is %v, and back it is %v", round, sender, self, got, want)
				}
			}
		}
	}
}

func TestAFixedLevelLetsTheBenchsGainThrough(t *testing.T) {
	_, heard := listen(Config{Self: 2, CoherenceRounds: 1, Level: 1e-4}, 1)
	for sender, bench := range []complex128{1, 0.5} {
		if got, want := gainIn(heard, 0, sender), bench*complex128(channel.Gain(sender, 2, 0)); cmplx.Abs(got/want-1) > 0.01 {
			t.Errorf("the gain from %d is %v, want %v", sender, got, want)
		}
	}
}

func TestTheNoiseDoesNotFade(t *testing.T) {
	const variance = 0.02
	_, clean := listen(Config{Self: 2}, 8)
	_, noisy := listen(Config{Self: 2, NoiseVariance: variance}, 8)
	dsp.AddScaled(noisy, clean, -1)
	for round := range int64(8) {
		slot := noisy[schedule.Start(round, 0):schedule.Start(round, 1)]
		if got := float64(dsp.Energy(slot)) / float64(len(slot)); math.Abs(got/variance-1) > 0.12 {
			t.Errorf("round %d has noise of %g, want %g", round, got, variance)
		}
	}
}

func TestItAllocatesNothingAndSendsWhatItIsGiven(t *testing.T) {
	for _, doppler := range []float64{0, 1e-4} {
		device, block := listen(Config{Self: 2, NoiseVariance: 0.01, Doppler: doppler}, 1)
		if allocations := testing.AllocsPerRun(5, func() { _, _, _ = device.Receive(block) }); allocations > 0 {
			t.Errorf("%v allocations a block", allocations)
		}
	}
	inner := &staticRadio{}
	if err := must(Wrap(inner, Config{Schedule: schedule, Channel: channel})).Transmit([]complex64{0.5i}, 0); err != nil || len(inner.sent) != 1 || inner.sent[0] != 0.5i {
		t.Errorf("sent %v: %v", inner.sent, err)
	}
}
