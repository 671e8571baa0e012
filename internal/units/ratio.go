package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// ParseRatio returns the finite value of a bare number or of a quotient of two, as in 0.75 or "3/4".
func ParseRatio(text string) (float64, error) {
	above, below, isQuotient := strings.Cut(text, "/")
	if !isQuotient {
		below = "1"
	}
	numerator, err := parseTerm(above)
	if err != nil {
		return 0, err
	}
	denominator, err := parseTerm(below)
	if err != nil {
		return 0, err
	}
	switch ratio := numerator / denominator; {
	case denominator == 0:
		return 0, fmt.Errorf("%.64q divides by zero", text)
	case math.IsInf(ratio, 0):
		return 0, fmt.Errorf("%.64q is too large", text)
	case ratio == 0:
		return 0, nil // never -0
	default:
		return ratio, nil
	}
}

// parseTerm also takes what only Go reads as a number: any count of digits, and hexadecimal floats.
func parseTerm(text string) (float64, error) {
	text = strings.TrimSpace(text)
	if value, err := strconv.ParseFloat(text, 64); err == nil && !math.IsInf(value, 0) && !math.IsNaN(value) {
		return value, nil
	}
	n, err := scan(text)
	if err != nil {
		return 0, err
	}
	if n.suffix != "" {
		return 0, fmt.Errorf("%q %w", text, errNotNumber)
	}
	value := n.in(scale{factor: 1})
	if math.IsInf(value, 0) {
		return 0, fmt.Errorf("%q is too large", text)
	}
	return value, nil
}
