package netcode

import (
	"fmt"
	"math"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/relay"
)

// The limits of a product trellis, as powers of two.
const (
	maxStateBits = 12
	maxLabelBits = 12 // the code bits of all sources in one step
	maxNodeBits  = 23 // steps times states, which take 64 MiB
)

func checkTrellis(code fec.Code, sources int) error {
	c, ok := code.(*conv.Code)
	if !ok {
		return fmt.Errorf("needs a conv or rsc code for a product trellis, not %v", code)
	}
	const advice = "use fewer sources, a smaller code or an iterative decoder"
	switch stateBits, labelBits := sources*c.Trellis().Memory(), sources*c.Trellis().Outputs(); {
	case stateBits > maxStateBits:
		return fmt.Errorf("allows a product trellis %d states, and %d sources with %v need 2^%d; %s", 1<<maxStateBits, sources, code, stateBits, advice)
	case labelBits > maxLabelBits:
		return fmt.Errorf("allows a product trellis %d code bits a step, and %d sources with %v have %d; %s", maxLabelBits, sources, code, labelBits, advice)
	case c.Steps() > 1<<(maxNodeBits-stateBits):
		return fmt.Errorf("allows a product trellis of %d states %d steps, and %v has %d; %s",
			1<<stateBits, 1<<(maxNodeBits-stateBits), code, c.Steps(), advice)
	}
	return nil
}

// A trellisDecoder gives each information bit its true posterior, by a BCJR whose state is that of all the sources' encoders.
type trellisDecoder struct {
	// shortcut, unless nil, goes first. Once the CRC has settled all words but one, its answer is the trellis's.
	shortcut *codeBitDecoder
	words    []word
	code     *conv.Code
	sources  int
	// branches is indexed by the state and then the sources' inputs.
	branches  []branch
	positions []int // of the code bits in the mother word

	xor         []float32
	likelihoods [][]float64 // for each source and then the XOR: at 2i + b, that of value b for bit i of the mother word
	weights     []float64   // of one step, by label
	forward     []float64   // by step and state
	backward    [2][]float64
	byInputs    []float64
}

// A branch's label holds the outputs of each source's encoder in turn, from its lowest bits.
type branch struct{ next, label uint16 }

func newTrellisDecoder(format relay.Format, sources int, options Options, soft softDecoder) *trellisDecoder {
	code := format.Code().(*conv.Code)
	t := code.Trellis()
	states := 1 << (sources * t.Memory())
	d := &trellisDecoder{
		code: code, sources: sources, branches: productBranches(t, sources), positions: code.MotherPositions(),
		xor: make([]float32, format.CodeBits()), weights: make([]float64, 1<<(sources*t.Outputs())), forward: make([]float64, code.Steps()*states),
		backward: [2][]float64{make([]float64, states), make([]float64, states)}, byInputs: make([]float64, 1<<sources),
	}
	for range sources + 1 {
		likelihoods := make([]float64, 2*code.Steps()*t.Outputs())
		for i := range likelihoods {
			likelihoods[i] = 1 // which a punctured bit keeps
		}
		d.likelihoods, d.words = append(d.likelihoods, likelihoods), append(d.words, newWord(format))
	}
	if d.words = d.words[:sources]; !options.Unaided {
		d.shortcut = newCodeBitDecoder(format, sources, options, soft)
	}
	return d
}

func productBranches(t *conv.Trellis, sources int) []branch {
	branches := make([]branch, 1<<(sources*t.Memory()+sources))
	for i := range branches {
		for source := range sources {
			next, outputs := t.Step(i>>(sources+source*t.Memory())&(t.States()-1), i>>source&1)
			branches[i].next |= uint16(next << (source * t.Memory()))
			branches[i].label |= uint16(outputs << (source * t.Outputs()))
		}
	}
	return branches
}

