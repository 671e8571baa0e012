package experiment

import (
	"slices"
	"testing"

	"github.com/relaynode/relaynode/internal/alloctest"
)

// productRowsOf32 is a (32,16) code on the rows and an (8,4) code on the columns, in packets of one block.
var productRowsOf32 = []string{"link.scheme=product", "link.code=bch:n=32,k=16", "link.modulation=bpsk", "traffic.bytes=4"}

// An independent simulation of the thesis's system reached a bit error rate of 1e-4 at an Eb/N0 of 5.6 dB. The rate is ¼.
func TestProductMatchesItsCheckValueAndIterationBeatsIt(t *testing.T) {
	base := slices.Concat(productRowsOf32, []string{
		"air.coherence=symbol", "air.path_loss_exponent=2", "air.snr_db=-0.42", "link.decoder=osd:order=2", "traffic.packets=15000",
		"link.product.forward=always",
	})
	onePass := simulate(t, LinkIdeal, append(slices.Clone(base), "link.product.decoding=one-pass")...)
	expectWithin(t, "the bit error rate", 1e-4, onePass.BER, onePass.BERLow, onePass.BERHigh)
	if iterative := simulate(t, LinkIdeal, base...); iterative.PER >= onePass.PER {
		t.Errorf("iterating loses %g of the packets, and one pass %g", iterative.PER, onePass.PER)
	}
}

func TestProductWithADeadRelayIsTheDirectLink(t *testing.T) {
	base := slices.Concat(productRowsOf32, []string{"air.links.source.relay.blocked=true", "traffic.packets=2000"})
	product, direct := simulate(t, LinkIdeal, base...), simulate(t, LinkIdeal, append(slices.Clone(base), "link.scheme=direct")...)
	expectWithin(t, "the packet error rate", direct.PER, product.PER, product.PERLow, product.PERHigh)
}

func TestProductAndSideInformationAllocateNothing(t *testing.T) {
	for _, setting := range [][]string{
		{"link.product.forward=always"},
		{"link.product.decoding=one-pass"},
		{"link.scheme=direct", "link.direct.side_information=parities"},
	} {
		s := newSimulation(t, LinkIdeal, slices.Concat(productRowsOf32, []string{"air.snr_db=0"}, setting)...)
		if allocations := alloctest.SecondCall(func() {
			for range 200 {
				if _, err := s.link.step(); err != nil {
					t.Fatal(err)
				}
			}
		}); allocations != 0 {
			t.Errorf("%v: %v allocations", setting, allocations)
		}
	}
}
