// Package units reads quantities as people write them, such as 915e6, "915M" and
// "0.915 GHz", and says what to write instead of one that is wrong or ambiguous.
package units

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A Unit is a kind of quantity and the ways to write it. Letter case carries no
// meaning, since no unit here takes both milli and mega.
type Unit struct {
	scales []scale // from the smallest
}

// A scale is a multiple of a base unit: factor × 10^exponent.
type scale struct {
	symbol   string
	factor   float64
	exponent int
	synonyms string // separated by spaces
}

// The units. A bare number is in the base unit: hertz, seconds and so on.
var (
	Plain    = Unit{[]scale{{"", 1, 0, ""}}}
	Count    = Unit{[]scale{{"", 1, 0, ""}, {"k", 1, 3, ""}, {"M", 1, 6, ""}}}
	Decibels = Unit{[]scale{{"dB", 1, 0, ""}}}
	PPM      = Unit{[]scale{{"ppm", 1, 0, ""}}}
	Bytes    = Unit{[]scale{{"B", 1, 0, "byte bytes"}, {"KiB", 1024, 0, ""}}}
	Samples  = Unit{[]scale{{"samples", 1, 0, "sample"}}}
	Rounds   = Unit{[]scale{{"rounds", 1, 0, "round"}}}
	Blocks   = Unit{[]scale{{"blocks", 1, 0, "block"}}}
	Hertz    = Unit{[]scale{{"Hz", 1, 0, ""}, {"kHz", 1, 3, "k"}, {"MHz", 1, 6, "m"}, {"GHz", 1, 9, "g"}}}

	SamplesPerSecond = Unit{[]scale{
		{"S/s", 1, 0, "sps sa/s samples/s hz"},
		{"kS/s", 1, 3, "ksps ksa/s khz k"},
		{"MS/s", 1, 6, "msps msa/s mhz m"},
		{"GS/s", 1, 9, "gsps gsa/s ghz g"},
	}}
	Seconds = Unit{[]scale{
		{"ns", 1, -9, ""},
		{"us", 1, -6, "μs usec"},
		{"ms", 1, -3, "msec"},
		{"s", 1, 0, "sec secs second seconds"},
		{"min", 60, 0, "mins minute minutes"},
		{"h", 3600, 0, "hour hours"},
	}}
)

// Marks reports whether text is a number followed by one of u's symbols.
func (u Unit) Marks(text string) bool {
	n, err := scan(text)
	if err != nil || n.suffix == "" {
		return false
	}
	_, ok := u.scale(n.suffix)
	return ok
}

func (u Unit) scale(suffix string) (scale, bool) {
	if suffix == "" {
		return scale{factor: 1}, true
	}
	for _, s := range u.scales {
		for spelling := range strings.FieldsSeq(s.symbol + " " + s.synonyms) {
			if strings.EqualFold(suffix, spelling) {
				return s, true
			}
		}
	}
	return scale{}, false
}

// format writes value in the largest scale of which it is a whole number.
func (u Unit) format(value float64) string {
	best, _ := u.scale("")
	for _, s := range u.scales {
		multiple := value / (s.factor * math.Pow10(s.exponent))
		isWhole := math.Abs(multiple) > 0.5 && math.Abs(multiple-math.Round(multiple)) < 1e-9
		if isWhole || s.factor == 1 && s.exponent == 0 && math.Abs(value) >= 1 {
			best = s
		}
	}
	multiple := value / (best.factor * math.Pow10(best.exponent))
	return strings.TrimSpace(strconv.FormatFloat(multiple, 'g', 9, 64) + " " + best.symbol)
}

// A Range is the values, in the base unit, that a setting may take.
type Range struct {
	Unit     Unit
	Min, Max float64
}

func (r Range) String() string {
	least, most := r.Unit.format(r.Min), r.Unit.format(r.Max)
	if number, symbol, ok := strings.Cut(least, " "); ok && strings.HasSuffix(most, " "+symbol) {
		least = number
	}
	return least + " to " + most
}

func (r Range) holds(value float64) bool { return value >= r.Min && value <= r.Max }

// Parse returns the quantity that text spells, in the base unit.
// Every spelling of one quantity gives exactly the same value.
func (r Range) Parse(text string) (float64, error) {
	n, err := scan(text)
	if err != nil {
		return 0, r.advise(err)
	}
	s, ok := r.Unit.scale(n.suffix)
	if !ok {
		return 0, fmt.Errorf("%q has the wrong unit; %s", text, r.Unit.symbolAdvice())
	}
	value := n.in(s)
	if r.holds(value) {
		return value, nil
	}
	if meant := r.withLikelyUnits(n); meant != "" {
		return 0, fmt.Errorf("%s without a unit is outside %v; write %s if you mean that", n, r, meant)
	}
	return 0, fmt.Errorf("%s is out of range; use %v", n, r)
}

// ParseWhole is Parse for a quantity that cannot have a fraction.
func (r Range) ParseWhole(text string) (int64, error) {
	if dotMayGroup.MatchString(text) {
		return 0, fmt.Errorf("%q is ambiguous; write a whole number without a point", text)
	}
	value, err := r.Parse(text)
	if err != nil {
		return 0, err
	}
	if value != math.Trunc(value) {
		return 0, fmt.Errorf("%q has a fraction; use a whole number", text)
	}
	return int64(value), nil
}

// advise completes an error from scan that has no fix of its own.
func (r Range) advise(err error) error {
	if errors.Is(err, errNotNumber) {
		return fmt.Errorf("%w; use %v", err, r)
	}
	return err
}

// withLikelyUnits lists the units that would bring a bare number into range.
func (r Range) withLikelyUnits(n number) string {
	if n.suffix != "" || r.Unit.scales[0].symbol == "" {
		return ""
	}
	var spellings []string
	for _, s := range r.Unit.scales {
		if r.holds(n.in(s)) {
			spellings = append(spellings, fmt.Sprintf(`"%s %s"`, n, s.symbol))
		}
	}
	return strings.Join(spellings, " or ")
}

func (u Unit) symbolAdvice() string {
	if u.scales[0].symbol == "" {
		return "write the number alone"
	}
	symbols := make([]string, len(u.scales))
	for i, s := range u.scales {
		symbols[i] = s.symbol
	}
	return "use " + strings.Join(symbols, ", ")
}
