package tests

import (
	"os"
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/relaynode/relaynode/internal/netnstest"
)

// BenchmarkIP runs the example as it is, with a key. The targets for auto are
// TCP at 1.5 Mbit/s, and a median round trip under 60 ms when idle and under 250 ms beside that TCP.
func BenchmarkIP(b *testing.B) {
	netnstest.Need(b, "iperf3")
	for _, scheme := range []string{"auto", "df"} {
		b.Run(scheme, func(b *testing.B) {
			for b.Loop() {
				measureIP(b, withFreshKey(b, "link.scheme="+scheme)...)
			}
		})
	}
}

func measureIP(b *testing.B, settings ...string) {
	l := startIPLink(b, settings...)
	idle := l.ping("s", farIPv4, 50)
	probe := l.background("s", "ping", "-n", "-i0.1", farIPv4)
	tcp := l.iperf("--time", "20", "--congestion", "cubic")
	probe.signal(os.Interrupt)
	loaded := roundTrips(probe.wait(0).stderr.String())
	l.stop()

	var sent, late int64
	for _, node := range l.nodes {
		counts := node.record("node")
		sent, late = sent+counts.BurstsSent, late+counts.BurstsLate
	}
	var host unix.Sysinfo_t
	if err := unix.Sysinfo(&host); err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(tcp.BitsPerSecond/1e6, "Mbit/s-TCP")
	b.ReportMetric(medianMilliseconds(idle), "ms-idle")
	b.ReportMetric(medianMilliseconds(loaded), "ms-loaded")
	b.ReportMetric(100*float64(late)/float64(sent), "%late")
	b.ReportMetric(l.air.record("air").LagS, "s-air-lag")
	b.ReportMetric(float64(host.Loads[0])/(1<<unix.SI_LOAD_SHIFT), "load")
}

func medianMilliseconds(times []time.Duration) float64 {
	return 1000 * slices.Sorted(slices.Values(times))[len(times)/2].Seconds()
}
