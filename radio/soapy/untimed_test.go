package soapy

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/relaynode/relaynode/hw"
	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/radio"
)

const blockSamples = 2048

// sendAtLead plays the MAC until a time: it queues each burst one lead before it is due.
// It returns how many of the samples received were zeros.
func sendAtLead(t *testing.T, d *Device, burst []complex64, times []radio.Time, until radio.Time) (zeros int) {
	t.Helper()
	lead, buffer := radio.Time(d.config.profile().Timing(1e6).LeadSamples), make([]complex64, blockSamples)
	for now := d.next; now < until; {
		n, at := nextSamples(t, d, buffer)
		if at != now {
			t.Fatalf("time went from %d to %d", now, at)
		}
		if now += radio.Time(n); buffer[0] == 0 {
			zeros += n
		}
		for ; len(times) > 0 && times[0]-lead <= now; times = times[1:] {
			mustTransmit(t, d, burst, times[0])
		}
	}
	return zeros
}

// wantStream checks that a stream holds only zeros and the burst at the given indices.
func wantStream(t *testing.T, stream, burst []complex64, indices ...int) {
	t.Helper()
	want := make([]complex64, len(stream))
	for _, index := range indices {
		copy(want[index:index+len(burst)], burst)
	}
	if !slices.Equal(stream, want) {
		t.Errorf("the stream is wrong; its first burst is at %d, want %v", slices.Index(stream, burst[0]), indices)
	}
}

func TestACountedRadioPlacesBurstsByIndex(t *testing.T) {
	for _, driver := range []string{"plutosdr", "nonesuch"} {
		s := &scripted{flows: true, mtu: 1500, writeResults: []int{0, 0, codeTimeout, 0, codeTimeout}}
		d, burst := s.open(t, driver), ramp(5000)
		sendAtLead(t, d, burst, []radio.Time{300_001, 305_001, 320_000}, 400_000)
		// The stream starts after the first block.
		wantStream(t, s.written, burst, 300_001-blockSamples, 305_001-blockSamples, 320_000-blockSamples)
		if short := d.quirks.AheadSamples - (blockSamples + len(s.written) - s.readSamples); short < 0 || short >= chunkSamples {
			t.Errorf("%s is %d samples short of its distance ahead", driver, short)
		}
		if mustTransmit(t, d, burst, d.next+5000); d.Faults() != (radio.Faults{LateBursts: 1}) {
			t.Errorf("%s: a burst inside what was written left the faults %+v", driver, d.Faults())
		}
	}
}

func TestAStallDoesNotLengthenACountedRadiosDelay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &scripted{flows: true}
		d, buffer, start := s.open(t, "plutosdr"), make([]complex64, blockSamples), time.Now()
		d.virtualTime = false
		for block := range 1000 {
			// The radio's clock is 100 ppm slow, and the first stall is within what is written ahead.
			time.Sleep(time.Until(start.Add(time.Duration(s.readSamples+blockSamples) * 10_001 * time.Nanosecond / 10)))
			time.Sleep(map[int]time.Duration{300: 10 * time.Millisecond, 600: 100 * time.Millisecond}[block])
			nextSamples(t, d, buffer)
		}
		skipped := int(d.stream.(*countedStream).out.made) - blockSamples - len(s.written)
		if starved := 100_000 - d.quirks.AheadSamples; skipped < starved-100 || skipped > starved+100 || d.Faults() != (radio.Faults{Underflows: 1}) {
			t.Errorf("it skipped %d samples, want %d; the faults are %+v", skipped, starved, d.Faults())
		}
	})
}

func TestTheQueueIsBounded(t *testing.T) {
	d, burst := (&scripted{flows: true}).open(t, "plutosdr"), ramp(100_000)
	for i := range radio.Time(30) {
		mustTransmit(t, d, burst, 1e6+i*1e5)
	}
	if d.Faults() != (radio.Faults{RefusedBursts: 9}) {
		t.Errorf("3 s of bursts left the faults %+v", d.Faults())
	}
}

