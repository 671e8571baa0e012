//go:build long

package netcode_test

import (
	"math"
	"testing"
)

// The slopes tend to 2, 3 and 6. The last is still far from its limit at any outage that a simulation can count.
func TestEachFurtherSelectedRelaySteepensTheOutage(t *testing.T) {
	previous := 1.0
	for _, c := range []struct {
		selected      int
		lowDB, highDB float64
		rounds        int64
	}{{1, 13, 19, 200_000}, {2, 8, 13, 400_000}, {3, 8, 12, 400_000}} {
		low, lowFormula := checkPanelOutage(t, c.selected, c.lowDB, 30_000)
		high, highFormula := checkPanelOutage(t, c.selected, c.highDB, c.rounds)
		decades := (c.highDB - c.lowDB) / 10
		slope, formula := math.Log10(low/high)/decades, math.Log10(lowFormula/highFormula)/decades
		if t.Logf("%d selected: the slope is %.2f, and %.2f by the formula", c.selected, slope, formula); slope <= previous {
			t.Fail()
		}
		previous = slope
	}
}
