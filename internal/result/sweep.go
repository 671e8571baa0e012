package result

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A SweptFlow is a flow measured at one point of a sweep.
type SweptFlow struct {
	Flow
	// Varied holds the point's effective value of each varied key, as JSON decodes it.
	Varied map[string]any `json:"varied"`
	// Point digests all that decides the result. The point is whole once it has PointFlows records.
	Point      string `json:"point"`
	PointFlows int    `json:"point_flows"`
	MinErrors  int64  `json:"min_errors"`
	// Campaign is nil unless agents measured the point.
	Campaign *Campaign `json:"campaign,omitempty"`
}

// columns gives each varied key a column, and a position two.
func (f SweptFlow) columns(add func(name string, value any)) {
	for _, key := range slices.Sorted(maps.Keys(f.Varied)) {
		value := f.Varied[key]
		if x, y, ok := AsPosition(key, value); ok {
			add(key+".x", x)
			add(key+".y", y)
		} else if number, ok := value.(float64); ok {
			add(key, json.Number(SpellSetting(number)))
		} else {
			add(key, SpellSetting(value))
		}
	}
	plainFields(f.Flow, add)
}

// AsPosition returns the coordinates of a setting that is a position.
func AsPosition(key string, value any) (x, y float64, ok bool) {
	pair, _ := value.([]any)
	if len(pair) != 2 || !strings.HasSuffix(key, ".position") {
		return 0, 0, false
	}
	x, hasX := pair[0].(float64)
	y, hasY := pair[1].(float64)
	return x, y, hasX && hasY
}

// SpellSetting writes a setting that came from JSON as a user would.
func SpellSetting(value any) string {
	switch value := value.(type) {
	case string:
		return value
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	}
	text, _ := json.Marshal(value) // it came from JSON
	return string(text)
}

// A SweepTable writes a sweep's flows for people, a row at a time.
type SweepTable struct {
	Keys   []string
	Widths []int // of each key's widest value
	begun  bool
}

// WriteRow writes a flow, after the heading if it is the first.
func (t *SweepTable) WriteRow(w io.Writer, f SweptFlow) error {
	const layout = "%9v %9v  %-8s  %-20s  %-8s  %8s%s\n"
	var heading, row strings.Builder
	for i, key := range t.Keys {
		width := max(t.Widths[i], len([]rune(key)))
		fmt.Fprintf(&heading, "%-*s  ", width, key)
		fmt.Fprintf(&row, "%-*s  ", width, SpellSetting(f.Varied[key]))
	}
	fmt.Fprintf(&heading, layout, "packets", "lost", "PER", "95% interval", "BER", "kbit/s", "")
	which := ""
	if f.PointFlows > 1 {
		which = "  " + f.Source + " → " + f.Destination
	}
	fmt.Fprintf(&row, layout, f.PacketsSent, f.PacketsSent-f.PacketsDelivered, rate(f.PER),
		rate(f.PERLow)+" to "+rate(f.PERHigh), rate(f.BER), fmt.Sprintf("%.1f", f.GoodputBPS/1e3), which)
	if t.begun {
		heading.Reset()
	}
	t.begun = true
	_, err := io.WriteString(w, heading.String()+row.String())
	return err
}
