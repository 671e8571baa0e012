package netcode

import "math"

// certain is the LLR of a bit that is known. It limits all others, so that differences of LLRs keep their precision.
const certain = 1e4

const correctionSteps = 64 // in a nat

// corrections holds ln(1 + e^−x) at the middle of each step, and ends in 0.
var corrections = func() (table [8 * correctionSteps]float32) {
	for i := range len(table) - 1 {
		table[i] = float32(math.Log1p(math.Exp(-(float64(i) + 0.5) / correctionSteps)))
	}
	return table
}()

const signBit = 1 << 31

// boxPlus returns, to 0.008, the LLR of the XOR of two bits whose LLRs are within ±certain: ln[(1 + e^(a+b))/(e^a + e^b)].
func boxPlus(a, b float32) float32 {
	// Magnitudes compare as their bits do, and integers need no branches.
	x, y := math.Float32bits(a), math.Float32bits(b)
	low, high := math.Float32frombits(min(x&^signBit, y&^signBit)), math.Float32frombits(max(x&^signBit, y&^signBit))
	const last = uint(len(corrections) - 1)
	magnitude := low + (corrections[min(uint(int((high+low)*correctionSteps)), last)] - corrections[min(uint(int((high-low)*correctionSteps)), last)])
	return math.Float32frombits(uint32(max(0, int32(math.Float32bits(magnitude)))) | (x^y)&signBit)
}

// limited holds an LLR within ±certain, and takes NaN for 0.
func limited(llr float32) float32 {
	switch {
	case llr >= -certain && llr <= certain:
		return llr
	case llr > 0:
		return certain
	case llr < 0:
		return -certain
	}
	return 0
}

// doubt turns LLRs of the bits that the relay sent into those of the bits that it should have sent, or the reverse.
// trust is ln((1−p)/p) for its error rate p.
func doubt(dst, llrs []float32, trust float32) {
	if trust >= certain {
		copy(dst, llrs)
		return
	}
	for i, llr := range llrs {
		dst[i] = boxPlus(llr, trust)
	}
}

// setCertain sets the LLRs of known bits.
func setCertain(llrs []float32, bits []byte) {
	for i, bit := range bits[:len(llrs)] {
		llrs[i] = certain - 2*certain*float32(bit)
	}
}

// expectedErrorRate returns the mean chance that a decision on one of the LLRs is wrong.
func expectedErrorRate(llrs []float32) (rate float64) {
	const negligible = 25
	for _, llr := range llrs {
		if magnitude := math.Abs(float64(llr)); magnitude < negligible {
			rate += 1 / (1 + math.Exp(magnitude))
		}
	}
	return rate / float64(len(llrs))
}
