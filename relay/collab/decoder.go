package collab

import (
	"fmt"
	"math"
	"slices"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/fec/crc"
	"github.com/relaynode/relaynode/fec/ldpc"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/internal/codewords"
)

// A belief is what a member makes of one packet.
type belief struct {
	llrs               []float32 // of the code bits
	priors, posteriors []float32 // of the information bits
	info               []byte
	// stale says that llrs or priors have changed since the last decoding.
	stale, hasPriors, decoded bool
}

func (b *belief) reset() {
	clear(b.llrs)
	clear(b.priors)
	b.stale, b.hasPriors, b.decoded = false, false, false
}

// addCopy adds the LLRs of a whole packet. It keeps them finite, since spoilt samples give any value.
func (b *belief) addCopy(llrs []float32) {
	const limit = 1e6
	for i, llr := range llrs {
		switch {
		case llr > -limit && llr < limit:
			b.llrs[i] += llr
		case !math.IsNaN(float64(llr)):
			b.llrs[i] += float32(math.Copysign(limit, float64(llr)))
		}
	}
	b.stale = true
}

func (b *belief) addPrior(bit int, llr float32) {
	b.priors[bit] += llr
	b.stale, b.hasPriors = true, true
}

// reliability returns μ, the mean magnitude of the posteriors.
func (b *belief) reliability() float64 {
	var sum float64
	for _, posterior := range b.posteriors {
		sum += math.Abs(float64(posterior))
	}
	return sum / float64(len(b.posteriors))
}

// A decoder brings beliefs up to date.
type decoder struct {
	format relay.Format
	soft   fec.SoftDecoder
	// quick is tried first, unless it is nil. When it succeeds there are no posteriors.
	quick fec.Decoder
}

// newDecoder uses the node's own decoder if that has soft output, and otherwise adds one that does.
func newDecoder(format relay.Format, own fec.Decoder) (d decoder, err error) {
	if soft, ok := own.(fec.SoftDecoder); ok {
		return decoder{format: format, soft: soft}, nil
	}
	d = decoder{format: format, quick: own}
	switch code := format.Code().(type) {
	case *conv.Code:
		d.soft, err = conv.NewBCJR(code, conv.MaxLog)
	case ldpc.Code:
		d.soft = ldpc.NewSumProduct(code, ldpc.Layered, ldpc.Options{})
	default:
		err = fmt.Errorf("needs a decoder with soft output, as convolutional, turbo and LDPC codes have, and %v has none", code)
	}
	return d, err
}

func (d decoder) update(b *belief) {
	if !b.stale {
		return
	}
	b.stale = false
	if d.quick != nil && !b.hasPriors {
		if codewords.Decode(d.format.Code(), d.quick, b.info, b.llrs); d.check(b) {
			return
		}
	}
	d.decodeSoftly(b)
}

func (d decoder) decodeSoftly(b *belief) {
	n, k := d.format.Code().CodeBits(), d.format.Code().InfoBits()
	for i := range len(b.llrs) / n {
		var priors []float32
		if b.hasPriors {
			priors = b.priors[i*k:][:k]
		}
		d.soft.DecodeSoft(b.posteriors[i*k:][:k], priors, b.llrs[i*n:][:n])
	}
	// Later exchanges must not spoil a packet that has passed.
	if !b.decoded {
		fec.Decide(b.info, b.posteriors)
		d.check(b)
	}
}

func (d decoder) check(b *belief) bool {
	b.decoded = crc.CRC32.Check(b.info[:d.format.PayloadBits()+crcBits])
	return b.decoded
}

// A ranking lists bits from the least reliable to the most. Each entry is a magnitude, and below it the bit's number.
type ranking []uint64

func (r ranking) sort(posteriors []float32) {
	for bit, posterior := range posteriors {
		r[bit] = uint64(math.Float32bits(posterior)&^(1<<31))<<32 | uint64(bit)
	}
	slices.Sort(r)
}

func (r ranking) bit(place int) int { return int(r[place] & math.MaxUint32) }
