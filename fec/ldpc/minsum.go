package ldpc

import (
	"math/bits"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/ldpc/internal/layered"
	"github.com/relaynode/relaynode/internal/cpu"
)

// MinSum is a layered min-sum decoder in 8-bit fixed point, and a
// fec.BatchDecoder. Its output is the same on every instruction set.
//
// It corrects each minimum towards the sum-product rule, so it needs LLRs in
// their true scale. It takes NaN for 0, and does not report convergence while
// any bit is undecided.
type MinSum struct {
	options   Options
	code      Code
	structure *structure
	// several is one if a single word fills the vectors well.
	one, several *layered.Decoder
	// combined holds the sums of the LLRs of repeated bits; it is nil if none is repeated.
	combined []float32
	intake   intake // for DecodeCoded
}

// NewMinSum returns a decoder for code.
func NewMinSum(code Code, options Options) *MinSum {
	return newMinSum(code, options, cpu.Active())
}

func newMinSum(code Code, options Options, level cpu.Level) *MinSum {
	s := code.structure()
	newGraph := func(words int) *layered.Decoder {
		graph := layered.New(s.checks, words, s.info[len(s.info)-1].end, level)
		for word := range words {
			fill(graph.Channel(word), layered.CertainZero, s.filler)
		}
		return graph
	}
	d := &MinSum{options: options, code: code, structure: s, one: newGraph(1), intake: newIntake(code)}
	d.several = d.one
	if words := layered.BestWords(s.checks, level); words > 1 {
		d.several = newGraph(words)
	}
	if distinct := s.sent.bits(); distinct < code.CodeBits() {
		d.combined = make([]float32, distinct)
	}
	return d
}

// Decode implements fec.Decoder.
func (d *MinSum) Decode(info []byte, llrs []float32) fec.Result {
	var result [1]fec.Result
	d.decode(d.one, result[:], [][]byte{info}, [][]float32{llrs})
	return result[0]
}

// DecodeBatch implements fec.BatchDecoder.
func (d *MinSum) DecodeBatch(results []fec.Result, infos [][]byte, llrs [][]float32) {
	for len(llrs) > 0 {
		graph := d.several
		if 2*len(llrs) <= min(graph.Words(), 8) {
			graph = d.one
		}
		words := min(graph.Words(), len(llrs))
		d.decode(graph, results, infos, llrs[:words])
		results, infos, llrs = results[words:], infos[words:], llrs[words:]
	}
}

// decode takes each word's decisions in the iteration that would end it alone.
func (d *MinSum) decode(graph *layered.Decoder, results []fec.Result, infos [][]byte, llrs [][]float32) {
	for word := range llrs {
		d.quantise(graph, word, llrs[word])
	}
	graph.Start()
	for iteration, pending := 1, uint64(1)<<len(llrs)-1; pending != 0; iteration++ {
		graph.Iterate()
		if !d.options.looksAfter(iteration) {
			continue
		}
		failing := graph.Unsatisfied(pending)
		ended := pending &^ failing
		if iteration == d.options.iterations() {
			ended = pending
		}
		if ended == 0 {
			continue
		}
		decided, stride := graph.Decide()
		for pending &^= ended; ended != 0; ended &= ended - 1 {
			word := bits.TrailingZeros64(ended)
			gather(infos[word][:d.code.InfoBits()], decided[word*stride:], d.structure.info)
			results[word] = fec.Result{Converged: failing>>word&1 == 0, Iterations: iteration}
		}
	}
}

func (d *MinSum) quantise(graph *layered.Decoder, word int, llrs []float32) {
	llrs = llrs[:d.code.CodeBits()]
	// Repeats are added first, since quantising would round many weak copies to nothing.
	if d.combined != nil {
		addLaps(d.combined, llrs)
		llrs = d.combined
	}
	for _, part := range d.structure.sent {
		graph.Quantise(graph.Channel(word)[part.start:part.end], llrs)
		llrs = llrs[part.bits():]
	}
}
