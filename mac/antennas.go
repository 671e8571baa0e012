package mac

import (
	"fmt"

	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/radio"
)

// antennas are a node's way to its radio, with a buffer for each antenna in use.
type antennas struct {
	array          radio.Array // nil unless two are in use either way
	blocks, bursts [][]complex64
	filled         [][]complex64 // what the last read put in blocks
}

func newAntennas(plan Plan, self NodeID, device radio.Device, maxSymbols int) (a antennas, err error) {
	receiving, sending := 1, 1
	if plan.TwoReceive.Has(self) {
		receiving = 2
	}
	if plan.TwoTransmit.Has(self) {
		sending = 2
	}
	if receiving+sending > 2 {
		var ok bool
		if a.array, ok = device.(radio.Array); !ok {
			return a, fmt.Errorf("the scheme gives node %d two antennas, so it needs a radio with two channels on one clock", self)
		}
	}
	for range receiving {
		a.blocks = append(a.blocks, make([]complex64, blockSamples))
	}
	for range sending {
		a.bursts = append(a.bursts, make([]complex64, 0, plan.Waveform.SpaceTimeBurstSamples(maxSymbols)))
	}
	a.filled = make([][]complex64, receiving)
	return a, nil
}

// read returns the next block from each receiving antenna.
func (n *Node) read() (blocks [][]complex64, at radio.Time, err error) {
	var samples int
	if len(n.blocks) == 1 {
		samples, at, err = n.device.Receive(n.blocks[0])
	} else {
		samples, at, err = n.array.ReceiveAll(n.blocks)
	}
	for i, block := range n.blocks {
		n.filled[i] = block[:samples]
	}
	return n.filled, at, err
}

// modulate builds a burst for each sending antenna.
func (n *Node) modulate(header phy.Header, symbols []complex64, power float64) (err error) {
	if header.SpaceTime {
		return n.transmitter.SpaceTimeBurst(n.bursts, header, symbols, power)
	}
	n.bursts[0], err = n.transmitter.AppendBurst(n.bursts[0][:0], header, symbols, power)
	return err
}

// queue hands the radio what modulate built.
func (n *Node) queue(at radio.Time) error {
	if len(n.bursts) == 2 {
		return n.array.TransmitAll(n.bursts, at)
	}
	return n.device.Transmit(n.bursts[0], at)
}
