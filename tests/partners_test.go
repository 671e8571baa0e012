package tests

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/relaynode/relaynode/internal/soapytest"
)

// The destination cannot hear the first source, so that flow's packets come only by way of the others.
func TestAPartnerMayBeKilledAndStartedAgain(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ scheme, source, partner string }{{"coded", "a", "b"}, {"collab", "s", "r1"}} {
		t.Run(c.scheme, func(t *testing.T) {
			t.Parallel()
			example := listedScheme{Example: "../examples/schemes/" + c.scheme + ".toml"}
			roles, socket := example.roles(t), soapytest.SocketPath(t)
			// A cluster's links are 39 dB over nominal power, and would clip.
			args := append(sets("traffic.packets=10000000", "air.fading=none", "air.snr_db=20", "air.adc_gain_db=-30"), example.Example, "--json")
			for name := range roles {
				args = append(args, sets(fmt.Sprintf("nodes.%[1]s.device=driver=relaysim,air=%[2]s,node=%[1]s,profile=uhd", name, socket))...)
				if name != c.source && name != c.partner {
					args = append(args, sets(fmt.Sprintf("air.links.%s.%s.blocked=true", c.source, name), fmt.Sprintf("air.links.%s.%s.blocked=false", name, c.source))...)
				}
			}
			l := &lab{network: &network{t: t}, nodes: map[string]*process{}, trace: filepath.Join(t.TempDir(), "trace.jsonl")}
			air := start(t, nil, slices.Concat([]string{"air", "--socket", socket, "--trace", l.trace}, args)...)
			air.awaitLog("air: serving")
			run := func(name string) {
				l.nodes[name] = start(t, soapytest.Env(t), slices.Concat([]string{"run", "--node", name}, args)...)
			}
			for name := range roles {
				run(name)
			}

			// The partner sends two bursts a round, so it carries 20 packets before its death, and 200 after.
			l.awaitEmissions(c.partner, 40)
			l.nodes[c.partner].signal(syscall.SIGKILL)
			air.awaitLog(c.partner + " left")
			l.awaitEmissions(c.source, 100)
			run(c.partner)
			air.awaitLog("(?s)" + c.partner + " left.*" + c.partner + " joined")
			l.awaitEmissions(c.partner, 400)

			l.nodes["d"].signal(os.Interrupt)
			flow := firstFlow(t, l.nodes["d"].wait(0))
			if flow.PacketsDelivered < 180 || flow.PacketsSent-flow.PacketsDelivered < 30 || flow.PacketsWrong+flow.Losses["failed_crc"] > 0 {
				t.Errorf("the flow is %+v", flow)
			}
		})
	}
}

func firstFlow(t *testing.T, destination *process) record {
	t.Helper()
	for line := range bytes.Lines(destination.stdout.Bytes()) {
		var r record
		if json.Unmarshal(line, &r) == nil && r.Kind == "flow" {
			return r
		}
	}
	t.Fatalf("no flow in %q", destination.stdout.String())
	return record{}
}
