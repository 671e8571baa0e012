package netcode

import (
	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/fec/crc"
	"github.com/relaynode/relaynode/fec/ldpc"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/internal/codewords"
)

// A softDecoder gives the posteriors of a codeword's information bits and code bits. priors and coded may be nil.
type softDecoder interface {
	DecodeCoded(posteriors, coded, priors, llrs []float32) fec.Result
}

func hasSoftDecoder(code fec.Code) bool {
	switch code.(type) {
	case *conv.Code, ldpc.Code, fec.Uncoded:
		return true
	}
	return false
}

// newSoftDecoder returns the node's own decoder if that will serve, and otherwise the usual one for the code.
func newSoftDecoder(code fec.Code, own fec.Decoder) (softDecoder, error) {
	if soft, ok := own.(softDecoder); ok {
		return soft, nil
	}
	switch code := code.(type) {
	case *conv.Code:
		return conv.NewBCJR(code, conv.LogMAP)
	case ldpc.Code:
		return ldpc.NewMinSum(code, ldpc.Options{}), nil
	case fec.Uncoded:
		return noCode{}, nil
	}
	return hardDecoder{own, make([]byte, code.InfoBits())}, nil
}

type noCode struct{}

func (noCode) DecodeCoded(posteriors, coded, priors, llrs []float32) fec.Result {
	copy(posteriors, llrs)
	for i, prior := range priors {
		posteriors[i] += prior
	}
	copy(coded, posteriors)
	return fec.Result{Converged: true}
}

// A hardDecoder adds nothing to the beliefs in code bits, so its packet helps the others only once it passes its CRC.
type hardDecoder struct {
	fec.Decoder
	info []byte
}

func (d hardDecoder) DecodeCoded(posteriors, coded, _, llrs []float32) fec.Result {
	result := d.Decode(d.info, llrs)
	setCertain(posteriors, d.info)
	copy(coded, llrs)
	return result
}

// frameBits returns the number of information bits in all of a packet's codewords.
func frameBits(format relay.Format) int {
	return format.CodeBits() / format.Code().CodeBits() * format.Code().InfoBits()
}

// A word is what is believed of one packet.
type word struct {
	format     relay.Format
	posteriors []float32 // of the information bits
	coded      []float32 // the posteriors of the code bits
	info       []byte
	valid      bool // info passes its CRC
}

func newWord(format relay.Format) word {
	k := frameBits(format)
	return word{format: format, posteriors: make([]float32, k), coded: make([]float32, format.CodeBits()), info: make([]byte, k)}
}

// decode sets the word from its code bits' LLRs and from priors, which may be nil. It sets coded only if asked.
func (w *word) decode(decoder softDecoder, priors, llrs []float32, wantCoded bool) {
	n, k := w.format.Code().CodeBits(), w.format.Code().InfoBits()
	for i := range len(llrs) / n {
		var ownPriors, coded []float32
		if priors != nil {
			ownPriors = priors[i*k:][:k]
		}
		if wantCoded {
			coded = w.coded[i*n:][:n]
		}
		decoder.DecodeCoded(w.posteriors[i*k:][:k], coded, ownPriors, llrs[i*n:][:n])
	}
	w.decide()
}

// decide sets info and valid from the posteriors.
func (w *word) decide() {
	const crcBits = 32
	checked := w.format.PayloadBits() + crcBits
	fec.Decide(w.info[:checked], w.posteriors)
	w.valid = crc.CRC32.Check(w.info[:checked])
}

func (w *word) payload() []byte { return w.info[:w.format.PayloadBits()] }

func (w *word) encode(codeBits []byte) { codewords.Encode(w.format.Code(), codeBits, w.info) }
