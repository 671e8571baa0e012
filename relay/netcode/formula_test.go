package netcode

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
)

// The expected values are the formulas of Vu (2014) for 16-QAM and [1, 15/13], in which g is a tenth of the SNR.
func TestErrorFormulaHoldsThoseOfEachKindOfFading(t *testing.T) {
	erfcRoot := func(x float64) float64 { return math.Erfc(math.Sqrt(x)) }
	rayleigh := func(mean float64) (gs []float64) {
		const symbols = 200000
		for i := range symbols {
			gs = append(gs, -mean*math.Log((float64(i)+0.5)/symbols))
		}
		return gs
	}
	// The thesis draws the d bits from 100 symbols without replacement, which gives a little less.
	var twoFades float64
	for d, weight := range map[int]float64{6: 6, 8: 40} {
		for weak := range d + 1 {
			share := float64(combin.Binomial(50, weak)*combin.Binomial(50, d-weak)) / combin.GeneralizedBinomial(100, float64(d))
			twoFades += 0.75 * weight * share * erfcRoot(0.7*float64(weak)+1.3*float64(d-weak))
		}
	}
	for name, c := range map[string]struct {
		gs           []float64
		decoded      bool
		want, within float64
	}{
		"code bits, steady":          {[]float64{2}, false, 0.375 * erfcRoot(2), 1e-5},
		"code bits, two fades":       {[]float64{1, 1, 3, 3}, false, 0.375 * (erfcRoot(1) + erfcRoot(3)) / 2, 1e-5},
		"code bits, a fade a symbol": {rayleigh(5), false, 0.375 * (1 - math.Sqrt(5./6)), 1e-3},
		"decoded, steady":            {[]float64{2}, true, 0.75 * (6*erfcRoot(12) + 40*erfcRoot(16)), 0.01},
		"decoded, two fades":         {[]float64{0.7, 1.3}, true, twoFades, 0.03},
		"decoded, a fade a symbol":   {rayleigh(400), true, 1.5 * 6 * 462 * math.Pow(4*400, -6), 0.03},
		"decoded, faded and spoilt":  {[]float64{0.01, math.NaN()}, true, 0.5, 0},
	} {
		formula, err := newErrorFormula(formatOfCode(t, "rsc:k=197,g=13/15", qam.QAM16), c.decoded)
		if err != nil {
			t.Fatal(err)
		}
		symbols := &phy.SoftSymbols{NoiseVariances: slices.Repeat([]float32{0.1}, len(c.gs))}
		for _, g := range c.gs {
			symbols.PowerGains = append(symbols.PowerGains, float32(g))
		}
		if got := formula.errorRate(symbols); !(math.Abs(got/c.want-1) <= c.within) {
			t.Errorf("%s: %v, not %v", name, got, c.want)
		}
	}
}
