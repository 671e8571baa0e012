package vote

import (
	"slices"
	"testing"

	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/bitfield"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/relay"
)

func FuzzOrders(f *testing.F) {
	f.Add(uint16(orderOf(1, 0.5)))
	f.Add(uint16(0xffff))
	network := networkOf("nr:n=312,k=156", 1)
	s := must(New(network, Options{Power: WaterFilled, Rate: AdaptiveRate})).(*scheme)
	forwarder := newForwarder(s, 2, relay.Host{Decoder: must(catalog.NewDecoder(network.Format.Code(), "")), Window: 1})
	clean := func(out *mac.Transmission) *mac.Reception {
		ones := slices.Repeat([]float32{1}, len(out.Symbols))
		return &mac.Reception{Label: out.Label, Symbols: &phy.SoftSymbols{Points: out.Symbols, PowerGains: ones, NoiseVariances: ones}}
	}
	f.Fuzz(func(t *testing.T, given uint16) {
		bits, slot := make([]byte, orderBits), s.firstCopySlot()
		fields := bitfield.Cursor(bits)
		fields.Put(int(given), orderBits)
		forwarder.Hear(mac.Turn{Slot: sourceSlot}, clean(network.Format.NewCodec().Modulate(make([]byte, network.Format.PayloadBits()))))
		forwarder.Hear(mac.Turn{Slot: slot - 1}, clean(s.control.format.NewCodec().Modulate(bits)))
		want, planned := order(given), s.Plan().Slots[slot]
		if want.step() >= len(s.layouts) {
			want = orderOf(s.unorderedStep(), 1)
		}
		out := forwarder.Transmit(mac.Turn{Slot: slot})
		if (out == nil) != (want.power() == 0) || out != nil && (order(out.Note) != want || len(out.Symbols) > planned.Symbols || out.PowerIn(planned) > 1) {
			t.Errorf("order %#x was answered with %+v", given, out)
		}
	})
}