func TestASwitchedRadioSendsABatchInOneSpell(t *testing.T) {
	const buffer, switchSamples, pitch = 131072, 160_000, 3000
	s := &scripted{flows: true, writeResults: []int{0, codeTimeout}}
	d, burst := s.open(t, "hackrf"), ramp(2700)
	turnaround := radio.Time(hw.ProfileOf("driver=hackrf").Timing(1e6).TurnaroundSamples)
	for spell := range 2 {
		var times []radio.Time
		for i := range radio.Time(600) {
			times = append(times, d.next+1_000_003+i*pitch)
		}
		begun, heard := d.next, s.readSamples
		s.written = nil
		zeros := sendAtLead(t, d, burst, times, times[599]+turnaround)

		first := slices.Index(s.written, burst[0])
		var indices []int
		for i := range times {
			indices = append(indices, first+i*pitch)
		}
		wantStream(t, s.written, burst, indices...)
		if after := len(s.written) - indices[599] - len(burst); first < 4*buffer || first >= 5*buffer || after < 16384 || len(s.written)%buffer != 0 {
			t.Errorf("spell %d has %d zeros before its bursts, %d after, and %d samples", spell, first, after, len(s.written))
		}
		if zeros != len(s.written)+2*switchSamples || int(d.next-begun) != zeros+s.readSamples-heard {
			t.Errorf("spell %d wrote %d samples, and gave %d zeros", spell, len(s.written), zeros)
		}
		if start := d.stream.(*switchedStream).spellStart; start+radio.Time(first) != times[0] {
			t.Errorf("spell %d put its first burst at %d, want %d", spell, start+radio.Time(first), times[0])
		}
	}
	if mustTransmit(t, d, burst, d.next+4*buffer); d.Faults() != (radio.Faults{LateBursts: 1}) || s.count("activate transmit") != 0 {
		t.Errorf("the faults are %+v, and the calls %q", d.Faults(), s.calls)
	}
}

func TestClosingEndsAnUntimedStreamInZeros(t *testing.T) {
	for driver, zeros := range map[string]int{"plutosdr": 4096, "hackrf": 16384} {
		s := &scripted{flows: true}
		d := s.open(t, driver)
		sendAtLead(t, d, ramp(100_000), []radio.Time{1e6, 1.2e6}, 1.05e6)
		s.calls = nil
		if err := d.Close(); err != nil || !slices.Equal(s.calls, []string{"transmit gain -10", "close"}) {
			t.Errorf("%s closed with the calls %q and the error %v", driver, s.calls, err)
		}
		if !slices.Equal(s.written[len(s.written)-zeros:], make([]complex64, zeros)) || len(s.written)%d.quirks.WriteSamples != 0 {
			t.Errorf("%s did not end its %d samples with %d zeros and a whole buffer", driver, len(s.written), zeros)
		}
	}
}

func TestAListenerCountsSamplesItself(t *testing.T) {
	s := &scripted{reads: []call{stamped(0), stamped(200), {result: codeOverflow}, stamped(400)}}
	d := s.open(t, "rtlsdr")
	for _, want := range []radio.Time{0, 100, 200 + 8192} {
		if _, at := nextSamples(t, d, ramp(100)); at != want {
			t.Errorf("samples came at %d, want %d", at, want)
		}
	}
	if d.Faults() != (radio.Faults{Overflows: 1}) {
		t.Errorf("the faults are %+v", d.Faults())
	}
	s.wantCalls(t, "setup receive bufflen=16384,buffers=128")
	wantError(t, d.Transmit(ramp(1), 0), "driver=rtlsdr can only listen")
}

func TestNoClassAllocatesOnceRunning(t *testing.T) {
	for _, driver := range []string{"uhd", "lime", "plutosdr", "hackrf"} {
		d := (&scripted{flows: true, quiet: true}).open(t, driver)
		lead, buffer, burst := radio.Time(d.config.profile().Timing(1e6).LeadSamples), make([]complex64, 1020), ramp(500)
		run := func() {
			for range 2000 {
				_, _, _ = d.Receive(buffer)
				_ = d.Transmit(burst, d.next+lead)
			}
		}
		run()
		if allocations := alloctest.SecondCall(run); allocations != 0 {
			t.Errorf("%s made %v allocations", driver, allocations)
		}
	}
}
