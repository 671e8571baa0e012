package tests

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"github.com/relaynode/relaynode/internal/soapytest"
)

type listedScheme struct {
	Name, Example string
	Options       []struct{ Key string }
}

func listSchemes(t *testing.T) (schemes []listedScheme) {
	t.Helper()
	for line := range bytes.Lines(start(t, nil, "schemes", "--json").wait(0).stdout.Bytes()) {
		var scheme listedScheme
		if err := json.Unmarshal(line, &scheme); err != nil {
			t.Fatal(err)
		}
		scheme.Example = "../" + scheme.Example
		schemes = append(schemes, scheme)
	}
	return schemes
}

// roles returns the role of each node in the scheme's example.
func (s listedScheme) roles(t *testing.T) map[string]string {
	t.Helper()
	var file struct {
		Nodes map[string]struct{ Role string }
	}
	text, err := os.ReadFile(s.Example)
	if err != nil || toml.Unmarshal(text, &file) != nil {
		t.Fatalf("cannot read %s: %v", s.Example, err)
	}
	roles := map[string]string{}
	for name, node := range file.Nodes {
		roles[name] = node.Role
	}
	return roles
}

// flows returns every flow's record, of which there must be one.
func (p *process) flows() (flows []record) {
	p.t.Helper()
	for line := range bytes.Lines(p.stdout.Bytes()) {
		var r record
		if err := json.Unmarshal(line, &r); err != nil {
			p.t.Fatalf("%v in %s", err, line)
		}
		if r.Kind == "flow" {
			flows = append(flows, r)
		}
	}
	if len(flows) == 0 {
		p.t.Fatalf("no flow record in %q", p.stdout.String())
	}
	return flows
}

func TestEverySchemeRunsAsSeparateProcesses(t *testing.T) {
	t.Parallel()
	withChosenRelays := []listedScheme{
		{Name: "netcode-relays", Example: "../examples/netcode-relays.toml"},
		{Name: "partial-sources", Example: "../examples/partial-sources.toml"},
	}
	for _, scheme := range append(listSchemes(t), withChosenRelays...) {
		t.Run(scheme.Name, func(t *testing.T) {
			t.Parallel()
			socket, roles := soapytest.SocketPath(t), scheme.roles(t)
			args := append(sets("traffic.packets=100"), scheme.Example, "--json")
			for name := range roles {
				args = append(args, sets(fmt.Sprintf("nodes.%[1]s.device=driver=relaysim,air=%[2]s,node=%[1]s,profile=uhd", name, socket))...)
			}
			start(t, nil, append([]string{"air", "--socket", socket}, args...)...).awaitLog("air: serving")
			nodes := map[string]*process{}
			for name := range roles {
				nodes[name] = start(t, soapytest.Env(t), append([]string{"run", "--node", name}, args...)...)
			}
			sources, flows := 0, []record{}
			for name, node := range nodes {
				switch node.wait(0); roles[name] {
				case "source":
					sources++
				case "destination":
					flows = append(flows, node.flows()...)
				}
			}
			if len(flows) < sources {
				t.Errorf("%d sources have %d flows", sources, len(flows))
			}
			for i, flow := range flows {
				if !flow.Complete || flow.PacketsSent != 100 || flow.PacketsDelivered < 95 || flow.PacketsWrong > 0 {
					t.Errorf("flow %d is %+v", i, flow)
				}
			}
		})
	}
}

// A relay that put a fresh CRC on its errors would pass them off as good.
func TestErrorsThatAreForwardedStillFailTheirCRC(t *testing.T) {
	t.Parallel()
	for _, scheme := range listSchemes(t) {
		key := "link." + scheme.Name + ".forward"
		if scheme.Name == "partial" || !slices.ContainsFunc(scheme.Options, func(o struct{ Key string }) bool { return o.Key == key }) {
			continue
		}
		settings := []string{key + "=always", "traffic.packets=100", "air.snr_db=20", "air.fading=none"}
		roles := scheme.roles(t)
		for from := range roles {
			for to := range roles {
				if roles[from] == "source" && roles[to] != "source" {
					settings = append(settings, "air.links."+from+"."+to+".snr_db=-3")
				}
			}
		}
		for i, flow := range start(t, nil, append([]string{"sim", scheme.Example, "--link", "ideal", "--json"}, sets(settings...)...)...).wait(0).flows() {
			if flow.PacketsWrong > 0 || flow.Losses["failed_crc"] < 50 {
				t.Errorf("with %s flow %d is %+v", strings.Join(settings, " "), i, flow)
			}
		}
	}
}
