package collab

import (
	"testing"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
)

// FuzzMessages puts any bits under a good CRC, and any note, in the place of one kind of control burst.
func FuzzMessages(f *testing.F) {
	for method := range exchangingMethods {
		for kind := range uint8(4) {
			f.Add(uint8(method), kind, uint16(kind), []byte{0xff, kind})
		}
	}
	f.Fuzz(func(t *testing.T, method, kind uint8, noteChange uint16, data []byte) {
		options := Options{Method: exchangingMethods[int(method)%len(exchangingMethods)]}
		b := newBench(thesisCode, 3, options, 0.5)
		forger := b.control.newMessenger()
		b.spoil = func(at step, _ mac.NodeID, heard *mac.Reception) *mac.Reception {
			if at.purpose != forStatus+purpose(kind%4) {
				return heard
			}
			if heard.Note ^= noteChange >> 1; heard.PayloadBits == 0 || len(data) == 0 {
				return heard
			}
			message, length := forger.begin(), heard.PayloadBits/blockCodeBits*blockBits-crcBits
			for i := range length {
				message.Put(int(data[i/8%len(data)]>>(i%8)&1), 1)
			}
			heard.Symbols = &phy.SoftSymbols{Points: forger.send(message, 1).Symbols}
			return b.carry(*heard)
		}
		if b.run(1); b.heard != 1 || b.wrong > 0 {
			t.Errorf("%d packets were handed over, and %d were wrong", b.heard, b.wrong)
		}
	})
}
