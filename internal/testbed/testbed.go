package testbed

import (
	"net/netip"
	"slices"
	"time"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/radio/sim"
	"github.com/relaynode/relaynode/relay"
)

// A Testbed is a testbed file with its overrides and defaults applied.
type Testbed struct {
	Radio   Radio
	Link    Link
	PHY     phy.Waveform // whether its parts fit together is for the caller to check
	MAC     MAC
	Traffic Traffic
	TUN     TUN
	Nodes   []Node // in the file's order, unless their `order` keys say otherwise
	Air     Air

	Security Security

	source *entry                   // what the user wrote, and where
	matrix func() (fec.Code, error) // if not nil, stands in for the file that link.code names
}

// Radio holds what every node's radio has in common.
type Radio struct {
	FrequencyHz  float64
	HasFrequency bool // false if FrequencyHz is the default, which is for simulation only
	SampleRateHz float64
	Lead         time.Duration // how far ahead bursts are handed to the radio

	calibrationDir string
}

// Link says how packets are coded, modulated and relayed.
type Link struct {
	Scheme      string // in lower case; whether it exists is for the caller to check
	Modulation  qam.Modulation
	Code        fec.Code
	Decoder     string // empty for the code's default
	EqualEnergy bool   // the transmitters share the direct link's energy

	options any // the scheme's
}

// MAC holds what the schedule does not derive.
type MAC struct {
	GuardSamples int           // the silence between slots
	StartTimeout time.Duration // how long nodes wait for each other
	Network      int           // from 1, or 0 for the first
	DutyCycle    float64       // or 0 for no limit
}

// Traffic describes the seeded test packets, and what a user sends in their place.
type Traffic struct {
	Packets int64
	Bytes   int // the size of a packet, or 0 for one codeword
	Seed    uint64
	Flows   []relay.Flow // empty if the roles decide
	UDP     Tunnel

	maxDelay, timeout       time.Duration
	hasMaxDelay, hasTimeout bool
}

// The values of Node.Role.
const (
	Source      = "source"
	Relay       = "relay"
	Destination = "destination"
)

// A Node is one station. Its pointers are nil where nothing was given.
type Node struct {
	Name          string
	Role          string
	Position      [2]float64 // in units of the distance at which Air.SNRDB holds
	HasPosition   bool
	Device        string         // SoapySDR's arguments
	Addresses     []netip.Prefix // of its TUN interface
	Setup         Setup
	TxGainDB      *float64
	RxGainDB      *float64
	AGC, HasAGC   bool
	Decoder       string   // the link's, unless the node has its own
	OscillatorPPM *float64 // the oscillator's error on the simulated air
	FrontEnd      FrontEnd // on the simulated air, where it differs from the air's
	Faults        []Fault  // on the simulated air

	calibration, hasCalibration bool
}

// Air describes the simulated channel.
type Air struct {
	SNRDB            float64 // mean Es/N0 of a data symbol at distance 1 and nominal power
	PathLossExponent float64
	Fading           sim.Fading
	Multipath        Multipath
	Coherence        Coherence
	Pilots           int      // from which the ideal link estimates each fade, or 0 if it knows them
	OscillatorPPM    float64  // nodes without their own error draw one within plus or minus this
	FrontEnd         FrontEnd // of every node
	Seed             uint64
	Links            []AirLink    // each direction separately, ordered by From and then To
	Interferers      []Interferer // ordered by name
	Impose           bool         // nodes on radios put this channel on what they receive
	ImposeLevelDB    *float64     // the received level at which SNRDB then holds, or nil for each link's own

	hasMultipath, hasImpose bool
}

// HasEchoes reports whether any link has more than one path.
func (a Air) HasEchoes() bool {
	echoes := func(m *Multipath) bool { return m != nil && len(m.TapsAt(1e6)) > 1 }
	return echoes(&a.Multipath) || slices.ContainsFunc(a.Links, func(l AirLink) bool { return echoes(l.Multipath) })
}

// Coherence says how long a fade holds. Exactly one of its fields is set.
type Coherence struct {
	PerSymbol   bool
	PerBurst    bool
	PerPacket   bool // over every burst that serves one round's packets, whenever it is sent
	BurstBlocks int  // the independent fades within a burst
	Rounds      int
	DopplerHz   float64 // the greatest shift of a fade that moves continuously
}

// An AirLink overrides the air in one direction between two nodes.
// Its pointers are nil where the air's own settings hold.
type AirLink struct {
	From, To     int // indices into Testbed.Nodes
	Blocked      bool
	SNRDB        *float64 // the link's mean Es/N0, in place of that given by its length
	Fading       *sim.Fading
	Multipath    *Multipath
	DelaySamples float64
}
