package theory

import (
	"testing"

	"github.com/relaynode/relaynode/phy/qam"
)

// The LLR of uncoded BPSK is normal, with a mean of 4γ and twice that variance, so the estimate is exact for it.
func TestBERFromReliability(t *testing.T) {
	for _, snr := range []float64{0, 1, 5} {
		near(t, "the estimate", BERFromReliability(4*snr), BER(qam.BPSK, NoFading, snr), 1e-12)
	}
}
