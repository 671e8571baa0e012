package experiment

import (
	"github.com/relaynode/relaynode/hw"
	"github.com/relaynode/relaynode/internal/installed"
	"github.com/relaynode/relaynode/internal/testbed"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/radio/soapy"
)

const simulatedDriver = "relaysim"

// onRealRadio reports whether the file gives a node a device that radiates.
func onRealRadio(node testbed.Node) bool {
	return node.Device != "" && soapy.Driver(node.Device) != simulatedDriver
}

// transmitters returns the members that are allowed to send. One on a real radio is only if it has a transmit gain.
func (e *Experiment) transmitters() (allowed mac.NodeSet) {
	for id := range e.schedule.Plan().Members().All() {
		node := e.testbed.Nodes[id]
		hasGain := node.TxGainDB != nil || node.Setup.TxGainsDB != nil
		if node.Profile().Class != hw.ListenOnly && (hasGain || !onRealRadio(node)) {
			allowed |= mac.SetOf(id)
		}
	}
	return allowed
}

// deviceConfig refuses to guess anything that decides what a real radio emits.
func (e *Experiment) deviceConfig(id mac.NodeID) (soapy.Config, error) {
	tb, node := e.testbed, e.testbed.Nodes[id]
	setup := &node.Setup
	config := soapy.Config{
		Args: node.Device, Profile: node.Profile(), Transmit: e.transmitters().Has(id),
		FrequencyHz: tb.Radio.FrequencyHz, SampleRateHz: tb.Radio.SampleRateHz,
		RxGainDB: node.RxGainDB, RxElementGainsDB: setup.RxGainsDB,
		TxGainDB: node.TxGainDB, TxElementGainsDB: setup.TxGainsDB,
		Channel: setup.Channel, RxAntenna: setup.RxAntenna, TxAntenna: setup.TxAntenna,
		TwoReceive: e.schedule.Plan().TwoReceive.Has(id), TwoTransmit: e.schedule.Plan().TwoTransmit.Has(id),
		BandwidthHz: setup.BandwidthHz, LOOffsetHz: setup.LOOffsetHz,
		ClockSource: setup.ClockSource, TimeSource: setup.TimeSource,
		RxStreamArgs: setup.RxStreamArgs, TxStreamArgs: setup.TxStreamArgs,
		ReopenTimeout: tb.MAC.StartTimeout, ModuleDirs: installed.PluginDirs(),
	}
	deviceKey := testbed.NodeKey(node.Name, "device")
	switch {
	case node.Device == "":
		return config, tb.Errorf(deviceKey, `node %s has no device; give it one, such as "driver=uhd" or "driver=relaysim,air=SOCKET,node=%[1]s"`, node.Name)
	case soapy.Driver(node.Device) == "":
		return config, tb.Errorf(deviceKey, `the device names no driver; start it with one, such as "driver=uhd,"`)
	case onRealRadio(node) && !tb.Radio.HasFrequency:
		return config, tb.Errorf("radio.frequency", "a real radio has no default frequency; set radio.frequency to one that you may use")
	case e.hasSlots(id) && config.Profile.Class == hw.ListenOnly:
		return config, tb.Errorf(deviceKey, "node %s transmits, and its radio (%v) can only listen; give it another, or make it a destination", node.Name, config.Profile)
	case e.hasSlots(id) && !config.Transmit:
		return config, tb.Errorf(testbed.NodeKey(node.Name, "tx_gain_db"), "node %s transmits, and a real radio has no default gain; set its tx_gain_db", node.Name)
	}
	return config, nil
}
