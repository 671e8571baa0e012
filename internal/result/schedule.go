package result

import (
	"io"
	"strings"
)

// A Schedule is what a testbed would do on its radios.
type Schedule struct {
	Kind string `json:"kind"`
	Provenance
	Scheme string         `json:"scheme"`
	Nodes  []ScheduleNode `json:"nodes"`
	Slots  []ScheduleSlot `json:"slots"`

	RoundS      float64 `json:"round_s"`
	GuardS      float64 `json:"guard_s"`
	LeadS       float64 `json:"lead_s"`
	TurnaroundS float64 `json:"turnaround_s"`
	Batch       int     `json:"batch"`
	Depth       int64   `json:"depth"`
	// AirShare is the part of the time that carries bursts when every slot is used.
	AirShare      float64        `json:"air_share"`
	MaxGoodputBPS float64        `json:"max_goodput_bps"`
	DurationS     float64        `json:"duration_s,omitzero"` // unknown with real traffic
	Settings      map[string]any `json:"settings"`
}

// A ScheduleNode is one node's part in a Schedule. Its Profile and Class are empty if it has no device.
type ScheduleNode struct {
	Node      string  `json:"node"`
	Role      string  `json:"role"`
	Profile   string  `json:"profile"`
	Class     string  `json:"class"`
	DutyCycle float64 `json:"duty_cycle"`
}

// A ScheduleSlot is one slot of a Schedule.
type ScheduleSlot struct {
	Senders   []string `json:"senders"`
	Receivers []string `json:"receivers"`
	StartS    float64  `json:"start_s"`
	BurstS    float64  `json:"burst_s"`
	Lag       int64    `json:"lag"`
}

// WriteText writes the schedule as tables for people.
func (s Schedule) WriteText(w io.Writer) error {
	return writeTable(w, func(row func(string, ...any)) {
		row("node\trole\tradio\tduty cycle")
		for _, n := range s.Nodes {
			radio := "no device"
			if n.Profile != "" {
				radio = n.Profile + ", " + n.Class
			}
			row("%s\t%s\t%s\t%.3g%%", n.Node, n.Role, radio, 100*n.DutyCycle)
		}
		row("")
		row("slot\tstart\tburst\trounds behind")
		for _, slot := range s.Slots {
			row("%s → %s\t%.3f ms\t%.3f ms\t%d", strings.Join(slot.Senders, ", "), strings.Join(slot.Receivers, ", "), 1e3*slot.StartS, 1e3*slot.BurstS, slot.Lag)
		}
		row("")
		row("round\t%.3f ms, of which bursts fill %.0f%%", 1e3*s.RoundS, 100*s.AirShare)
		row("guard\t%.3f ms", 1e3*s.GuardS)
		row("lead\t%.3f ms", 1e3*s.LeadS)
		if s.TurnaroundS > 0 {
			row("turnaround\t%.0f ms, after each batch of %d bursts", 1e3*s.TurnaroundS, s.Batch)
		}
		row("goodput\t%.1f kbit/s at most", s.MaxGoodputBPS/1e3)
		if s.DurationS > 0 {
			row("duration\t%.1f s, after the roll call", s.DurationS)
		} else {
			row("duration\tuntil it is stopped, or its file is through")
		}
	})
}
