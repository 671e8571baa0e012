package tests

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/relaynode/relaynode/internal/netnstest"
)

// A slow rate and a long lead suit a loaded machine, and the delay limit must then outlast a round.
// The low carrier keeps the oscillators within that rate's search.
var unhurriedIP = []string{"radio.sample_rate=500 kS/s", "radio.lead=100 ms", "radio.frequency=144 MHz", "traffic.max_delay=2 s"}

const keyWarning = "has no key"

func TestPingIperfAndACopyCrossTheRelay(t *testing.T) {
	t.Parallel()
	netnstest.Need(t, "iperf3")
	settings, data := unhurriedIP, make([]byte, 300_000)
	if thorough {
		settings, data = []string{"radio.lead=30 ms", "traffic.max_delay=500 ms"}, make([]byte, 10_000_000)
	}
	l := startIPLink(t, withFreshKey(t, settings...)...)

	l.ping("s", farIPv6, 3)
	l.ping("d", "10.77.0.1", 3, "-s1472", "-Mdo") // a whole MTU
	if run := l.iperf("--time", "3"); run.Bytes == 0 {
		t.Errorf("iperf3 received %+v", run)
	}
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // it never fails
	if arrived := l.copy(data, hangLimit+time.Duration(len(data))*50*time.Microsecond); !bytes.Equal(arrived, data) {
		t.Errorf("the copy has %d bytes, and differs from the %d sent", len(arrived), len(data))
	}

	l.stop()
	for _, name := range []string{"s", "d"} {
		if flow := l.nodes[name].record("flow"); flow.PacketsDelivered == 0 || strings.Contains(l.nodes[name].stderr.String(), keyWarning) {
			t.Errorf("node %s reports %+v", name, flow)
		}
	}
}

func TestPingCrossesAFixedSchemeWhichWarnsWithoutAKey(t *testing.T) {
	t.Parallel()
	l := startIPLink(t, append(slices.Clone(unhurriedIP), "link.scheme=df")...)
	l.ping("s", farIPv6, 2)
	l.nodes["s"].awaitLog("warning: .*" + keyWarning)
	l.stop()
}

func TestPingOutlivesARestart(t *testing.T) {
	t.Parallel()
	for scheme, killed := range map[string][]string{"auto": {"d", "s"}, "df": {"d", "s"}} {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			l := startIPLink(t, append(withFreshKey(t, unhurriedIP...), "link.scheme="+scheme)...)
			for _, name := range killed {
				l.nodes[name].signal(syscall.SIGKILL)
				l.nodes[name].wait(-1)
				l.expectNoInterface(name)
				l.start(name)
				l.ping("s", farIPv4, 2)
			}
			l.stop()
		})
	}
}
