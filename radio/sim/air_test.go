package sim

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/radio"
)

const (
	testRateHz      = 2e6
	testFrequencyHz = 915e6
)

// newTestAir returns an air without path loss. Its config needs no channel or rate.
func newTestAir(t testing.TB, config AirConfig, fading FadingModel, nodes ...Node) *Air {
	t.Helper()
	config.Channel = newTestChannel(t, ChannelConfig{Nodes: nodes, Fading: Fading{Model: fading}, Seed: config.Seed})
	config.SampleRateHz, config.FrequencyHz = testRateHz, testFrequencyHz
	air, err := NewAir(config)
	if err != nil {
		t.Fatal(err)
	}
	return air
}

func newTestChannel(t testing.TB, config ChannelConfig) *Channel {
	t.Helper()
	channel, err := NewChannel(config)
	if err != nil {
		t.Fatal(err)
	}
	return channel
}

// listen advances the air until a node has heard at least count samples with no gap.
func listen(t *testing.T, air *Air, node, count int) (heard []complex64, first radio.Time) {
	t.Helper()
	buffer := make([]complex64, 777)
	for len(heard) < count {
		air.Advance()
		for {
			n, at, err := air.Radio(node).Receive(buffer)
			if len(heard) == 0 {
				first = at
			}
			if err != nil || at != first+radio.Time(len(heard)) {
				t.Fatalf("Receive gave time %d and error %v after %d samples from %d", at, err, len(heard), first)
			}
			if n == 0 {
				break
			}
			heard = append(heard, buffer[:n]...)
		}
	}
	return heard, first
}

func transmit(t *testing.T, air *Air, node int, burst []complex64, at radio.Time) {
	t.Helper()
	if err := air.Radio(node).Transmit(burst, at); err != nil {
		t.Fatal(err)
	}
}

func ones(count int) []complex64 { return slices.Repeat([]complex64{1}, count) }

func turn(turns float64) complex128 { return cmplx.Rect(1, 2*math.Pi*turns) }

func power(z complex64) float64 { return math.Pow(cmplx.Abs(complex128(z)), 2) }

func near(a, b complex64) bool { return power(a-b) < 1e-9 }

func TestToneFollowsBothOscillators(t *testing.T) {
	const start, length = 3000, 30000
	for _, c := range []struct{ txPPM, rxPPM, turnsPerSample, limitDB float64 }{
		{0, 0, 0.1, -100}, {20, -20, 0.41, -55}, {-20, 20, -0.41, -55}, {3, 0, 0.02, -60}, {-200, 200, 0.24, -50},
	} {
		air := newTestAir(t, AirConfig{}, NoFading,
			Node{OscillatorPPM: c.txPPM, ClockOrigin: 1 << 61}, Node{OscillatorPPM: c.rxPPM, ClockOrigin: -12345})
		tone := make([]complex64, length)
		for i := range tone {
			tone[i] = complex64(turn(c.turnsPerSample * float64(i)))
		}
		transmit(t, air, 0, tone, 1<<61+start)
		heard, first := listen(t, air, 1, start+length)
		if first != -12345 {
			t.Errorf("the first sample is at %d, not at the clock's origin", first)
		}
		gain := complex128(air.config.Channel.Gain(0, 1, 0))
		var errorPower float64
		for k := start + 50; k < start+length-50; k++ {
			seconds := float64(k) / (testRateHz * (1 + c.rxPPM/1e6))
			sent := seconds*testRateHz*(1+c.txPPM/1e6) - start
			want := gain * turn(c.turnsPerSample*sent+testFrequencyHz*(c.txPPM-c.rxPPM)/1e6*seconds)
			errorPower += power(heard[k]-complex64(want)) / (length - 100)
		}
		if errorDB := 10 * math.Log10(errorPower); errorDB > c.limitDB {
			t.Errorf("%+v: the error is %.1f dB", c, errorDB)
		}
	}
}

func TestPulseArrivesOnTimeAfterAMinute(t *testing.T) {
	const sentAt, centre = 60 * testRateHz, 50
	air := newTestAir(t, AirConfig{}, NoFading, Node{OscillatorPPM: -17.3}, Node{OscillatorPPM: 20})
	pulse := make([]complex64, 2*centre)
	for i := range pulse {
		pulse[i] = complex(float32(math.Exp(-math.Pow(float64(i-centre)/8, 2))), 0)
	}
	transmit(t, air, 0, pulse, sentAt)
	for range int(sentAt / blockSamples) {
		air.Advance()
	}
	heard, first := listen(t, air, 1, 4000)
	var energy, moment float64
	for i, z := range heard {
		energy += power(z)
		moment += power(z) * float64(i)
	}
	got, want := float64(first)+moment/energy, (sentAt+centre)*(1+20e-6)/(1-17.3e-6)
	if !(math.Abs(got-want) < 0.002) {
		t.Errorf("the pulse arrived at %.4f, want %.4f", got, want)
	}
}

