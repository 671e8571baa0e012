package collab

import (
	"math"

	"github.com/relaynode/relaynode/internal/bitfield"
)

const (
	// scaleBits is the width of the step that goes before a reply's LLRs, as a logarithm.
	scaleBits = 8
	// certainLLR is the most that one reply may say of a bit. Posteriors echo the priors that
	// others supplied, and would grow with each exchange until the doubtful ones had no levels left.
	certainLLR = 30
	// signPrior is the trust put in the bare sign of a posterior.
	signPrior = 4
)

// A logScale spaces codes evenly in the logarithm of what they stand for.
type logScale struct {
	bits                   int
	leastOctave, perOctave float64
}

func (s logScale) code(value float64) int {
	if code := math.Round((math.Log2(value) - s.leastOctave) * s.perOctave); code > 0 {
		return int(min(code, float64(int(1)<<s.bits-1)))
	}
	return 0
}

func (s logScale) value(code int) float64 {
	return math.Exp2(float64(code)/s.perOctave + s.leastOctave)
}

var stepScale = logScale{scaleBits, -11, 16}

// A quantiser sends LLRs as a sign and a number of steps, with a step that suits each reply.
type quantiser struct {
	bits int
	// signLLR is what a bare sign stands for. If 0, that is the mean magnitude.
	signLLR float64
}

func (q quantiser) mostSteps() int { return 1<<(q.bits-1) - 1 }

func (q quantiser) stepFor(llrs []float32) float64 {
	var sum, squares, peak float64
	for _, llr := range llrs {
		magnitude := math.Abs(float64(llr))
		if sum, squares = sum+magnitude, squares+magnitude*magnitude; magnitude > peak {
			peak = magnitude
		}
	}
	switch count := float64(len(llrs)); {
	case q.bits > 1:
		// The fewer the levels, the more it pays to clip.
		return min(peak, certainLLR, float64(q.bits+1)/2*math.Sqrt(squares/count)) / float64(q.mostSteps())
	case q.signLLR > 0:
		return q.signLLR
	default:
		return min(sum/count, certainLLR)
	}
}

func (q quantiser) put(message *bitfield.Cursor, llrs []float32) {
	scale := stepScale.code(q.stepFor(llrs))
	message.Put(scale, scaleBits)
	perStep, most := 1/stepScale.value(scale), float64(q.mostSteps())
	for _, llr := range llrs {
		steps := math.Abs(float64(llr))*perStep + 0.5
		if !(steps < most) {
			steps = most
		}
		message.Put(int(math.Float32bits(llr)>>31)<<(q.bits-1)|int(steps), q.bits)
	}
}

func (q quantiser) take(message *bitfield.Cursor, llrs []float32) {
	step := float32(stepScale.value(message.Take(scaleBits)))
	for i := range llrs {
		level := message.Take(q.bits)
		llrs[i] = step * float32(1-2*(level>>(q.bits-1)))
		if q.bits > 1 {
			llrs[i] *= float32(level & q.mostSteps())
		}
	}
}
