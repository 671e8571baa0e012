package coded

import (
	"errors"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/crc"
	"github.com/relaynode/relaynode/relay"
)

// A reader decodes packets from as much of each mother word as one format holds.
type reader struct {
	wordBits, motherBits int
	llrs                 []float32
	// decode returns the best guess at the packet in llrs, and whether that passes its CRC.
	decode func() (payload []byte, valid bool)
}

// newReader takes the tries of the forced symbol method, or 0.
func (l *layout) newReader(format relay.Format, host relay.Host, tries int) (*reader, error) {
	code := format.Code()
	decoder, err := host.NewDecoder(code)
	if err != nil {
		return nil, err
	}
	r := &reader{wordBits: code.CodeBits(), motherBits: l.mother.Code().CodeBits(), llrs: make([]float32, format.CodeBits())}
	if tries <= 0 {
		codec := format.NewCodec()
		r.decode = func() ([]byte, bool) { return codec.Decode(decoder, r.llrs) }
		return r, nil
	}

	soft, isSoft := decoder.(fec.SoftDecoder)
	if !isSoft {
		return nil, errors.New("the forced symbol method needs a decoder with soft output: use turbo, bcjr or spa")
	}
	// A packet that fills one codeword is a word of the code with a CRC-32.
	protected, err := crc.CRC32.Protect(code)
	if err != nil || protected.InfoBits() != format.PayloadBits() {
		return nil, errors.New("the forced symbol method needs packets that fill one codeword exactly, with their CRC of 32 bits")
	}
	forcing, payload := protected.NewForcingDecoder(soft, tries), make([]byte, format.PayloadBits())
	r.decode = func() ([]byte, bool) { return payload, forcing.Decode(payload, r.llrs).Converged }
	return r, nil
}

// load takes the reader's share of a packet's LLRs in the mother format.
func (r *reader) load(mother []float32) {
	for word := range len(r.llrs) / r.wordBits {
		copy(r.llrs[word*r.wordBits:][:r.wordBits], mother[word*r.motherBits:])
	}
}
