package impose

import (
	"math"
	"slices"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/radio"
)

const (
	// readSamples is the most that a scout reads at once.
	readSamples = 4096
	// maxMarginSamples keeps a long guard from lengthening the delay.
	maxMarginSamples = 128
)

// Delay returns the number of samples by which a Device holds back what it receives, and so shortens the lead.
// It is 0 if the time alone tells whose burst is on the air.
func Delay(schedule *mac.Schedule) int {
	plan := schedule.Plan()
	if !slices.ContainsFunc(plan.Slots, func(s mac.Slot) bool { return s.Overrun > 0 || s.Senders&(s.Senders-1) != 0 }) {
		return 0
	}
	return maxMarginSamples + plan.Waveform.BurstSamples(0) + phy.DeliveryDelay
}

// marginOf returns the silence before a burst that is faded with it.
func marginOf(schedule *mac.Schedule) int64 {
	return int64(min(schedule.Timing().GuardSamples/2, maxMarginSamples))
}

// A scout reads the headers in the first antenna's unfaded samples, and holds
// every antenna's back until it knows whose burst they are part of.
type scout struct {
	config   *Config
	receiver *phy.Receiver
	onBurst  func(*phy.Burst)
	delay    int

	// Each antenna's line begins with held samples, the first of which is at heldAt.
	lines, room [][]complex64
	held        int
	heldAt      radio.Time

	// These are in the radio's time: the bursts that have yet to leave the lines, and the start of the latest.
	bursts    []stretch
	lastStart int64
}

func newScout(config *Config, antennas int) (*scout, error) {
	waveform := config.Schedule.Plan().Waveform
	receiver, err := phy.NewReceiver(waveform, phy.MaxPayloadSymbols)
	if err != nil {
		return nil, err
	}
	s := &scout{config: config, receiver: receiver, delay: Delay(config.Schedule), room: make([][]complex64, antennas), lastStart: math.MinInt64}
	s.onBurst = func(burst *phy.Burst) { s.note(burst.Header, burst.Arrival) }
	s.bursts = make([]stretch, 0, 2+2*(s.delay+readSamples)/waveform.BurstSamples(0))
	for range antennas {
		s.lines = append(s.lines, make([]complex64, s.delay+readSamples))
	}
	return s, nil
}

// receive is radio.Array's ReceiveAll, a delay late. The samples keep their times.
func (s *scout) receive(device radio.Array, blocks [][]complex64) (int, radio.Time, error) {
	if err := radio.CheckStreams(blocks, len(s.lines)); err != nil {
		return 0, 0, err
	}
	room := s.room[:len(blocks)]
	for antenna := range room {
		room[antenna] = s.lines[antenna][s.held:][:min(len(blocks[0]), readSamples)]
	}
	n, at, err := device.ReceiveAll(room)
	if n == 0 {
		return 0, s.heldAt, err
	}
	if int64(at) != s.receiver.Next() {
		// What is held may be the start of a burst whose header is lost, so it joins the gap.
		for antenna, fresh := range room {
			copy(s.lines[antenna], fresh[:n])
		}
		s.held, s.heldAt, s.bursts = 0, at, s.bursts[:0]
		s.receiver.Restart(int64(at))
	}
	s.forgetBefore(s.heldAt)
	s.receiver.Write(s.lines[0][s.held:][:n], s.onBurst)
	if header, arrival, ok := s.receiver.Incoming(); ok {
		s.note(header, arrival)
	}
	s.held += n

	n, at = max(0, s.held-s.delay), s.heldAt
	for antenna, block := range blocks {
		line := s.lines[antenna][:s.held]
		copy(block, line[:n])
		copy(line, line[n:])
	}
	s.held, s.heldAt = s.held-n, at+radio.Time(n)
	return n, at, err
}

// note records a burst, unless it has already.
func (s *scout) note(header phy.Header, arrival float64) {
	start := int64(math.Round(arrival))
	if start == s.lastStart || len(s.bursts) == cap(s.bursts) {
		return
	}
	s.lastStart = start
	sender, round, slot, ok := s.config.Origin(header)
	if !ok {
		return
	}
	schedule, _, _ := s.config.Clock(radio.Time(start))
	plan, margin := schedule.Plan(), marginOf(schedule)
	burst := stretch{
		round: round, index: round*int64(len(plan.Slots)) + int64(slot), sender: sender, power: 1,
		begin: start - margin, end: start + int64(plan.Waveform.BurstSamples(header.PayloadSymbols())) + margin/2,
		start: start, headEnd: start + int64(plan.Waveform.BurstSamples(0)),
	}
	if round >= 0 {
		burst.power = plan.Slots[slot].Power
	}
	s.bursts = append(s.bursts, burst)
}

func (s *scout) forgetBefore(at radio.Time) {
	s.bursts = slices.DeleteFunc(s.bursts, func(burst stretch) bool { return burst.end <= int64(at) })
}

// stretchAt returns the burst or the silence around the sample at a radio's time, whose network time is now.
func (s *scout) stretchAt(schedule *mac.Schedule, at radio.Time, now int64) stretch {
	silence := stretch{sender: nobody, end: math.MaxInt32 + now}
	if firstRound := -marginOf(schedule); now < firstRound {
		silence.round, silence.end = -1, firstRound
	}
	if s.forgetBefore(at); len(s.bursts) == 0 {
		return silence
	}
	next := s.bursts[0].shifted(now - int64(at))
	if next.begin <= now {
		return next
	}
	silence.end = min(silence.end, next.begin)
	return silence
}
