package units

import (
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var (
	ratios = map[string]float64{
		"3/4": 0.75, " 1 / 4 ": 0.25, "0.4": 0.4, ".5": 0.5, "5e-1": 0.5, "1.5/2": 0.75, "-1/-2": 0.5, "−3/2": -1.5, "0/7": 0,
		"１/２": 0.5, "1 000/4_000": 0.25, "0x10/0x20": 0.5, "0x1p-2": 0.25, "0.5" + strings.Repeat("0", 80): 0.5,
	}
	badRatios = map[string]string{
		"": "not a number", "1/": "not a number", "1/2/3": "not a number", "half": "not a number", "50%": "not a number",
		"nan": "not a number", "1/inf": "not a number", "1/0": "divides by zero", "0/0": "divides by zero",
		"0,5": `write "0.5"`, "1/1,000": "ambiguous", "1/1e999": "too large", "1e300/1e-300": "too large",
	}
)

func TestRatiosMayBeWrittenInManyWays(t *testing.T) {
	for text, want := range ratios {
		if got, err := ParseRatio(text); got != want || err != nil {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
}

func TestBadRatiosSayWhy(t *testing.T) {
	for text, want := range badRatios {
		if got, err := ParseRatio(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
}

func FuzzParseRatio(f *testing.F) {
	for text := range ratios {
		f.Add(text)
	}
	for text := range badRatios {
		f.Add(text)
	}
	// Such terms are exact as floats, so their quotient must be the nearest to the true one.
	exact := regexp.MustCompile(`^[1-9]\d{0,14}/[1-9]\d{0,14}$`)
	f.Fuzz(func(t *testing.T, text string) {
		got, err := ParseRatio(text)
		if exact.MatchString(text) {
			rational, _ := new(big.Rat).SetString(text)
			if want, _ := rational.Float64(); got != want {
				t.Fatalf("%q gives %v, %v, not %v", text, got, err, want)
			}
		}
		if err != nil {
			return
		}
		again, err := ParseRatio(strconv.FormatFloat(got, 'g', -1, 64))
		if math.IsInf(got, 0) || again != got || err != nil {
			t.Fatalf("%q gives %v, which reads back as %v, %v", text, got, again, err)
		}
	})
}
