package theory_test

import (
	"fmt"

	"github.com/relaynode/relaynode/fec/conv"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/relay/theory"
)

// An amplifying relay halfway along doubles the slope of the error rate.
func Example() {
	for _, snr := range []float64{10, 100, 1000} {
		links := theory.Geometry{SNR: snr, PathLossExponent: 3}.Links(0.5, 0)
		fmt.Printf("SNR %4.0f: direct %.1e, relayed %.1e\n",
			snr, theory.BER(qam.QPSK, theory.Rayleigh, snr), theory.BERAmplify(qam.QPSK, theory.Rayleigh, links))
	}
	// Output:
	// SNR   10: direct 4.4e-02, relayed 1.8e-03
	// SNR  100: direct 4.9e-03, relayed 1.9e-05
	// SNR 1000: direct 5.0e-04, relayed 1.9e-07
}

func ExampleNewSpectrum() {
	trellis, _ := conv.FeedForward(0o133, 0o171)
	fmt.Println(theory.NewSpectrum(trellis, 3))
	// Output: {10 [11 0 38] [36 0 211]} <nil>
}
