package collab

import "math"

// A status is a member's report, in a note: whether it decoded, its mean reliability μ, and its gain g.
// Of two members that failed, the one with the greater status is the more reliable. No status is 0.
type status uint16

const (
	gainBits, reliabilityBits = 6, 9

	decodedStatus status = 1 << (gainBits + reliabilityBits)
)

var gainScale, reliabilityScale = logScale{gainBits, -6, 6}, logScale{reliabilityBits, -5, 40}

func statusOf(reliability, gain float64) status {
	return status(max(1, reliabilityScale.code(reliability))<<gainBits | gainScale.code(gain))
}

func (s status) decoded() bool { return s&decodedStatus != 0 }

func (s status) gain() float64 { return gainScale.value(int(s) & (1<<gainBits - 1)) }

// gainOf returns g = a²/σ², which is half the mean m of the LLRs with the signs sent.
// True Gaussian LLRs have variance 2m, so their mean square is m² + 2m whatever was sent.
func gainOf(llrs []float32) float64 {
	var squares float64
	for _, llr := range llrs {
		squares += float64(llr) * float64(llr)
	}
	return (math.Sqrt(1+squares/float64(len(llrs))) - 1) / 2
}

const (
	// memberBits is the width of a member's number in a note.
	memberBits = 5
	// everyone is the note of a verdict or a request that names no one member.
	everyone = math.MaxUint16
)
