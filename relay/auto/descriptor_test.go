package auto

import (
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/relaynode/relaynode/fec/crc"
	"github.com/relaynode/relaynode/internal/bitfield"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/relay"
)

func busyRig(tb testing.TB) *rig {
	g := newRig(tb, setup{nodes: 3, flows: bothWays, snrDB: hops(12, 3), dopplerHz: 5})
	g.saturate()
	return g
}

// addRealDescriptors seeds a fuzz test with what busy stations last wrote or read.
func addRealDescriptors(f *testing.F) {
	g := busyRig(f)
	for range 12 {
		g.step()
		for _, m := range g.members {
			var packed []byte
			for bits := range slices.Chunk(m.station.bits, 8) {
				packed = append(packed, bitfield.Octet(bits))
			}
			f.Add(packed)
		}
	}
	f.Add([]byte{})
	f.Add(slices.Repeat([]byte{0xff}, maxDescriptorBits/8))
}

// unpack returns the bits of the longest descriptor, before its CRC.
func unpack(packed []byte) []byte {
	bits := make([]byte, maxDescriptorBits)
	cursor := bitfield.Cursor(bits)
	for _, octet := range packed[:min(len(packed), (maxDescriptorBits-checkBits)/8)] {
		cursor.Put(int(octet), 8)
	}
	return bits[:maxDescriptorBits-checkBits]
}

func FuzzADescriptorThatParsesIsWrittenBackAlike(f *testing.F) {
	addRealDescriptors(f)
	sch := busyRig(f).scheme
	f.Fuzz(func(t *testing.T, packed []byte) {
		var first, second descriptor
		if !sch.parse(&first, unpack(packed)) {
			return
		}
		c := descriptorCoder{fieldCoder: fieldCoder{bits: make([]byte, 2*maxDescriptorBits)}, scheme: sch}
		c.head(&first)
		for _, p := range first.pieces {
			before := c.used
			c.flag(true)
			if c.piece(&p); c.used-before > maxPieceBits {
				t.Errorf("%+v takes %d bits", p, c.used-before)
			}
		}
		if c.flag(false); c.broken || !sch.parse(&second, c.bits[:c.used]) || !reflect.DeepEqual(first, second) {
			t.Errorf("%+v came back as %+v", first, second)
		}
	})
}

type failingSink struct{ *testing.T }

func (s failingSink) Receive(packet *relay.Packet)       { s.Errorf("noise was delivered as %+v", packet) }
func (failingSink) ReportSNR(_, _ mac.NodeID, _ float64) {}

// The descriptor has a sound CRC, and the pieces are noise. The stations live on from input to input.
func FuzzStationsSurviveAnyDescriptor(f *testing.F) {
	addRealDescriptors(f)
	g, frame, random := busyRig(f), int64(0), rng.New(1)
	sender, symbols := g.members[s].station, phy.NewSoftSymbols(g.scheme.frameSymbols())
	f.Fuzz(func(t *testing.T, packed []byte) {
		info, c := unpack(packed)[:maxDescriptorBits], cover{size: len(descriptorSizes) - 1}
		length, parsed := c.symbols(), descriptor{}
		g.scheme.parse(&parsed, info[:len(info)-checkBits])
		for _, p := range parsed.pieces {
			length += p.symbols()
		}
		symbols.Resize(min(length, cap(symbols.Points)))
		for i := range symbols.Points {
			symbols.Points[i], symbols.PowerGains[i], symbols.NoiseVariances[i] = 0, 1, 0.1
		}
		random.AddNoise(symbols.Points, 1)
		crc.CRC32.Append(info)
		sender.mapper.modulate(symbols.Points[:c.symbols()], qam.QPSK, sender.descriptorCodes[c.size], info, 0)

		frame++
		for node, m := range g.members {
			m.station.sink = failingSink{t}
			heard := mac.Reception{Label: mac.Label{Note: c.note()}, Sender: mac.NodeID((node + 1 + int(frame%2)) % 3), Symbols: symbols, SNR: 10}
			m.station.Hear(mac.Turn{Round: frame}, &heard)
			for slot, planned := range g.schedule.Plan().Slots {
				if out := m.station.Transmit(mac.Turn{Round: frame + 1, Slot: slot}); out != nil && len(out.Symbols) > planned.Symbols {
					t.Errorf("node %d offers %d symbols for slot %d", node, len(out.Symbols), slot)
				}
			}
		}
	})
}

func TestAGrantFitsItsFrameAndLeavesNoLivingNodeOut(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sch := must(New(newNetwork(rapid.IntRange(2, maxNodes).Draw(t, "nodes"), bothWays, 0), Options{})).(*scheme)
		var claims [maxNodes]claim
		for node := range sch.nodes {
			claims[node] = claim{quarters: rapid.IntRange(0, maxQuarters).Draw(t, "quarters"), age: rapid.SampledFrom([]int{0, goneFrames}).Draw(t, "age")}
		}
		var ever mac.NodeSet
		for frame := range int64(searchFrames) {
			g := sch.allot(frame, &claims)
			c := descriptorCoder{fieldCoder: fieldCoder{bits: make([]byte, maxDescriptorBits)}, scheme: sch}
			c.grant(&g)
			owners := sch.layOut(g)
			if c.broken || owners[0] != sch.master() || slices.Contains(owners[:sch.slots], nobody) {
				t.Fatalf("the grant %v gives %v", g, owners)
			}
			granted := mac.SetOf(owners[:sch.slots]...)
			for node := range (sch.everyone() &^ granted).All() {
				if claims[node].age < goneFrames || sch.ends.Has(node) {
					t.Fatalf("node %d has no slot in %v", node, g)
				}
			}
			ever |= granted
		}
		if ever != sch.everyone() {
			t.Fatalf("only %b are ever granted a slot", ever)
		}
	})
}
