package netcode

import (
	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/relay"
)

// A bitMapper takes a packet's code bits to a burst and back. It interleaves those of
// a convolutional code, whose error events would otherwise fall within one symbol or fade.
// What it returns lasts until its next call.
type bitMapper struct {
	format     relay.Format
	codec      *relay.Codec
	order      interleaver // nil for other codes
	bits       []byte
	sent, llrs []float32
}

func newBitMapper(format relay.Format) *bitMapper {
	n := format.CodeBits()
	m := &bitMapper{format: format, codec: format.NewCodec(), llrs: make([]float32, n)}
	if _, ok := format.Code().(*conv.Code); ok {
		m.order, m.bits, m.sent = newInterleaver(n), make([]byte, n), make([]float32, n)
	}
	return m
}

func (m *bitMapper) modulate(codeBits []byte) *mac.Transmission {
	if m.order == nil {
		return m.codec.ModulateCoded(codeBits)
	}
	interleave(m.order, m.bits, codeBits)
	burst := m.codec.ModulateCoded(m.bits)
	burst.Coding = phy.Coding{} // a listener could not decode it by the code alone
	return burst
}

func (m *bitMapper) demap(symbols *phy.SoftSymbols) []float32 {
	if m.order == nil {
		symbols.LLRs(m.llrs, m.format.Modulation())
	} else {
		symbols.LLRs(m.sent, m.format.Modulation())
		deinterleave(m.order, m.llrs, m.sent)
	}
	return m.llrs
}

// A bitSource is a source's station, which sends through a bitMapper.
type bitSource struct {
	source  relay.Source
	mapper  *bitMapper
	payload []byte
}

func newBitSource(format relay.Format, host relay.Host) *bitSource {
	return &bitSource{host.Source, newBitMapper(format), make([]byte, format.PayloadBits())}
}

func (s *bitSource) Transmit(turn mac.Turn) *mac.Transmission {
	s.source.Packet(turn.Round, s.payload)
	return s.mapper.modulate(s.mapper.codec.Encode(s.payload))
}

func (*bitSource) Hear(mac.Turn, *mac.Reception) {}
