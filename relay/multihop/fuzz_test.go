package multihop

import (
	"slices"
	"testing"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/relay"
)

// FuzzDescriptor gives a relay a whole burst with any descriptor under a good CRC, and has it pass on what it holds.
func FuzzDescriptor(f *testing.F) {
	f.Add(uint32(0), uint32(0), uint16(1), uint16(0))
	f.Add(uint32(1<<firstBits-1), uint32(155), uint16(1<<packetsBits-1), uint16(1))
	scheme := must(New(thesisNetwork(2), Options{BurstSymbols: 156}))
	newDecoder := func(code fec.Code) (fec.Decoder, error) { return catalog.NewDecoder(code, "") }
	newStation := func(node mac.NodeID) *station {
		return must(scheme.NewStation(node, relay.Host{NewDecoder: newDecoder, Window: 4, Packets: 10, Source: new(chain)})).(*station)
	}
	whole, node := newStation(0).out.send(0), newStation(1)
	f.Fuzz(func(t *testing.T, first, offset uint32, packets, noteChange uint16) {
		node.in.reset()
		node.out.reset()
		out, bits, word := *whole, make([]byte, descriptorBits), make([]byte, descriptorCode.CodeBits())
		sent := descriptor{int64(first % (1 << firstBits)), int(offset % (1 << offsetBits)), int(packets % (1 << packetsBits))}
		sent.marshal(bits)
		if got, valid := unmarshalDescriptor(bits); got != sent || !valid {
			t.Fatalf("%+v came back as %+v", sent, got)
		}
		descriptorCode.Encode(word, bits)
		descriptorModulation.Map(out.Symbols[:descriptorSymbols], word)
		out.Note ^= noteChange
		ones := slices.Repeat([]float32{1}, len(out.Symbols))
		node.in.hear(0, &mac.Reception{Label: out.Label, SNR: 100, Symbols: &phy.SoftSymbols{Points: out.Symbols, PowerGains: ones, NoiseVariances: ones}})
		if held := node.in.store.used(); held > sent.packets || len(node.out.send(0).Symbols) > node.out.hop.burstSymbols() {
			t.Errorf("after %+v the relay holds %d packets", sent, held)
		}
	})
}
