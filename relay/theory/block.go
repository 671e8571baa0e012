package theory

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/relaynode/relaynode/fec"
)

// BERBlockBound returns the union bound on maximum-likelihood decoding of a linear code, with BPSK in
// AWGN at the given SNR of a code bit. It is cut short at messages u of maxWeight ones:
//
//	Σ wt(u)/k · Q(√(2·wt(uG)·snr))
//
// So it is a true bound only if maxWeight is k. Raise that until the sum settles.
func BERBlockBound(code fec.Code, maxWeight int, snr float64) (float64, error) {
	const maxMessages = 1 << 24
	k := code.InfoBits()
	if maxWeight < 1 || maxWeight > k {
		return 0, fmt.Errorf("a message of %v has 1 to %d ones, not %d", code, k, maxWeight)
	}
	var messages float64
	for weight := 1; weight <= maxWeight; weight++ {
		messages += combin.GeneralizedBinomial(float64(k), float64(weight))
	}
	if math.Round(messages) > maxMessages {
		return 0, fmt.Errorf("%v has %.3g messages of up to %d ones, and the limit is %d", code, messages, maxWeight, maxMessages)
	}
	info, codeword := make([]byte, k), make([]byte, code.CodeBits())
	var bound float64
	for weight := 1; weight <= maxWeight; weight++ {
		for places, all := make([]int, weight), combin.NewCombinationGenerator(k, weight); all.Next(); {
			clear(info)
			for _, place := range all.Combination(places) {
				info[place] = 1
			}
			code.Encode(codeword, info)
			distance := 0
			for _, bit := range codeword {
				distance += int(bit)
			}
			bound += float64(weight) / float64(k) * q(math.Sqrt(2*float64(distance)*snr))
		}
	}
	return bound, nil
}
