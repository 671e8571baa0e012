package experiment

import (
	"github.com/relaynode/relaynode/internal/installed"
	"github.com/relaynode/relaynode/internal/probe"
	"github.com/relaynode/relaynode/internal/recording"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/mac"
)

// Probe describes the named node's device, or with no name every node's, and returns
// the load on such a node's host. Its errors are the user's input's fault.
func (e *Experiment) Probe(name string) (devices []result.Device, load probe.Load, err error) {
	tb, only := e.testbed, -1
	load = probe.Load{
		Framing: recording.Framing{Waveform: tb.PHY, Modulation: tb.Link.Modulation, Code: tb.Link.Code, PacketBytes: max(1, e.format.PayloadBits()/8)},
		Decoder: tb.Link.Decoder, SampleRateHz: tb.Radio.SampleRateHz,
	}
	if name != "" {
		if only, err = tb.FindNode(name); err != nil {
			return nil, load, err
		}
		load.Decoder = tb.Nodes[only].Decoder
	}
	for id, node := range tb.Nodes {
		if id != only && (only >= 0 || node.Device == "") {
			continue
		}
		config, err := e.deviceConfig(mac.NodeID(id))
		if err != nil {
			return nil, load, err
		}
		devices = append(devices, probe.Device(config))
		devices[len(devices)-1].Node = node.Name
	}
	return devices, load, nil
}

// ProbeDevices is probe.Devices, with the plug-in that is beside the program.
func ProbeDevices(args string) ([]result.Device, error) {
	return probe.Devices(args, installed.PluginDirs())
}
