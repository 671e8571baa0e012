package twohop

import (
	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A Regenerator is the station of a relay that decodes. It stores each packet's code bits. One that sends less embeds it.
type Regenerator struct {
	Store[byte]
	Codec   *relay.Codec
	decoder fec.Decoder
	always  bool
}

// NewRegenerator returns a Regenerator that keeps what passes its CRC or, if always, everything.
func NewRegenerator(format relay.Format, host relay.Host, always bool) *Regenerator {
	return &Regenerator{NewStore[byte](host, format.CodeBits()), format.NewCodec(), host.Decoder, always}
}

// Hear implements mac.Station.
func (r *Regenerator) Hear(turn mac.Turn, heard *mac.Reception) {
	llrs := r.Codec.Demap(heard)
	if llrs == nil {
		return
	}
	if _, valid := r.Codec.Decode(r.decoder, llrs); valid || r.always {
		packet := r.Put(turn)
		copy(packet.Values, r.Codec.Regenerate())
		packet.Note = relay.NoteOfSNR(heard.SNR)
	}
}

// Transmit sends the packet again, whole.
func (r *Regenerator) Transmit(turn mac.Turn) *mac.Transmission {
	packet := r.Take(turn)
	if packet == nil {
		return nil
	}
	burst := r.Codec.ModulateCoded(packet.Values)
	burst.Note = packet.Note
	return burst
}
