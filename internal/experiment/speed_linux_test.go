package experiment

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/relaynode/relaynode/internal/testbed"
)

// BenchmarkSchemes gives, for each scheme's example, the sample rate that its busiest node could keep up with on one core.
func BenchmarkSchemes(b *testing.B) {
	examples, _ := filepath.Glob("../../examples/schemes/*.toml")
	for _, path := range append(examples, "../../examples/netcode-relays.toml", "../../examples/partial-sources.toml") {
		b.Run(strings.TrimSuffix(filepath.Base(path), ".toml"), func(b *testing.B) {
			text, err := os.ReadFile(path)
			if err != nil {
				b.Fatal(err)
			}
			link := newTimedLink(b, text)
			first := link.status().Rounds
			for b.Loop() {
				link.step(b)
			}
			samples := (link.status().Rounds - first) * link.experiment.schedule.RoundSamples()
			b.ReportMetric(float64(samples)/slices.Max(link.spent).Seconds()/1e6, "MS/s")
		})
	}
}

// BenchmarkParallelRelays times the destination on the waveform link, modem and all, for each burst that it hears.
func BenchmarkParallelRelays(b *testing.B) {
	for _, scheme := range []string{"select", "vote"} {
		for _, relays := range []int{2, 4, 8} {
			b.Run(fmt.Sprintf("%s/%d", scheme, relays), func(b *testing.B) {
				link := newTimedLink(b, demoTestbed, append(parallelRelays(relays), "link.scheme="+scheme,
					"link.vote.power=water_filled", "link.vote.rate=adaptive", "air.fading=none")...)
				destination := link.experiment.scheme.Flows()[0].Destination
				before := link.nodes[destination].Counts().BurstsHeard
				for b.Loop() {
					link.step(b)
				}
				heard := link.nodes[destination].Counts().BurstsHeard - before
				b.ReportMetric(float64(link.spent[destination].Microseconds())/float64(heard), "µs/burst")
			})
		}
	}
}

// A timedLink adds up the CPU time of each of its nodes.
type timedLink struct {
	*waveformLink
	experiment *Experiment
	spent      []time.Duration
}

// newTimedLink returns a link that is past its roll call.
func newTimedLink(b *testing.B, file []byte, overrides ...string) *timedLink {
	runtime.LockOSThread()
	b.Cleanup(runtime.UnlockOSThread)
	tb, err := testbed.Parse("test", file, append(overrides, "traffic.packets=1000000"))
	if err != nil {
		b.Fatal(err)
	}
	s := simulationOf(b, tb, LinkWaveform)
	link := &timedLink{waveformLink: s.link.(*waveformLink), experiment: s.experiment}
	link.spent = make([]time.Duration, len(link.nodes))
	for link.status().Rounds == 0 {
		link.step(b)
	}
	clear(link.spent)
	return link
}

func (l *timedLink) step(b *testing.B) {
	l.air.Advance()
	for i, node := range l.nodes {
		start := threadTime(b)
		for samples := 1; samples > 0; {
			var err error
			if samples, err = node.Step(); err != nil {
				b.Fatal(err)
			}
		}
		l.spent[i] += threadTime(b) - start
	}
}

// threadTime returns the CPU time of the calling thread, to which a busy host adds nothing.
func threadTime(b *testing.B) time.Duration {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &now); err != nil {
		b.Fatal(err)
	}
	return time.Duration(now.Nano())
}
