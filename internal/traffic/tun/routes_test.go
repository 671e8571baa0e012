package tun

import (
	"bytes"
	"net/netip"
	"slices"
	"testing"

	"github.com/relaynode/relaynode/internal/traffic"
	"github.com/relaynode/relaynode/mac"
)

var threeNodes = [][]netip.Prefix{
	{netip.MustParsePrefix("10.77.0.1/24"), netip.MustParsePrefix("fd77::1/64")},
	{netip.MustParsePrefix("10.77.0.2/24"), netip.MustParsePrefix("fd77::2/64")},
	{netip.MustParsePrefix("10.77.0.3/24"), netip.MustParsePrefix("fd77::3/64")},
}

// header returns an IP header with nothing but its version and addresses.
func header(source, destination netip.Addr) []byte {
	start := append([]byte{0x45}, make([]byte, 11)...)
	if source.Is6() {
		start = append([]byte{0x60}, make([]byte, 7)...)
	}
	return slices.Concat(start, source.AsSlice(), destination.AsSlice())
}

func FuzzAPacketGoesOnlyToANodeThatItNames(f *testing.F) {
	for family := range 2 {
		whole := header(threeNodes[0][family].Addr(), threeNodes[2][family].Addr())
		f.Add(whole)
		f.Add(whole[:len(whole)-1])
	}
	table := newRoutes(threeNodes)
	f.Fuzz(func(t *testing.T, packet []byte) {
		source, destination := table.ends(packet)
		isNamed := func(own netip.Prefix) bool { return bytes.Contains(packet, own.Addr().AsSlice()) }
		for _, node := range []mac.NodeID{source, destination} {
			if node != traffic.Nowhere && !slices.ContainsFunc(threeNodes[node], isNamed) {
				t.Errorf("% x does not name node %d", packet, node)
			}
		}
	})
}