func TestNoiseIsWhiteSeededAndEachNodesOwn(t *testing.T) {
	const variance, count = 0.02, 200000
	hear := func(seed uint64, node int) []complex64 {
		heard, _ := listen(t, newTestAir(t, AirConfig{NoiseVariance: variance, Seed: seed}, NoFading, Node{}, Node{}), node, count)
		return heard
	}
	correlation := func(a, b []complex64) float64 {
		var sum complex128
		for i := range b {
			sum += complex128(a[i]) * cmplx.Conj(complex128(b[i]))
		}
		return cmplx.Abs(sum) / float64(len(b)) / variance
	}
	noise := hear(1, 0)
	if ratio := correlation(noise, noise); math.Abs(ratio-1) > 0.01 {
		t.Errorf("the noise has %.3f times the variance asked for", ratio)
	}
	if !slices.Equal(noise, hear(1, 0)) {
		t.Error("one seed gave two results")
	}
	for name, other := range map[string][]complex64{
		"the next sample": noise[1:], "the next block": noise[blockSamples:], "another node": hear(1, 1), "another seed": hear(2, 0),
	} {
		if c := correlation(noise, other); c > 0.01 {
			t.Errorf("the noise correlates with %s: %.3f", name, c)
		}
	}
}

func TestBurstsCollideAndSendersAreDeaf(t *testing.T) {
	air := newTestAir(t, AirConfig{}, NoFading, Node{}, Node{}, Node{})
	transmit(t, air, 0, ones(3000), 1000)
	transmit(t, air, 1, ones(3000), 2500)
	transmit(t, air, 2, ones(1200), 3900)
	heard, _ := listen(t, air, 2, 6000)
	for k, got := range heard {
		var want complex64
		if k >= 1000 && k < 3900 {
			want += air.config.Channel.Gain(0, 2, 0)
		}
		if k >= 2500 && k < 3900 || k >= 5100 && k < 5500 {
			want += air.config.Channel.Gain(1, 2, 0)
		}
		if !near(got, want) {
			t.Fatalf("sample %d is %v, want %v", k, got, want)
		}
	}
}

func TestFadingBlocksKeepStepWithTheFirstSender(t *testing.T) {
	const round, anchor, laterRound = 10000, 4321, 2000
	air := newTestAir(t, AirConfig{CoherenceSamples: round}, Rayleigh, Node{}, Node{OscillatorPPM: 100}, Node{})
	// The later burst is queued first. By then the master is 2000 samples ahead of a perfect clock.
	early := radio.Time(math.Round((anchor+laterRound*round)/(1+100e-6))) - 90
	transmit(t, air, 0, ones(10), early-30)
	transmit(t, air, 0, ones(3*round), early)
	transmit(t, air, 1, ones(10), anchor)
	for range early/blockSamples - 1 {
		air.Advance()
	}
	heard, first := listen(t, air, 2, 4*round)
	for offset, block := range map[radio.Time]int64{-25: laterRound - 1, 0: laterRound, 3*round - 1: laterRound} {
		if got, want := heard[early+offset-first], air.config.Channel.Gain(0, 2, block); !near(got, want) {
			t.Errorf("at %+d the gain is %v, want block %d's %v", offset, got, block, want)
		}
	}
}

func TestZeroCoherenceFadesEachBurst(t *testing.T) {
	air := newTestAir(t, AirConfig{}, Rayleigh, Node{}, Node{})
	transmit(t, air, 0, ones(5000), 0)
	transmit(t, air, 0, ones(5000), 5000)
	heard, _ := listen(t, air, 1, 10000)
	if !near(heard[0], heard[4999]) || near(heard[4999], heard[5000]) || !near(heard[5000], heard[9999]) {
		t.Errorf("the gains are %v to %v, then %v to %v", heard[0], heard[4999], heard[5000], heard[9999])
	}
}

