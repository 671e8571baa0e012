package netcode

import (
	"cmp"

	"github.com/relaynode/relaynode/relay"
)

// A jointDecoder decodes the packets of one round together. It allocates nothing.
type jointDecoder interface {
	// decode returns a word for each source, which lasts until its next call. Only those of e.informed() mean anything.
	decode(e *evidence) []word
}

// newJointDecoder takes options that have passed checkDecoding.
func newJointDecoder(format relay.Format, sources int, options Options, host relay.Host) (jointDecoder, error) {
	soft, err := newSoftDecoder(format.Code(), host.Decoder)
	if err != nil {
		return nil, err
	}
	options.Iterations = cmp.Or(options.Iterations, defaultIterations)
	switch options.Decoding {
	case InfoBits:
		return newInfoBitDecoder(format, sources, options, soft), nil
	case ProductTrellis:
		return newTrellisDecoder(format, sources, options, soft), nil
	default:
		return newCodeBitDecoder(format, sources, options, soft), nil
	}
}
