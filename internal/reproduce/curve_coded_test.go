package reproduce

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/relaynode/relaynode/internal/stats"
)

func TestWeightedFadesGiveRayleighsOutage(t *testing.T) {
	const threshold = 2
	for _, meanSNR := range []float64{1, 10, 1000} {
		random := rand.New(rand.NewPCG(3, 4))
		var all, outage stats.Mean
		for range 100_000 {
			f := drawFade(random)
			if all.Add(f.weight(meanSNR)); f < threshold {
				outage.Add(f.weight(meanSNR))
			} else {
				outage.Add(0)
			}
		}
		if want := -math.Expm1(-threshold / meanSNR); math.Abs(all.Value()-1) > 0.03 || math.Abs(outage.Value()/want-1) > 0.03 {
			t.Errorf("at a mean of %g the weights average %g, and the outage is %g, want %g", meanSNR, all.Value(), outage.Value(), want)
		}
	}
}

func TestWeightedRoundsAgreeWithTheIdealLink(t *testing.T) {
	for _, partnerDB := range []float64{math.Inf(-1), 0, math.Inf(1)} {
		c := codedCurve{Set: []string{"link.code=rcpc:k=128,rate=1/4"}, PartnerDB: partnerDB}
		weighted, err := c.measure(t.Context(), 3, budget{errors: 100})
		if err != nil {
			t.Fatal(err)
		}
		plain, err := c.unweighted().measure(t.Context(), 3, budget{600, 50_000})
		if err != nil {
			t.Fatal(err)
		}
		for _, field := range []string{fieldBER, fieldPER} {
			if ratio := weighted[field].over(plain[field]); !ratio.reaches(1, 0.03) || ratio.high > 1.35 {
				t.Errorf("with a partner at %g dB, %s is %v, and %v in plain simulation", partnerDB, field, weighted[field], plain[field])
			}
		}
	}
}