func TestEveryDropIsCounted(t *testing.T) {
	air := newTestAir(t, AirConfig{}, NoFading, Node{}, Node{})
	listen(t, air, 1, blockSamples)
	transmit(t, air, 0, ones(100), blockSamples-1)  // its time has passed
	transmit(t, air, 0, ones(100), blockSamples+50) // sent
	transmit(t, air, 0, ones(100), blockSamples+99) // overlaps the one before
	transmit(t, air, 0, make([]complex64, queueSeconds*testRateHz), 3*blockSamples)
	heard, _ := listen(t, air, 1, 3*blockSamples)
	for k, z := range heard {
		if (z != 0) != (k >= 50 && k < 150) {
			t.Fatalf("sample %d is %v", k, z)
		}
	}
	want := Counters{BurstsSent: 1, Faults: radio.Faults{LateBursts: 2, RefusedBursts: 1, Overflows: 1}}
	if got := air.Counters(0); got != want || air.Radio(0).Faults() != want.Faults || air.Counters(1) != (Counters{}) {
		t.Errorf("the counters are %+v and %+v, want %+v and none", got, air.Counters(1), want)
	}
}

func TestCloseSilences(t *testing.T) {
	air := newTestAir(t, AirConfig{}, NoFading, Node{}, Node{})
	transmit(t, air, 0, ones(9000), 0)
	listen(t, air, 1, 1)
	air.Radio(0).Close()
	if heard, _ := listen(t, air, 1, 9000); slices.ContainsFunc(heard, func(z complex64) bool { return z != 0 }) {
		t.Error("a closed radio is still heard")
	}
	if _, _, err := air.Radio(0).Receive(ones(1)); err == nil || air.Radio(0).Transmit(ones(1), 1e6) == nil {
		t.Error("a closed radio still works")
	}
}

func TestPiecesSoundLikeTheWholeBurst(t *testing.T) {
	burst := make([]complex64, 7000)
	for i := range burst {
		burst[i] = complex64(turn(0.3 * float64(i)))
	}
	hear := func(size int, stamped bool) []complex64 {
		air := newTestAir(t, AirConfig{}, Rayleigh, Node{OscillatorPPM: 20}, Node{})
		for i := 0; i < len(burst); i += size {
			end := min(i+size, len(burst))
			air.radios[0].write(piece{samples: burst[i:end], at: radio.Time(500 + i), timed: i == 0 || stamped, last: end == len(burst)})
		}
		heard, _ := listen(t, air, 1, 8000)
		return heard
	}
	if whole := hear(len(burst), false); !slices.Equal(whole, hear(333, false)) || !slices.Equal(whole, hear(2048, true)) {
		t.Error("a burst depends on how it was split")
	}
}

func TestUnderflowEndsATimedBurstButNotAStream(t *testing.T) {
	for _, timed := range []bool{true, false} {
		air := newTestAir(t, AirConfig{}, NoFading, Node{}, Node{})
		air.radios[0].write(piece{samples: ones(100), timed: timed})
		listen(t, air, 1, 1)
		result := air.radios[0].write(piece{samples: ones(100), last: true})
		heard, _ := listen(t, air, 1, 1)
		if resumed := heard[50] != 0; result != underflow || resumed == timed || air.Counters(0).Underflows != 1 {
			t.Errorf("timed %v: result %v, resumed %v, counters %+v", timed, result, resumed, air.Counters(0))
		}
	}
}

func busyAir(t testing.TB) func() {
	return keepBusy(newTestAir(t, AirConfig{NoiseVariance: 0.01, CoherenceSamples: 18000}, Rayleigh,
		Node{OscillatorPPM: -20}, Node{}, Node{OscillatorPPM: 20}))
}

// keepBusy returns a step of three nodes that send in turn without a pause, 10 ms ahead.
func keepBusy(air *Air) func() {
	burst, buffer := ones(3*blockSamples-10), make([]complex64, 4096)
	return func() {
		air.Advance()
		for node := range 3 {
			_, at, _ := air.Radio(node).Receive(buffer)
			if air.blocks%9 == int64(3*node) {
				_ = air.Radio(node).Transmit(burst, at+20000)
			}
		}
	}
}

func TestRunningAirDoesNotAllocate(t *testing.T) {
	step := busyAir(t)
	if allocations := alloctest.SecondCall(func() {
		for range 200 {
			step()
		}
	}); allocations != 0 {
		t.Errorf("200 blocks made %v allocations", allocations)
	}
}

func BenchmarkAir(b *testing.B) { measureAir(b, busyAir(b)) }

func measureAir(b *testing.B, step func()) {
	for b.Loop() {
		step()
	}
	b.ReportMetric(float64(b.N)*blockSamples/1e6/b.Elapsed().Seconds(), "MS/s")
}