func (d *trellisDecoder) decode(e *evidence) []word {
	var settled []word
	if d.shortcut != nil {
		if settled = d.shortcut.decode(e); d.shortcut.failing() == 0 || d.shortcut.exact {
			return settled
		}
	}
	doubt(d.xor, e.xor, e.trust)
	n, k := d.code.CodeBits(), d.code.InfoBits()
	for codeword := range len(d.xor) / n {
		for source, llrs := range e.direct {
			if settled != nil && settled[source].valid && e.combined.has(source) {
				llrs = d.shortcut.toXOR[source]
			}
			d.setLikelihoods(source, llrs[codeword*n:])
		}
		d.setLikelihoods(d.sources, d.xor[codeword*n:])
		d.sweepForward(e.combined)
		d.sweepBackward(e.combined, codeword*k)
	}
	for source := range d.words {
		if settled != nil && settled[source].valid {
			copy(d.words[source].posteriors, settled[source].posteriors)
		}
		d.words[source].decide()
	}
	return d.words
}

func (d *trellisDecoder) setLikelihoods(index int, llrs []float32) {
	// maxLLR keeps the product of a step's likelihoods within range.
	const maxLLR = 40
	for i, position := range d.positions {
		pair, likelier := d.likelihoods[index][2*position:][:2], math.Float32bits(llrs[i])>>31
		pair[likelier], pair[1-likelier] = 1, math.Exp(-min(math.Abs(float64(llrs[i])), maxLLR))
	}
}

// weigh sets the likelihood of each label at a step: that of every source's outputs, and of their XOR.
func (d *trellisDecoder) weigh(step int, combined sourceSet) {
	outputs := d.code.Trellis().Outputs()
	for label := range d.weights {
		weight, xor := 1.0, 0
		for index, likelihoods := range d.likelihoods {
			bits := label >> (index * outputs)
			if index == d.sources {
				bits = xor
			} else if combined.has(index) {
				xor ^= bits
			}
			for j := range outputs {
				weight *= likelihoods[2*(step*outputs+j)+bits>>j&1]
			}
		}
		d.weights[label] = weight
	}
}

// leastShare is added to each state's share of the probability, so that none underflows.
const leastShare = 1e-100

func normalise(shares []float64) {
	sum := math.SmallestNonzeroFloat64 / leastShare
	for _, share := range shares {
		sum += share
	}
	scale := 1 / sum
	for i, share := range shares {
		shares[i] = share*scale + leastShare
	}
}

func (d *trellisDecoder) sweepForward(combined sourceSet) {
	states, inputs := len(d.backward[0]), len(d.byInputs)
	clear(d.forward)
	d.forward[0] = 1
	for step := range d.code.Steps() - 1 {
		d.weigh(step, combined)
		next, weights := d.forward[(step+1)*states:][:states], d.weights
		for state, share := range d.forward[step*states:][:states] {
			for _, b := range d.branches[state*inputs:][:inputs] {
				next[b.next] += share * weights[b.label]
			}
		}
		normalise(next)
	}
}

// sweepBackward writes the posteriors of a codeword, whose first information bit is given.
func (d *trellisDecoder) sweepBackward(combined sourceSet, firstBit int) {
	later, now, weights, byInputs := d.backward[0], d.backward[1], d.weights, d.byInputs
	for state := range later {
		if later[state] = 0; state == 0 || d.code.Steps() == d.code.InfoBits() {
			later[state] = 1
		}
	}
	for step := d.code.Steps() - 1; step >= 0; step-- {
		d.weigh(step, combined)
		clear(byInputs)
		for state, share := range d.forward[step*len(now):][:len(now)] {
			var sum float64
			for inputs, b := range d.branches[state*len(byInputs):][:len(byInputs)] {
				onward := weights[b.label] * later[b.next]
				sum += onward
				byInputs[inputs] += share * onward
			}
			now[state] = sum
		}
		normalise(now)
		if later, now = now, later; step < d.code.InfoBits() {
			d.marginalise(firstBit + step)
		}
	}
}

func (d *trellisDecoder) marginalise(bit int) {
	for source := range d.words {
		var sums [2]float64
		for inputs, probability := range d.byInputs {
			sums[inputs>>source&1] += probability
		}
		d.words[source].posteriors[bit] = limited(float32(math.Log(sums[0] / sums[1])))
	}
}
