package impose

import (
	"cmp"
	"math"
	"testing"

	"github.com/relaynode/relaynode/internal/dsp"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/radio"
)

// A playback is a radio that hears a recording, but for the samples from gapStart to gapEnd.
type playback struct {
	radio.Device
	samples               []complex64
	now, gapStart, gapEnd int
}

func (p *playback) Receive(samples []complex64) (int, radio.Time, error) {
	if p.now == p.gapStart {
		p.now = p.gapEnd
	}
	rest := p.samples[p.now:]
	if p.now < p.gapStart {
		rest = rest[:p.gapStart-p.now]
	}
	n := copy(samples, rest)
	p.now += n
	return n, radio.Time(p.now - n), nil
}

func sharedSchedule(waveform phy.Waveform) *mac.Schedule {
	slot := mac.Slot{Senders: mac.SetOf(0, 1, 2), Receivers: mac.SetOf(0, 1, 2), Symbols: 2000, Overrun: 1500, Power: 1}
	return must(mac.NewSchedule(mac.Plan{Nodes: 3, Slots: []mac.Slot{slot}, Waveform: waveform}, timing))
}

// sharedBench returns what is on a bench, what node 2 should hear of it, and that node's Config.
func sharedBench(waveform phy.Waveform) (sent, want []complex64, config Config) {
	const stranger, unfaded = 3, 2
	shared, transmitter := sharedSchedule(waveform), must(phy.NewTransmitter(waveform))
	sent, want = make([]complex64, shared.Start(14, 0)), make([]complex64, shared.Start(14, 0))
	// The burst of round 3 runs on through the next slot.
	for _, b := range []struct{ round, sender, symbols int }{{1, 1, 500}, {2, 0, 0}, {3, 1, 2000}, {6, 0, 500}, {7, stranger, 500}, {8, unfaded, 90}, {9, 0, 300}} {
		header := phy.Header{Modulation: qam.BPSK, PayloadBits: b.symbols, Tag: phy.Tag{byte(b.sender), byte(b.round)}}
		payload := make([]complex64, b.symbols)
		for i := range payload {
			payload[i] = complex(float32(1-2*(i*i/7%2)), 0)
		}
		burst, start := must(transmitter.AppendBurst(nil, header, payload, 1)), shared.Start(int64(b.round), 0)
		copy(sent[start:], burst)
		if b.sender == stranger {
			continue
		}
		if copy(want[start:], burst); b.sender != unfaded {
			ramp(want[start:][:len(burst)], 0, channel.Gain(b.sender, 2, int64(b.round)), 0)
		}
	}
	return sent, want, Config{
		Self: 2, Schedule: shared, Channel: channel, CoherenceRounds: 1, Level: phy.NominalPower,
		Clock: func(at radio.Time) (*mac.Schedule, int64, bool) { return shared, int64(at), true },
		Origin: func(h phy.Header) (mac.NodeID, int64, int, bool) {
			return mac.NodeID(h.Tag[0]), int64(h.Tag[1]), 0, h.Tag[0] != stranger
		},
	}
}

func TestASharedSlotIsFadedByItsHeadersSender(t *testing.T) {
	for _, waveform := range []phy.Waveform{{}, {Sealed: true}, {Robust: true}, {FFTSize: 64}, {FFTSize: 1024}} {
		for _, blockSamples := range []int{37, 2048, 10000} {
			sent, want, config := sharedBench(waveform)
			gapStart, delay := int(config.Schedule.Start(6, 0))-500, Delay(config.Schedule)
			inner := &playback{samples: sent, gapStart: gapStart, gapEnd: gapStart + 100}
			device, block, total := must(Wrap(inner, config)), make([]complex64, blockSamples), 0
			var worst float32
			for inner.now < len(sent) {
				n, at, err := device.Receive(block)
				if total += n; err != nil {
					t.Fatal(err)
				}
				for i, sample := range block[:n] {
					worst = max(worst, dsp.Power(sample-want[int(at)+i]))
				}
			}
			if lost := len(sent) - total; worst > 1e-8 || lost != 100+2*delay {
				t.Errorf("%+v in blocks of %d: a sample is off by %g, and %d never came", waveform, blockSamples, math.Sqrt(float64(worst)), lost)
			}
		}
	}
}

func TestReadingHeadersAllocatesNothing(t *testing.T) {
	sent, _, config := sharedBench(phy.Waveform{})
	inner := &playback{samples: sent, gapStart: -1}
	device, block := must(Wrap(inner, config)), make([]complex64, 2048)
	allocations := testing.AllocsPerRun(2, func() {
		for inner.now = 0; inner.now < len(sent); {
			_, _, _ = device.Receive(block)
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestOnlyASharedSlotIsDelayed(t *testing.T) {
	shared := sharedSchedule(phy.Waveform{})
	if err := cmp.Or(Check(schedule), Check(shared)); err != nil || Delay(schedule) != 0 || Delay(shared) == 0 {
		t.Errorf("the delays are %d and %d: %v", Delay(schedule), Delay(shared), err)
	}
}
