package ldpc

import (
	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/ldpc/internal/layered"
)

// An intake gathers what is known beforehand of each bit of a full word.
type intake struct {
	llrs     []float32 // by bit of the full word
	distinct []float32 // by bit sent
	priors   []float32
}

func newIntake(code Code) intake {
	s := code.structure()
	return intake{make([]float32, s.checks.Bits()), make([]float32, s.sent.bits()), make([]float32, code.InfoBits())}
}

// take sets llrs from those of the code bits, and from the priors of the information bits, which may be nil.
func (in *intake) take(code Code, priors, llrs []float32) {
	s := code.structure()
	clear(in.llrs)
	fill(in.llrs, certainLLR, s.filler)
	addLaps(in.distinct, llrs[:code.CodeBits()])
	scatter(in.llrs, in.distinct, s.sent)
	if priors == nil {
		return
	}
	addLaps(in.priors, priors[:len(in.priors)])
	priors = in.priors
	for _, part := range s.info {
		for i, prior := range priors[:part.bits()] {
			in.llrs[part.start+i] += prior
		}
		priors = priors[part.bits():]
	}
}

// give takes llrs for posteriors, and writes those of the information bits and of the code bits. Either may be nil.
func (in *intake) give(code Code, posteriors, coded []float32) {
	if posteriors != nil {
		gather(posteriors[:code.InfoBits()], in.llrs, code.structure().info)
	}
	if coded != nil {
		gather(coded[:code.CodeBits()], in.llrs, code.structure().sent)
	}
}

// DecodeCoded writes the posterior LLRs of the k information bits and of the n code bits. Each is what went in for its
// bit plus what the checks add, which the fixed point limits to a few tens. priors are of the information bits. Any slice but llrs may be nil.
func (d *MinSum) DecodeCoded(posteriors, coded, priors, llrs []float32) (result fec.Result) {
	graph := d.one
	d.intake.take(d.code, priors, llrs)
	channel := graph.Channel(0)
	graph.Quantise(channel, d.intake.llrs)
	fill(channel, layered.CertainZero, d.structure.filler)
	graph.Start()
	for result.Iterations < d.options.iterations() && !result.Converged {
		graph.Iterate()
		result.Iterations++
		result.Converged = d.options.looksAfter(result.Iterations) && graph.Unsatisfied(1) == 0
	}
	graph.AddExtrinsics(d.intake.llrs, 0, result.Converged)
	d.intake.give(d.code, posteriors, coded)
	// Decode counts on zeros for the bits that are not sent.
	fill(channel, 0, d.structure.info)
	return result
}

// DecodeCoded is DecodeSoft that also writes the posterior LLR of each of the n code bits. Any slice but llrs may be nil.
func (d *propagation) DecodeCoded(posteriors, coded, priors, llrs []float32) fec.Result {
	result := d.propagate(priors, llrs)
	for i, belief := range d.beliefs {
		// The rule may have limited what went in, and a caller takes that away again.
		d.llrs[i] += d.rule.toLLR(belief) - d.rule.toLLR(d.channel[i])
	}
	d.give(d.code, posteriors, coded)
	return result
}
