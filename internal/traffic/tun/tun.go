// Package tun is the traffic endpoint for IP: a network interface whose IPv4
// and IPv6 packets each go to the node that has their destination address.
package tun

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"time"

	"github.com/relaynode/relaynode/internal/traffic"
	"github.com/relaynode/relaynode/mac"
)

// queuePackets is the length of the kernel's queue, in which packets wait out of the delay limit's sight. Serve
// keeps it empty, so it need only hold what TCP writes at once: 64 kB. The kernel's own choice is 500 packets.
const queuePackets = 64

// A Config describes one node's interface.
type Config struct {
	Name      string
	MTUBytes  int
	Self      mac.NodeID
	Addresses [][]netip.Prefix // by node
}

// An Interface is a [traffic.Endpoint].
type Interface struct {
	name   string
	self   mac.NodeID
	routes routes
	file   *os.File
}

// Open makes the interface and brings it up; it is gone again when it is closed or the process dies. One that
// was made beforehand is left in place, and if it is already as config says, Open needs no privilege.
func Open(config Config) (*Interface, error) {
	file, err := openDevice(config)
	if err != nil {
		return nil, fmt.Errorf("interface %s: %w", config.Name, err)
	}
	return &Interface{name: config.Name, self: config.Self, routes: newRoutes(config.Addresses), file: file}, nil
}

// Kind returns [traffic.KindIP].
func (*Interface) Kind() traffic.Kind { return traffic.KindIP }

// Serve offers port each packet that the host sends.
func (i *Interface) Serve(ctx context.Context, port traffic.Port) error {
	// A deadline in the past wakes the read. It fails only on a closed file, which does so too.
	defer context.AfterFunc(ctx, func() { _ = i.file.SetReadDeadline(time.Unix(1, 0)) })()
	packet := make([]byte, traffic.MaxMessageBytes)
	for {
		length, err := i.file.Read(packet)
		switch {
		case ctx.Err() != nil:
			return nil
		case err != nil:
			return fmt.Errorf("interface %s has been removed, or has failed: %w", i.name, err)
		}
		_, to := i.routes.ends(packet[:length])
		port.Offer(to, packet[:length])
	}
}

var errMisaddressed = errors.New("the packet is not from an address of its sender to one of this node")

// Deliver hands the host a packet. The link cannot be used to reach other networks of the host, nor to pose as them.
func (i *Interface) Deliver(from mac.NodeID, packet []byte) error {
	if source, destination := i.routes.ends(packet); source != from || destination != i.self {
		return errMisaddressed
	}
	_, err := i.file.Write(packet)
	return err
}

// Close removes the interface, unless it was made beforehand.
func (i *Interface) Close() error { return i.file.Close() }
