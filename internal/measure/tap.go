package measure

import (
	"math"

	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/stats"
	"github.com/relaynode/relaynode/mac"
)

// Usage is what some bursts cost.
type Usage struct {
	Samples int64
	Energy  float64 // in samples at nominal power
}

// Add adds other to u.
func (u *Usage) Add(other Usage) {
	u.Samples += other.Samples
	u.Energy += other.Energy
}

// Share returns one of so many equal parts.
func (u Usage) Share(parts int) Usage {
	return Usage{Samples: u.Samples / int64(parts), Energy: u.Energy / float64(parts)}
}

// UsageOf returns the cost of a number of bursts, each of so many symbols, in a slot.
func UsageOf(plan mac.Plan, slot, symbols int, bursts int64) Usage {
	samples := bursts * int64(plan.BurstSamples(slot, symbols))
	return Usage{Samples: samples, Energy: float64(samples) * plan.Slots[slot].Power}
}

// A Tap is a station that notes what passes through it to another, whatever the scheme or link.
type Tap struct {
	station mac.Station
	plan    mac.Plan
	// powers is the station, or nil. It is asserted once, since the runtime allocates a cache at a random assertion.
	powers mac.PowerReader

	// Meters are told of the slots in which nothing came.
	Meters Meters
	why    mac.Miss

	Observer Observer // may be nil

	Sent    Usage
	Peers   []Peer  // by node
	LastSNR float64 // of any peer
}

// An Observer is shown what passes through a Tap. It is on the sample path, and must change nothing.
type Observer interface {
	Sent(turn mac.Turn, symbols int)
	Heard(turn mac.Turn, heard *mac.Reception)
	Missed(turn mac.Turn, why mac.Miss)
	// Undecoded says that the slot just told of ended with a packet that could not be decoded.
	Undecoded()
}

// A Peer is what a Tap knows of another node.
type Peer struct {
	SNR stats.Mean // over the bursts heard
	// Sent covers the peer's bursts up to the last one heard, taking those that were missed to be like it.
	Sent Usage
}

// NewTap returns a Tap on a station that follows the given plan.
func NewTap(station mac.Station, plan mac.Plan) *Tap {
	powers, _ := station.(mac.PowerReader)
	return &Tap{station: station, plan: plan, powers: powers, Peers: make([]Peer, plan.Nodes)}
}

// Transmit asks the station, and charges what it sends.
func (t *Tap) Transmit(turn mac.Turn) *mac.Transmission {
	out := t.station.Transmit(turn)
	if out != nil {
		usage := UsageOf(t.plan, turn.Slot, len(out.Symbols), 1)
		usage.Energy = float64(usage.Samples) * out.PowerIn(t.plan.Slots[turn.Slot])
		if t.Sent.Add(usage); t.Observer != nil {
			t.Observer.Sent(turn, len(out.Symbols))
		}
	}
	return out
}

// Explain says why the next Hear will have nothing. It suits mac.Config.OnMiss.
func (t *Tap) Explain(_ mac.Turn, why mac.Miss) { t.why = why }

// Hear notes the burst, and tells the station.
func (t *Tap) Hear(turn mac.Turn, heard *mac.Reception) {
	for _, meter := range t.Meters.All() {
		if meter.watch(turn.Round); heard == nil {
			meter.Miss(turn.Round, t.why)
		}
	}
	if heard != nil {
		peer := &t.Peers[heard.Sender]
		// Samples that are not finite can spoil a payload whose header was sound.
		if !math.IsNaN(heard.SNR) && !math.IsInf(heard.SNR, 0) {
			peer.SNR.Add(heard.SNR)
			t.LastSNR = heard.SNR
		}
		usage := UsageOf(t.plan, turn.Slot, len(heard.Symbols.Points), int64(1+heard.Missed))
		if t.powers != nil {
			usage.Energy *= t.powers.PowerFactorOf(turn.Slot, heard.Label)
		}
		peer.Sent.Add(usage)
	}
	if t.Observer == nil {
		t.station.Hear(turn, heard)
	} else {
		t.hearObserved(turn, heard)
	}
}

func (t *Tap) hearObserved(turn mac.Turn, heard *mac.Reception) {
	if heard == nil {
		t.Observer.Missed(turn, t.why)
	} else {
		t.Observer.Heard(turn, heard)
	}
	before := t.Meters.undecoded()
	if t.station.Hear(turn, heard); t.Meters.undecoded() > before {
		t.Observer.Undecoded()
	}
}

// DescribeLink returns the record of a link with the given SNRs, which are ratios.
func DescribeLink(from, to string, snr stats.Mean) result.Link {
	decibels := func(ratio float64) *float64 { return new(10 * math.Log10(ratio)) }
	link := result.Link{From: from, To: to, BurstsHeard: snr.Count()}
	if snr.Value() > 0 {
		link.SNRDB = decibels(snr.Value())
	}
	if interval := snr.Interval(); snr.Count() > 1 && interval.Low > 0 {
		link.SNRDBLow, link.SNRDBHigh = decibels(interval.Low), decibels(interval.High)
	}
	return link
}
