package catalog

import (
	"strings"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/conv"
)

var convolutionalCodes = []codeFamily{
	{syntax{"conv", "k g puncture tail", "conv:k=900,g=5/7"}, always("viterbi"), onTrellis(conv.FeedForward)},
	{syntax{"rsc", "k g puncture tail", "rsc:k=1024,g=23/33"}, always("viterbi"), onTrellis(feedbackFirst)},
	{syntax{"rcpc", "k rate", "rcpc:k=128,rate=2/3"}, always("viterbi"), newRCPC},
}

var convolutionalDecoders = []decoderFamily{
	{syntax{"viterbi", "input", "viterbi"}, newViterbi},
	{syntax{"bcjr", "metric", "bcjr:metric=maxlog"}, newBCJR},
}

func feedbackFirst(generators ...int) (*conv.Trellis, error) {
	return conv.Recursive(generators[0], generators[1:]...)
}

// onTrellis returns the builder of the codes whose generators newTrellis reads.
func onTrellis(newTrellis func(generators ...int) (*conv.Trellis, error)) func(*settings) (fec.Code, error) {
	return func(s *settings) (fec.Code, error) {
		k, generators, options := s.required("k"), s.integers("g", 8), conv.Options{Truncated: !s.isOn("tail", true)}
		if !s.has("g") {
			s.fail("g is missing, as in %s", s.example)
		}
		if s.has("puncture") {
			for row := range strings.SplitSeq(s.values["puncture"], "/") {
				options.Puncture = append(options.Puncture, strings.TrimSpace(row))
			}
		}
		if s.err != nil {
			return nil, s.err
		}
		trellis, err := newTrellis(generators...)
		if err != nil {
			return nil, err
		}
		return conv.New(trellis, k, options)
	}
}

func newRCPC(s *settings) (fec.Code, error) {
	k := s.required("k")
	if strings.Count(s.values["rate"], "/") != 1 {
		s.fail("it needs a rate that is a fraction, as in %s", s.example)
	}
	rate := s.integers("rate", 10)
	if s.err != nil {
		return nil, s.err
	}
	return conv.NewRCPC(k, rate[0], rate[1])
}

func newViterbi(code fec.Code, s *settings) (fec.Decoder, error) {
	hard := s.choice("input", "soft", "hard") == "hard"
	convolutional, ok := code.(*conv.Code)
	switch {
	case s.err != nil:
		return nil, s.err
	case !ok:
		return nil, unsuited("convolutional codes", code)
	case hard:
		return hardInput{conv.NewViterbi(convolutional), make([]float32, code.CodeBits())}, nil
	}
	return conv.NewViterbi(convolutional), nil
}

// hardInput shows a decoder only the sign of each LLR. An erasure stays one.
type hardInput struct {
	inner fec.Decoder
	signs []float32
}

func (d hardInput) Decode(info []byte, llrs []float32) fec.Result {
	for i, llr := range llrs[:len(d.signs)] {
		switch {
		case llr > 0:
			d.signs[i] = 1
		case llr < 0:
			d.signs[i] = -1
		default:
			d.signs[i] = 0
		}
	}
	return d.inner.Decode(info, d.signs)
}

func newBCJR(code fec.Code, s *settings) (fec.Decoder, error) {
	metric := conv.LogMAP
	if s.choice("metric", "logmap", "maxlog") == "maxlog" {
		metric = conv.MaxLog
	}
	convolutional, ok := code.(*conv.Code)
	switch {
	case s.err != nil:
		return nil, s.err
	case !ok:
		return nil, unsuited("convolutional codes", code)
	}
	return conv.NewBCJR(convolutional, metric)
}
