package result

// The values of Campaign.EndedBy.
const (
	EndedByErrors  = "errors"
	EndedByTime    = "time"
	EndedByPackets = "packets"
)

// A Campaign says how a point was measured on a testbed's agents.
type Campaign struct {
	Turns       int     `json:"turns"`
	EndedBy     string  `json:"ended_by"`
	MaxTimeS    float64 `json:"max_time_s"`
	TurnPackets int64   `json:"turn_packets"`
	Group       string  `json:"group"`
	// Started and Ended are by the controller's clock, as in RFC 3339.
	Started string `json:"started"`
	Ended   string `json:"ended"`
	Nodes   []Node `json:"nodes"` // each with the counts of all turns
}
