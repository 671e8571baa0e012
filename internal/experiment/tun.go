package experiment

import (
	"github.com/relaynode/relaynode/internal/traffic"
	"github.com/relaynode/relaynode/internal/traffic/tun"
	"github.com/relaynode/relaynode/mac"
)

// openTUN returns the IP endpoint of a node that runs as a process, or nil if it has no addresses.
func (e *Experiment) openTUN(id mac.NodeID) (traffic.Endpoint, error) {
	tb := e.testbed
	if len(tb.Nodes[id].Addresses) == 0 {
		return nil, nil
	}
	config := tun.Config{Name: tb.TUN.Name, MTUBytes: tb.TUN.MTUBytes, Self: id}
	for _, node := range tb.Nodes {
		config.Addresses = append(config.Addresses, node.Addresses)
	}
	opened, err := tun.Open(config)
	if err != nil {
		return nil, err
	}
	return opened, nil
}
