package tun

import (
	"net/netip"

	"github.com/relaynode/relaynode/internal/traffic"
	"github.com/relaynode/relaynode/mac"
)

// The fixed headers of RFC 791 and RFC 8200 both end with the source's address and the destination's.
const (
	ipv4HeaderBytes, ipv4SourceAt, ipv4DestinationAt = 20, 12, 16
	ipv6HeaderBytes, ipv6SourceAt, ipv6DestinationAt = 40, 8, 24
)

// routes holds the node that has each address.
type routes map[netip.Addr]mac.NodeID

func newRoutes(addresses [][]netip.Prefix) routes {
	r := routes{}
	for node, own := range addresses {
		for _, address := range own {
			r[address.Addr()] = mac.NodeID(node)
		}
	}
	return r
}

// ends returns the nodes that have a packet's addresses. Either may be traffic.Nowhere.
func (r routes) ends(packet []byte) (source, destination mac.NodeID) {
	switch {
	case len(packet) >= ipv4HeaderBytes && packet[0]>>4 == 4:
		return r.owner(packet[ipv4SourceAt:ipv4DestinationAt]), r.owner(packet[ipv4DestinationAt:ipv4HeaderBytes])
	case len(packet) >= ipv6HeaderBytes && packet[0]>>4 == 6:
		return r.owner(packet[ipv6SourceAt:ipv6DestinationAt]), r.owner(packet[ipv6DestinationAt:ipv6HeaderBytes])
	}
	return traffic.Nowhere, traffic.Nowhere
}

func (r routes) owner(field []byte) mac.NodeID {
	address, _ := netip.AddrFromSlice(field)
	if node, known := r[address]; known {
		return node
	}
	return traffic.Nowhere
}
