package scope

import (
	"math"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/radio"
)

const (
	// captureSamples spans a round or two of a usual schedule, and captureSymbols the carriers of the widest waveform.
	captureSamples = 8192
	captureSymbols = 1024
	// recentBursts is the time constant of a link's present SNR.
	recentBursts = 32
)

// A Probe is a node's measure.Observer. It belongs to the node's goroutine.
type Probe struct {
	capture
	node mac.NodeID
}

// A capture is all that a Probe notes. It takes samples, and a burst from each peer, only once for each reading.
type capture struct {
	samples     []complex64 // complete when full
	peers       []peer      // by node
	events      []event     // a ring
	nextEvent   int
	sent, heard int64
}

type peer struct {
	bursts, lastRound int64
	sumSNR, recentSNR float64

	captured bool
	label    mac.Label
	burstSNR float64
	points   []complex64
	gains    []float32
	noises   []float32
}

type event struct {
	round     int64
	symbols   int32
	snr       float32
	slot      int16
	sender    int8
	kind      eventKind
	undecoded bool
}

type eventKind uint8

const (
	noEvent eventKind = iota
	sentEvent
	heardEvent
	missEvent // and one more for each later mac.Miss
)

var eventNames = [...]string{"", "sent", "heard", "undetected", "bad_header", "rx_gap", "shed"}

func newCapture(nodes, events int) capture {
	c := capture{samples: make([]complex64, 0, captureSamples), peers: make([]peer, nodes), events: make([]event, events)}
	for i := range c.peers {
		p := &c.peers[i]
		p.points, p.gains, p.noises = make([]complex64, 0, captureSymbols), make([]float32, 0, captureSymbols), make([]float32, 0, captureSymbols)
	}
	return c
}

// handOver brings dst up to date, and readies c to capture again. What c has not captured anew, dst keeps.
func (c *capture) handOver(dst *capture) {
	if len(c.samples) == captureSamples {
		dst.samples, c.samples = c.samples, dst.samples[:0]
	}
	copy(dst.events, c.events)
	dst.nextEvent, dst.sent, dst.heard = c.nextEvent, c.sent, c.heard
	for i := range c.peers {
		from, to := &c.peers[i], &dst.peers[i]
		to.bursts, to.lastRound, to.sumSNR, to.recentSNR = from.bursts, from.lastRound, from.sumSNR, from.recentSNR
		if from.captured {
			*from, *to = *to, *from
			from.captured = false
		}
	}
}

func (c *capture) note(turn mac.Turn, e event) {
	if c.events[0].kind == noEvent {
		c.samples = c.samples[:0] // or a short run would show only the quiet before it
	}
	e.round, e.slot = turn.Round, int16(turn.Slot)
	c.events[c.nextEvent] = e
	if c.nextEvent++; c.nextEvent == len(c.events) {
		c.nextEvent = 0
	}
}

// Sent implements measure.Observer.
func (p *Probe) Sent(turn mac.Turn, symbols int) {
	p.sent++
	p.note(turn, event{kind: sentEvent, sender: int8(p.node), symbols: int32(symbols)})
}

// Missed implements measure.Observer.
func (p *Probe) Missed(turn mac.Turn, why mac.Miss) {
	p.note(turn, event{kind: missEvent + eventKind(why)})
}

// Undecoded implements measure.Observer.
func (p *Probe) Undecoded() { p.events[(p.nextEvent+len(p.events)-1)%len(p.events)].undecoded = true }

// Heard implements measure.Observer.
func (p *Probe) Heard(turn mac.Turn, heard *mac.Reception) {
	soft := heard.Symbols
	p.heard++
	p.note(turn, event{kind: heardEvent, sender: int8(heard.Sender), symbols: int32(len(soft.Points)), snr: float32(heard.SNR)})
	if math.IsNaN(heard.SNR) || math.IsInf(heard.SNR, 0) {
		return
	}
	from := &p.peers[heard.Sender]
	from.bursts, from.lastRound, from.sumSNR = from.bursts+1, turn.Round, from.sumSNR+heard.SNR
	from.recentSNR += (heard.SNR - from.recentSNR) / float64(min(from.bursts, recentBursts))
	// A longer burst takes the place of a shorter, so that data are shown rather than signalling.
	if n := min(len(soft.Points), captureSymbols); n > 0 && (!from.captured || n > len(from.points)) {
		from.captured, from.label, from.burstSNR = true, heard.Label, heard.SNR
		from.points = append(from.points[:0], soft.Points[:n]...)
		from.gains = append(from.gains[:0], soft.PowerGains[:n]...)
		from.noises = append(from.noises[:0], soft.NoiseVariances[:n]...)
	}
}

// Wrap returns a device that shows the Probe what its first antenna receives.
func (p *Probe) Wrap(device radio.Device) radio.Array { return probedDevice{radio.AsArray(device), p} }

type probedDevice struct {
	radio.Array
	probe *Probe
}

func (d probedDevice) Receive(samples []complex64) (n int, at radio.Time, err error) {
	n, at, err = d.Array.Receive(samples)
	d.probe.sample(samples[:n])
	return n, at, err
}

func (d probedDevice) ReceiveAll(samples [][]complex64) (n int, at radio.Time, err error) {
	n, at, err = d.Array.ReceiveAll(samples)
	d.probe.sample(samples[0][:n])
	return n, at, err
}

func (c *capture) sample(samples []complex64) {
	c.samples = append(c.samples, samples[:min(len(samples), captureSamples-len(c.samples))]...)
}
