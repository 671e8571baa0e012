package testbed

import (
	"strings"
	"testing"
)

const ipTestbed = `
[nodes.s]
role = "source"
addresses = ["10.77.0.1/24", "FD77::1/64"]
[nodes.r]
role = "relay"
[nodes.d]
role = "destination"
addresses = "10.77.0.2/24 fd77::2/64"
`

func TestAddressesBringTheirFlows(t *testing.T) {
	const third = "nodes.r.addresses=10.77.0.3/24"
	for want, overrides := range map[string][]string{
		"s -> d, d -> s": nil,
		"s -> r, s -> d, r -> s, r -> d, d -> s, d -> r": {third},
		"s -> r, r -> d, r -> s, d -> r":                 {third, "traffic.flows=s->r, r->d"},
		"r -> d, s -> d, d -> s":                         {"traffic.flows=r->d, s->d"},
		"":                                               {"nodes.s.addresses=none", "nodes.d.addresses=none"},
	} {
		bed, err := Parse("ip.toml", []byte(ipTestbed), overrides)
		if err != nil {
			t.Fatal(err)
		}
		var flows []string
		for _, flow := range bed.Traffic.Flows {
			flows = append(flows, bed.SpellFlow(flow))
		}
		if got := strings.Join(flows, ", "); got != want || bed.CarriesIP() != (want != "") {
			t.Errorf("%v gives the flows %q, want %q", overrides, got, want)
		}
	}
}

func TestBadAddressesAreExplained(t *testing.T) {
	for override, want := range map[string]string{
		"nodes.r.addresses=10.77.0.3":      "with its network's length",
		"nodes.r.addresses=fe80::1/64":     "cannot be a node's own address",
		"nodes.r.addresses=127.0.0.2/8":    "cannot be a node's own address",
		"nodes.r.addresses=10.77.0.255/24": "broadcast address",
		"nodes.r.addresses=10.77.0.1/24":   "already an address of node s",
		"nodes.r.addresses=10.78.0.3/24":   "no other node has an address in 10.78.0.0/24",
		"tun.mtu=1279":                     "IPv6 needs an MTU of at least 1280",
		"tun.name=a;b":                     "cannot name an interface",
		"tun.name=sixteen-letters-":        "cannot name an interface",
		"traffic.flows=r->d":               "no flow joins node s",
	} {
		if _, err := Parse("ip.toml", []byte(ipTestbed), []string{override}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want it to say %q", override, err, want)
		}
	}
}
