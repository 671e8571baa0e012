package netcode

import (
	"crypto/subtle"
	"math"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/internal/codewords"
)

// A mixture is the XOR that a relay builds up in one round.
type mixture struct {
	bits       []byte // code bits, or information bits if the destination decodes on those
	combined   sourceSet
	errorRate  float64 // of bits, as the relay estimates it
	weakestSNR float64 // among the combined sources' bursts
}

func (m *mixture) reset() {
	clear(m.bits)
	*m = mixture{bits: m.bits, weakestSNR: math.Inf(1)}
}

// A mixer is a relay's way to make mixtures. It allocates nothing but those.
type mixer struct {
	options     Options
	soft        softDecoder
	word        word
	order       interleaver // of the information bits, or nil if code bits are mixed
	llrs        []float32
	bits, spare []byte
}

// newMixer takes options that have passed checkDecoding.
func newMixer(format relay.Format, options Options, host relay.Host) (*mixer, error) {
	n, k := format.CodeBits(), frameBits(format)
	x := &mixer{options: options, word: newWord(format), llrs: make([]float32, n), bits: make([]byte, n)}
	if options.Decoding == InfoBits {
		x.order, x.spare = newInterleaver(k), make([]byte, k)
	}
	if options.Forward != ForwardAlways {
		x.soft = hardDecoder{host.Decoder, make([]byte, format.Code().InfoBits())}
		return x, nil
	}
	var err error
	x.soft, err = newSoftDecoder(format.Code(), host.Decoder)
	return x, err
}

func (x *mixer) newMixture() mixture {
	m := mixture{bits: make([]byte, len(x.bits))}
	if x.order != nil {
		m.bits = make([]byte, len(x.order))
	}
	m.reset()
	return m
}

// add mixes in a source's packet, unless that must pass its CRC and does not. It takes the LLRs of its code bits and its burst's SNR.
// It reports whether it mixed in bits that may be wrong.
func (x *mixer) add(m *mixture, source int, llrs []float32, snr float64) (doubtful bool) {
	bits, beliefs := x.decide(llrs)
	if bits == nil {
		return false
	}
	subtle.XORBytes(m.bits, m.bits, bits)
	m.combined |= 1 << source
	if beliefs == nil {
		return false
	}
	if !(snr >= m.weakestSNR) {
		m.weakestSNR = snr
	}
	if x.options.Estimate == FromPosteriors {
		m.addErrors(expectedErrorRate(beliefs))
	}
	return true
}

// addErrors counts in the error rate of one more term. Two errors cancel.
func (m *mixture) addErrors(rate float64) { m.errorRate += rate - 2*rate*m.errorRate }

// decide returns the bits to mix in, or nil, and the beliefs behind them, which are nil if the CRC vouches for the bits.
func (x *mixer) decide(llrs []float32) (bits []byte, beliefs []float32) {
	copyLimited(x.llrs, llrs)
	if x.options.Forward == ForwardDemodulated {
		fec.Decide(x.bits, x.llrs)
		return x.bits, x.llrs
	}
	w, always := &x.word, x.options.Forward == ForwardAlways
	w.decode(x.soft, nil, x.llrs, always && x.order == nil)
	checked := w.valid && (!always || !x.options.Unaided)
	switch {
	case checked && x.order != nil:
		return w.info, nil
	case checked:
		w.encode(x.bits)
		return x.bits, nil
	case !always:
		return nil, nil
	case x.order != nil:
		return w.info, w.posteriors
	}
	// Encoding again would spread each wrong information bit over many code bits.
	fec.Decide(x.bits, w.coded)
	return x.bits, w.coded
}

// codeBits returns what to send for a mixture. It lasts until the mixer's next call.
func (x *mixer) codeBits(m *mixture) []byte {
	if x.order == nil {
		return m.bits
	}
	interleave(x.order, x.spare, m.bits)
	codewords.Encode(x.word.format.Code(), x.bits, x.spare)
	return x.bits
}
