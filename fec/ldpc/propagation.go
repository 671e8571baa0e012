package ldpc

import "github.com/relaynode/relaynode/fec"

// DefaultIterations is the limit on iterations when none is given.
const DefaultIterations = 20

// Options configure a decoder. The zero value gives the defaults.
type Options struct {
	// Iterations is the most that are run; DefaultIterations unless positive.
	Iterations int
	// NoEarlyStop runs every iteration even once the checks are satisfied.
	NoEarlyStop bool
}

func (o Options) iterations() int {
	if o.Iterations <= 0 {
		return DefaultIterations
	}
	return o.Iterations
}

// looksAfter reports whether the checks are looked at after an iteration.
func (o Options) looksAfter(iteration int) bool { return !o.NoEarlyStop || iteration == o.iterations() }

// A Schedule is the order in which checks are updated.
type Schedule int

const (
	// Flooding updates all checks from the beliefs of the last iteration.
	Flooding Schedule = iota
	// Layered lets each check see the work of those before it, and so needs about half the iterations.
	Layered
)

// certainLLR is given to filler bits, and limits what a rule takes in.
const certainLLR = 100

// A rule is the arithmetic of belief propagation. It holds beliefs and messages in a form of its own, which rises with the LLR.
type rule interface {
	fromLLR(llr float32) float64
	toLLR(belief float64) float32
	// update renews the messages from one check to its bits. It takes the bits'
	// votes from beliefs, and adds the messages to sums; or, if sums is nil, to the votes, as the new beliefs.
	update(bits []int32, messages, beliefs, sums []float64)
}

// A propagation decodes by a rule, one check at a time, in floating point.
type propagation struct {
	options  Options
	schedule Schedule
	rule     rule
	code     Code
	checks   [][]int32

	// neutral is the rule's form of an LLR of 0.
	neutral                float64
	messages               []float64
	channel, beliefs, sums []float64 // by bit of the full word
	intake
}

func newPropagation(code Code, schedule Schedule, options Options, newRule func(maxDegree int) rule) *propagation {
	s, maxDegree := code.structure(), 0
	for _, row := range s.checks.Rows {
		maxDegree = max(maxDegree, len(row))
	}
	bits, r := s.checks.Bits(), newRule(maxDegree)
	return &propagation{
		options: options, schedule: schedule, rule: r, code: code, checks: s.checks.Checks(), neutral: r.fromLLR(0),
		messages: make([]float64, s.checks.Edges()),
		channel:  make([]float64, bits), beliefs: make([]float64, bits), sums: make([]float64, bits),
		intake: newIntake(code),
	}
}

func (d *propagation) Decode(info []byte, llrs []float32) fec.Result {
	result := d.propagate(nil, llrs)
	for _, part := range d.code.structure().info {
		for i, belief := range d.beliefs[part.start:part.end] {
			info[i] = bitIf(belief < d.neutral)
		}
		info = info[part.bits():]
	}
	return result
}

func (d *propagation) DecodeSoft(posteriors, priors, llrs []float32) fec.Result {
	result := d.propagate(priors, llrs)
	for i, belief := range d.beliefs {
		d.llrs[i] = d.rule.toLLR(belief)
	}
	gather(posteriors[:d.code.InfoBits()], d.llrs, d.code.structure().info)
	// Messages could otherwise outvote a prior that the rule has limited.
	for i, prior := range priors {
		if prior > certainLLR || prior < -certainLLR {
			posteriors[i] = prior
		}
	}
	return result
}

func (d *propagation) propagate(priors, llrs []float32) (result fec.Result) {
	d.start(priors, llrs)
	for result.Iterations < d.options.iterations() && !result.Converged {
		d.iterate()
		result.Iterations++
		result.Converged = d.options.looksAfter(result.Iterations) && d.satisfied()
	}
	return result
}

func (d *propagation) start(priors, llrs []float32) {
	d.take(d.code, priors, llrs)
	for i, llr := range d.llrs {
		d.channel[i] = d.rule.fromLLR(llr)
	}
	copy(d.beliefs, d.channel)
	for i := range d.messages {
		d.messages[i] = d.neutral
	}
}

func (d *propagation) iterate() {
	var sums []float64
	if d.schedule == Flooding {
		sums = d.sums
		copy(sums, d.channel)
	}
	messages := d.messages
	for _, bits := range d.checks {
		d.rule.update(bits, messages[:len(bits)], d.beliefs, sums)
		messages = messages[len(bits):]
	}
	if d.schedule == Flooding {
		d.beliefs, d.sums = d.sums, d.beliefs
	}
}

// satisfied reports whether every checked bit is decided and every check holds.
func (d *propagation) satisfied() bool {
	for _, bits := range d.checks {
		var parity byte
		for _, bit := range bits {
			if d.beliefs[bit] == d.neutral {
				return false
			}
			parity ^= bitIf(d.beliefs[bit] < d.neutral)
		}
		if parity != 0 {
			return false
		}
	}
	return true
}

// bitIf compiles without a branch, which noise would defeat.
func bitIf(condition bool) (bit byte) {
	if condition {
		bit = 1
	}
	return bit
}
