// Package result defines what a run reports, and writes it as JSON Lines or as tables.
// The JSON field names are a promise to users; docs/measurements.md explains each.
package result

import "github.com/relaynode/relaynode/internal/version"

// A Flow is the measurement of one stream of packets.
type Flow struct {
	Kind string `json:"kind"`
	Provenance
	Scheme      string `json:"scheme"`
	Link        string `json:"link"`
	Complete    bool   `json:"complete"`
	Source      string `json:"source"`
	Destination string `json:"destination"`

	PacketsSent      int64   `json:"packets_sent"`
	PacketsHeard     int64   `json:"packets_heard"`
	PacketsDelivered int64   `json:"packets_delivered"`
	PacketsWrong     int64   `json:"packets_wrong"`
	PER              float64 `json:"per"`
	PERLow           float64 `json:"per_low"`
	PERHigh          float64 `json:"per_high"`
	Losses           Losses  `json:"losses"`

	Bits      int64   `json:"bits"`
	BitErrors int64   `json:"bit_errors"`
	BER       float64 `json:"ber"`
	BERLow    float64 `json:"ber_low"`
	BERHigh   float64 `json:"ber_high"`

	EstimatedBER float64 `json:"estimated_ber,omitempty"`

	RawBits      int64   `json:"raw_bits"`
	RawBitErrors int64   `json:"raw_bit_errors"`
	RawBER       float64 `json:"raw_ber"`
	RawBERLow    float64 `json:"raw_ber_low"`
	RawBERHigh   float64 `json:"raw_ber_high"`

	GoodputBPS     float64 `json:"goodput_bps"`
	GoodputBPSLow  float64 `json:"goodput_bps_low"`
	GoodputBPSHigh float64 `json:"goodput_bps_high"`
	DurationS      float64 `json:"duration_s"`
	AirtimeS       float64 `json:"airtime_s"`
	Energy         float64 `json:"energy"`

	BitsPerEnergy    float64 `json:"bits_per_energy"`
	EnergyEfficiency float64 `json:"energy_efficiency,omitempty"`
	BitsDiscarded    int64   `json:"bits_discarded,omitempty"`
	// ImposedFading says that the nodes, on radios, made the fading and path loss themselves.
	ImposedFading bool `json:"imposed_fading,omitempty"`
	// These are nil for test packets. A destination on a radio does not know what was offered.
	Offered   *Offered `json:"offered,omitempty"`
	Delivered *Arrived `json:"delivered,omitempty"`
	// Figures are the scheme's own.
	Figures map[string]float64 `json:"figures,omitempty"`

	Links    []Link         `json:"links"`
	Settings map[string]any `json:"settings"`
}

// Losses gives the cause of every packet that was not delivered.
type Losses struct {
	FailedCRC    int64 `json:"failed_crc"`
	Wrong        int64 `json:"wrong"`
	Undetected   int64 `json:"undetected"`
	BadHeader    int64 `json:"bad_header"`
	RxGap        int64 `json:"rx_gap"`
	Shed         int64 `json:"shed"`
	NotListening int64 `json:"not_listening"`
	Dropped      int64 `json:"dropped"`
}

// Provenance says what made a record.
type Provenance struct {
	Format  int    `json:"format"`
	Version string `json:"version"`
	Seed    uint64 `json:"seed"`
}

// NewProvenance returns the provenance of a record that this build makes.
func NewProvenance(seed uint64) Provenance {
	return Provenance{Format: version.ResultFormat, Version: version.Program(), Seed: seed}
}

// A Link is what was heard from one node at another. Its SNRs are nil if nothing was.
type Link struct {
	From string `json:"from"`
	To   string `json:"to"`
	// Reported marks a link that the destination knows of only from the bursts that To forwarded.
	Reported    bool     `json:"reported"`
	BurstsHeard int64    `json:"bursts_heard"`
	SNRDB       *float64 `json:"snr_db"`
	SNRDBLow    *float64 `json:"snr_db_low"`
	SNRDBHigh   *float64 `json:"snr_db_high"`
}

// A Node is one node's account of a run on a radio.
type Node struct {
	Kind string `json:"kind"`
	Provenance
	Node     string `json:"node"`
	Complete bool   `json:"complete"`

	BurstsSent       int64 `json:"bursts_sent"`
	BurstsLate       int64 `json:"bursts_late"`
	BurstsWithheld   int64 `json:"bursts_withheld"`
	BurstsHeard      int64 `json:"bursts_heard"`
	BurstsForeign    int64 `json:"bursts_foreign"`
	BurstsMismatched int64 `json:"bursts_mismatched"`
	BurstsShed       int64 `json:"bursts_shed"`
	BurstsOutOfTurn  int64 `json:"bursts_out_of_turn"`
	BadHeaders       int64 `json:"bad_headers"`
	RxGaps           int64 `json:"rx_gaps"`
	TxUnderflows     int64 `json:"tx_underflows"`
	Resyncs          int64 `json:"resyncs"`
	Restarts         int64 `json:"master_restarts"`
	Reopens          int64 `json:"reopens"`
	GainSteps        int64 `json:"gain_steps"`
	*Refusals              // nil without a key

	// Offered is nil unless the node is a source of a user's messages.
	Offered *Offered `json:"offered,omitempty"`

	ImposedFading bool        `json:"imposed_fading,omitempty"`
	Bench         []BenchLink `json:"bench,omitempty"`

	TxDelaySamples float64 `json:"tx_delay_samples"`
	// AnswerS999 is nil unless the node answered bursts in real time.
	AnswerS999 *float64 `json:"answer_s_p999"`

	ClockSkewPPM float64        `json:"clock_skew_ppm"`
	Links        []Link         `json:"links"`
	Settings     map[string]any `json:"settings"`
}

// Air is the simulated air's account of what it served.
type Air struct {
	Kind string `json:"kind"`
	Provenance
	DurationS float64   `json:"duration_s"` // of air time
	LagS      float64   `json:"lag_s"`
	Nodes     []AirNode `json:"nodes"`
}

// An AirNode is what the air saw of one node.
type AirNode struct {
	Node          string `json:"node"`
	BurstsCarried int64  `json:"bursts_carried"`
	BurstsLate    int64  `json:"bursts_late"`
	RxOverflows   int64  `json:"rx_overflows"`

	Collisions    int64    `json:"collisions"`      // its bursts that overlapped another node's
	EmittedS      float64  `json:"emitted_s"`       // the air time of its bursts
	StrayS        float64  `json:"stray_s"`         // the air time of what a fault made it emit
	LastEmissionS *float64 `json:"last_emission_s"` // nil if it emitted nothing
	Emitting      bool     `json:"emitting"`        // when the air stopped
}

// An AirEmission is a stretch of true air time in which a node sent something other than zeros.
type AirEmission struct {
	Kind     string  `json:"kind"`
	Node     string  `json:"node"`
	StartS   float64 `json:"start_s"`
	EndS     float64 `json:"end_s"`
	Collided bool    `json:"collided"`
	Stray    bool    `json:"stray"`
}
