// Package scope looks into running nodes without holding them up.
//
// A [Hub] travels in a run's context. The run opens a [Scope] on it, and calls Offer after every step. That is one
// atomic load, unless a reader has asked: then the run copies its counters and captures into a frame that it made
// beforehand. The reader turns the frame into a [Snapshot], on its own goroutine, and neither waits for the other.
//
// To watch another host, send its [Hub.Latest] as JSON and give that to [Hub.Publish].
package scope

import (
	"slices"

	"github.com/relaynode/relaynode/internal/measure"
)

// A Snapshot is a run at one moment. It is plain data, with every number finite, and is never changed once made.
type Snapshot struct {
	// ID tells runs apart. The nodes of one testbed on radios share theirs.
	ID    string `json:"id"`
	Title string `json:"title"`
	Testbed

	Status   string  `json:"status"`
	Fraction float64 `json:"fraction"`
	Done     bool    `json:"done"`
	AirS     float64 `json:"air_s"` // since the rounds began

	Stations []Station `json:"stations"`
	Links    []Link    `json:"links"`
	Flows    []Flow    `json:"flows"`
}

// A Testbed is what stays the same during a run.
type Testbed struct {
	Scheme       string  `json:"scheme"`
	Link         string  `json:"link"`
	Modulation   string  `json:"modulation"`
	Code         string  `json:"code"`
	PacketBits   int     `json:"packet_bits"`
	FrequencyHz  float64 `json:"frequency_hz"` // or 0
	SampleRateHz float64 `json:"sample_rate_hz"`
	Nodes        []Node  `json:"nodes"`
}

// A Node is one of a testbed's, whether or not it takes part.
type Node struct {
	Name     string      `json:"name"`
	Role     string      `json:"role"`
	Position *[2]float64 `json:"position"`
}

// A Station is what one node has seen. Nodes are named by their index in Testbed.Nodes.
type Station struct {
	Node   int    `json:"node"`
	Counts Counts `json:"counts"`
	// SpectrumDB is the power in each of so many equal parts of the sample rate, from the lowest, against full scale.
	SpectrumDB []float32 `json:"spectrum_db"`
	// Slots covers the network time from SlotsFromS to SlotsToS.
	Slots      []Slot  `json:"slots"`
	SlotsFromS float64 `json:"slots_from_s"`
	SlotsToS   float64 `json:"slots_to_s"`
}

// Counts are a node's totals, as in its result.
type Counts struct {
	BurstsSent  int64 `json:"bursts_sent"`
	BurstsHeard int64 `json:"bursts_heard"`
	BurstsLate  int64 `json:"bursts_late"`
	BurstsShed  int64 `json:"bursts_shed"`
	BadHeaders  int64 `json:"bad_headers"`
	RxGaps      int64 `json:"rx_gaps"`
}

// A Slot is one in which a node sent or listened.
type Slot struct {
	StartS  float64 `json:"start_s"`
	LengthS float64 `json:"length_s"`
	// Event is sent, heard, undetected, bad_header, rx_gap or shed.
	Event  string  `json:"event"`
	Sender int     `json:"sender"` // if sent or heard
	SNRDB  float32 `json:"snr_db"` // if heard
	// Undecoded says that a packet failed once this slot was over.
	Undecoded bool `json:"undecoded,omitempty"`
}

// A Link is what one node has heard of another.
type Link struct {
	From int `json:"from"`
	To   int `json:"to"`
	// Reported marks a link that is known only from what To forwarded, and so only by its mean SNR.
	Reported bool  `json:"reported"`
	Bursts   int64 `json:"bursts"`
	// SNRDB follows the last few dozen bursts. It is nil if none has come lately, and MeanSNRDB if none ever has.
	SNRDB     *float32 `json:"snr_db"`
	MeanSNRDB *float32 `json:"mean_snr_db"`
	Burst     *Burst   `json:"burst"`
}

// A Burst is a recent one, after the equaliser.
type Burst struct {
	Modulation string       `json:"modulation"`
	SNRDB      float32      `json:"snr_db"`
	Points     [][2]float32 `json:"points"`
	// ResponseDB is the SNR at each of ResponseAt. That is an offset in Hz
	// if ByCarrier, and otherwise the number of a symbol, as on the ideal link.
	ResponseDB []float32 `json:"response_db"`
	ResponseAt []float32 `json:"response_at"`
	ByCarrier  bool      `json:"by_carrier"`
}

// A Flow is a destination's score so far.
type Flow struct {
	Source      int `json:"source"`
	Destination int `json:"destination"`
	measure.Tally
}

func (s Snapshot) knowsItsNodes() bool {
	unknown := func(node int) bool { return node < 0 || node >= len(s.Nodes) }
	return !slices.ContainsFunc(s.Stations, func(station Station) bool { return unknown(station.Node) }) &&
		!slices.ContainsFunc(s.Links, func(link Link) bool { return unknown(link.From) || unknown(link.To) }) &&
		!slices.ContainsFunc(s.Flows, func(flow Flow) bool { return unknown(flow.Source) || unknown(flow.Destination) })
}

// join adds what another host has seen of the same run.
func (s Snapshot) join(other Snapshot) Snapshot {
	if len(s.Flows) == 0 && len(other.Flows) > 0 {
		s, other = other, s // a destination knows best how far the run has come
	}
	s.Stations, s.Flows = slices.Concat(s.Stations, other.Stations), slices.Concat(s.Flows, other.Flows)
	slices.SortStableFunc(s.Stations, func(a, b Station) int { return a.Node - b.Node })
	s.Links = slices.Clone(s.Links)
	for _, link := range other.Links {
		switch i := slices.IndexFunc(s.Links, func(l Link) bool { return l.From == link.From && l.To == link.To }); {
		case i < 0:
			s.Links = append(s.Links, link)
		case s.Links[i].Reported:
			s.Links[i] = link
		}
	}
	return s
}
