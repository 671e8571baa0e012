package turbo

import (
	"fmt"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/fec/turbo/internal/windowed"
	"github.com/relaynode/relaynode/internal/cpu"
)

// DefaultIterations is the limit on iterations when none is given.
const DefaultIterations = 8

// A Metric is the arithmetic in which a Decoder runs the BCJR algorithm on each branch.
type Metric int

const (
	// Fixed is max-log-MAP in 16 bits on vector kernels, with the same output on every
	// instruction set. The kernels serve the generators 13/15 and 15/13, with at most
	// 11 copies of a bit in all branches together. Any other code gets MaxLog.
	Fixed Metric = iota
	// MaxLog is max-log-MAP in floating point.
	MaxLog
	// LogMAP is exact on each branch, in floating point. It alone needs LLRs in their true scale:
	// told that clean bits are doubtful, it may not recover a systematic bit that was punctured.
	LogMAP
)

// DecoderOptions configure a Decoder. The zero value gives the defaults.
type DecoderOptions struct {
	// Iterations is the most that are run, each over every branch; DefaultIterations unless positive.
	Iterations int
	// NoEarlyStop runs every iteration even once the decisions have settled.
	NoEarlyStop bool
	// Metric is Fixed unless set.
	Metric Metric
	// Scale multiplies extrinsic LLRs, and is at most 1. 0 stands for 1 with LogMAP,
	// and otherwise for 0.75, or less if each bit has more than two copies in the branches.
	Scale float64
}

// A Decoder is the iterative decoder of a Code. It implements fec.SoftDecoder.
//
// It keeps a belief in each information bit: the bit's channel LLR and prior, plus the
// extrinsic LLR of each trellis step that encodes it. A step's input is that belief less
// the step's own last extrinsic. A word has converged if its last iteration changed no
// decision and left no belief near zero. Decoding stops early only if every belief is also strong.
type Decoder struct {
	options DecoderOptions
	code    *Code
	beliefs beliefs
}

// beliefs is the state of a word, in fixed or floating point.
type beliefs interface {
	// start begins a word, given its normalGain.
	start(priors, llrs []float32, gain float64)
	Iterate()
	// weakest returns the least magnitude of a belief after normalGain, or a
	// negative number if the last iteration changed a decision.
	weakest() float64
	Decide(info []byte)
	Posteriors(posteriors, priors []float32)
}

// How strong every belief must be. Decisions that merely hold still for an iteration
// may be stuck, or wrong and about to be put right, so an early stop asks for more.
const (
	convergedNats = 0.5
	settledNats   = 6
)

// maxLogScale makes up for the optimism of max-log-MAP, which is worst for the
// weak extrinsics of a code with many copies of a bit. The values are from simulation.
func maxLogScale(copies int) float64 {
	switch copies {
	case 1:
		return 1 // nothing is fed back
	case 2:
		return 0.75
	case 3:
		return 0.6
	case 4, 5:
		return 0.5
	default:
		return 0.4
	}
}

// NewDecoder returns a decoder for code.
func NewDecoder(code *Code, options DecoderOptions) (*Decoder, error) {
	return newDecoder(code, options, cpu.Active())
}

func newDecoder(code *Code, options DecoderOptions, level cpu.Level) (*Decoder, error) {
	switch {
	case options.Metric < Fixed || options.Metric > LogMAP:
		return nil, fmt.Errorf("metric %d is unknown", options.Metric)
	case !(options.Scale >= 0 && options.Scale <= 1):
		return nil, fmt.Errorf("scale=%g is out of range: use at most 1", options.Scale)
	case options.Scale == 0 && options.Metric == LogMAP:
		options.Scale = 1
	case options.Scale == 0:
		options.Scale = maxLogScale(code.copies())
	}
	if options.Iterations <= 0 {
		options.Iterations = DefaultIterations
	}
	if code.copies() == 1 {
		// A lone trellis needs a second pass only to start each window from its neighbours.
		options.Iterations = min(options.Iterations, 2)
	}
	d := &Decoder{options: options, code: code}
	var err error
	switch trellis, hasKernel := windowed.FindTrellis(code.generators[0], code.generators[1]); {
	case options.Metric == Fixed && hasKernel && code.copies() <= windowed.MaxCopies:
		d.beliefs = newFixedBeliefs(code, trellis, options.Scale, level)
	case options.Metric == LogMAP:
		d.beliefs, err = newFloatBeliefs(code, conv.LogMAP, options.Scale)
	default:
		d.beliefs, err = newFloatBeliefs(code, conv.MaxLog, options.Scale)
	}
	if err != nil {
		return nil, fmt.Errorf("a branch of %s is too long: %w", code, err)
	}
	return d, nil
}

// Decode implements fec.Decoder.
func (d *Decoder) Decode(info []byte, llrs []float32) fec.Result {
	result := d.iterate(nil, llrs)
	d.beliefs.Decide(info[:d.code.infoBits])
	return result
}

// DecodeSoft implements fec.SoftDecoder. The posteriors are in the scale of the LLRs.
func (d *Decoder) DecodeSoft(posteriors, priors, llrs []float32) fec.Result {
	result := d.iterate(priors, llrs)
	d.beliefs.Posteriors(posteriors[:d.code.infoBits], priors)
	return result
}

func (d *Decoder) iterate(priors, llrs []float32) (result fec.Result) {
	llrs = llrs[:d.code.CodeBits()]
	d.beliefs.start(priors, llrs, normalGain(llrs))
	for {
		d.beliefs.Iterate()
		result.Iterations++
		switch {
		case result.Iterations == d.options.Iterations:
			result.Converged = d.beliefs.weakest() >= convergedNats
			return result
		case !d.options.NoEarlyStop && d.beliefs.weakest() >= settledNats:
			result.Converged = true
			return result
		}
	}
}
