package testbed

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"

	"github.com/relaynode/relaynode/internal/units"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

const (
	addressesKey = "addresses"
	maxAddresses = 16   // of one node
	leastIPv6MTU = 1280 // RFC 8200
)

// TUN describes the network interface of each node that has addresses. It is zero if none has.
type TUN struct {
	Name     string
	MTUBytes int
}

// CarriesIP reports whether any node has addresses.
func (t *Testbed) CarriesIP() bool { return t.addressed() != 0 }

func (t *Testbed) addressed() (nodes mac.NodeSet) {
	for i, n := range t.Nodes {
		if len(n.Addresses) > 0 {
			nodes |= mac.SetOf(mac.NodeID(i))
		}
	}
	return nodes
}

// tunSection is the field of [tun]. It is read after the nodes and their flows, which it checks and completes.
func tunSection(t *Testbed) field {
	keys := table{
		{"name", "relay0", scalar(&t.TUN.Name, parseInterfaceName, itself)},
		{"mtu", "1500", whole(&t.TUN.MTUBytes, units.Bytes, 68, 65535)},
	}
	f := section(keys)
	f.read = func(e *entry) error {
		if err := keys.read(e); err != nil || !t.CarriesIP() {
			t.TUN = TUN{}
			return err
		}
		if err := t.checkAddresses(); err != nil {
			return err
		}
		return t.addIPFlows()
	}
	f.value = func() any {
		if !t.CarriesIP() {
			return nil
		}
		return keys.settings()
	}
	return f
}

// interfaceName is what Linux takes, less what a shell or `ip` would misread.
var interfaceName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]{0,14}$`)

func parseInterfaceName(text string) (string, error) {
	if !interfaceName.MatchString(text) {
		return "", fmt.Errorf("%q cannot name an interface; use up to 15 letters, digits, dots, hyphens and underscores, as in relay0", clip(text))
	}
	return text, nil
}

func addressList(p *[]netip.Prefix) field {
	f := hopList(p, "none", parseAddress, netip.Prefix.String)
	spell := f.value
	f.value = func() any {
		if len(*p) == 0 {
			return nil
		}
		return spell()
	}
	return f
}

func parseAddress(text string) (netip.Prefix, error) {
	prefix, err := netip.ParsePrefix(text)
	switch address := prefix.Addr(); {
	case err != nil:
		return prefix, fmt.Errorf("%q is not an address with its network's length, such as 10.77.0.1/24 or fd77::1/64", clip(text))
	case address.Is4In6() || !address.IsGlobalUnicast():
		return prefix, fmt.Errorf("%s cannot be a node's own address; use a private one, such as 10.77.0.1/24 or fd77::1/64", address)
	case address.Is4() && prefix.Bits() < 31 && !prefix.Contains(address.Next()):
		return prefix, errors.New(text + " is its network's broadcast address; use another")
	}
	return prefix, nil
}

func (t *Testbed) checkAddresses() error {
	owners := map[netip.Addr]string{}
	for i, n := range t.Nodes {
		key := NodeKey(n.Name, addressesKey)
		if len(n.Addresses) > maxAddresses {
			return t.Errorf(key, "node %s has %d addresses; use at most %d", n.Name, len(n.Addresses), maxAddresses)
		}
		for _, own := range n.Addresses {
			switch owner, taken := owners[own.Addr()]; {
			case taken:
				return t.Errorf(key, "%s is already an address of node %s", own.Addr(), owner)
			case !t.hasNeighbour(i, own):
				return t.Errorf(key, "no other node has an address in %s, so %s would reach nobody", own.Masked(), own.Addr())
			case own.Addr().Is6() && t.TUN.MTUBytes < leastIPv6MTU:
				return t.Errorf("tun.mtu", "IPv6 needs an MTU of at least %d; raise tun.mtu, or remove %s", leastIPv6MTU, own)
			}
			owners[own.Addr()] = n.Name
		}
	}
	return nil
}

// hasNeighbour reports whether any node but the given one has an address in network.
func (t *Testbed) hasNeighbour(node int, network netip.Prefix) bool {
	for i, n := range t.Nodes {
		if i != node && slices.ContainsFunc(n.Addresses, func(other netip.Prefix) bool { return network.Contains(other.Addr()) }) {
			return true
		}
	}
	return false
}

// addIPFlows joins both ways the nodes with addresses that traffic.flows joins at all, or all of them if it is not given.
func (t *Testbed) addIPFlows() error {
	addressed, given := t.addressed(), t.Traffic.Flows
	for from := range addressed.All() {
		joined := false
		for to := range (addressed &^ mac.SetOf(from)).All() {
			flow := relay.Flow{Source: from, Destination: to}
			isGiven := slices.Contains(given, flow)
			if !isGiven && (len(given) == 0 || slices.Contains(given, flow.Reversed())) {
				t.Traffic.Flows = append(t.Traffic.Flows, flow)
			}
			joined = joined || slices.Contains(t.Traffic.Flows, flow)
		}
		if !joined {
			return t.Errorf("traffic.flows", "no flow joins node %s to another that has addresses; add one, or leave traffic.flows out", t.Nodes[from].Name)
		}
	}
	return nil
}
