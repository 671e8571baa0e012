// Package ideal runs a scheme's stations on the channel of the textbooks: each
// symbol is multiplied by a fading gain and gets Gaussian noise. Timing is
// perfect, headers always arrive, and receivers know their noise and, unless
// [Config.Pilots] is set, their gains.
// With multipath or Doppler, a symbol's gain is that of its carrier at its time,
// and no symbol leaks into another.
//
// It keeps the schedule of the real link, lags included, so that a difference
// in results between the two comes from the modem alone.
package ideal

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/relaynode/relaynode/internal/dsp"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/radio/sim"
)

// A Coherence says for how long a fading gain holds: a number of rounds, or one of the constants.
type Coherence int64

// The coherences that are no number of rounds.
const (
	PerBurst  Coherence = 0
	PerSymbol Coherence = -1
	// PerPacket holds a fade over all the turns of one round, however far the pipeline spreads them.
	// It is the quasi-static channel of the textbooks.
	PerPacket Coherence = -2
)

// A Config describes an ideal link.
type Config struct {
	Schedule  *mac.Schedule
	Rounds    int64
	Channel   *sim.Channel
	SNR       float64 // mean Es/N0 at distance 1 and nominal power, as a ratio
	Coherence Coherence
	Doppler   float64 // the greatest shift, in cycles a sample; if not 0, it replaces Coherence
	// BurstBlocks, if over 1, splits each burst into so many runs of symbols that fade apart.
	BurstBlocks int
	// Pilots, unless 0, is the number of symbols from which a receiver estimates each flat fade. They take no airtime.
	Pilots int
	Seed   uint64 // of the noise
}

// A Link carries bursts among stations, a round at a time.
type Link struct {
	config   Config
	stations []mac.Station
	airRound int64
	noise    rng.Stream

	frequencies []float64   // of the data cells of an OFDM symbol
	response    []complex64 // at those frequencies

	// A slot goes by at once, unless the plan needs flights.
	atOnce  flight
	flights flights
	// sent is the burst being carried, and sentRound its round of the air.
	sent      *mac.Transmission
	sentRound int64

	reception  mac.Reception
	second     *phy.SoftSymbols // for a receiver's other antenna
	otherGains []float32        // from a sender's other antenna
}

// NewLink returns a link among stations, which holds one for each member of the plan, by node.
func NewLink(config Config, stations []mac.Station) *Link {
	const noiseLabel = 0x1dea1
	maxSymbols := 0
	for _, slot := range config.Schedule.Plan().Slots {
		maxSymbols = max(maxSymbols, slot.Symbols)
	}
	frequencies := dataFrequencies(config.Schedule.Plan().Waveform)
	return &Link{
		frequencies: frequencies,
		response:    make([]complex64, len(frequencies)),
		config:      config,
		stations:    stations,
		noise:       rng.New(config.Seed, noiseLabel),
		atOnce:      flight{burst: mac.Transmission{Symbols: make([]complex64, 0, maxSymbols)}},
		flights:     newFlights(config.Schedule),
		reception:   mac.Reception{Symbols: phy.NewSoftSymbols(maxSymbols)},
		second:      phy.NewSoftSymbols(maxSymbols),
		otherGains:  make([]float32, max(1, maxSymbols)),
	}
}

// Rounds returns the number of rounds that have gone by in every slot.
func (l *Link) Rounds() int64 { return max(0, l.airRound-l.config.Schedule.Depth()) }

// Step runs one round of the air. It allocates nothing.
func (l *Link) Step() error {
	for index, slot := range l.config.Schedule.Plan().Slots {
		turn := mac.Turn{Round: l.airRound - l.config.Schedule.Lag(index), Slot: index}
		if turn.Round < 0 || turn.Round >= l.config.Rounds {
			continue
		}
		if err := l.runSlot(turn, slot); err != nil {
			return err
		}
	}
	if l.airRound++; l.Rounds() == l.config.Rounds {
		l.land(math.MaxInt64)
	}
	return nil
}

func (l *Link) runSlot(turn mac.Turn, slot mac.Slot) (err error) {
	if l.flights.ring != nil {
		return l.launch(turn, slot)
	}
	f := &l.atOnce
	f.turn, f.airRound = turn, l.airRound
	if f.senders, err = l.ask(&f.burst, turn, slot); err == nil {
		l.tell(f)
	}
	return err
}

// ask returns who sends in a turn, and copies a burst, since telling a station of it may overwrite the original.
func (l *Link) ask(burst *mac.Transmission, turn mac.Turn, slot mac.Slot) (senders mac.NodeSet, err error) {
	for node := range slot.Senders.All() {
		out := l.stations[node].Transmit(turn)
		if out == nil {
			continue
		}
		if len(out.Symbols) > slot.Symbols {
			return 0, fmt.Errorf("the scheme offered %d symbols for slot %d, which holds %d", len(out.Symbols), turn.Slot, slot.Symbols)
		}
		senders |= mac.SetOf(node)
		burst.Label, burst.PowerFactor, burst.Symbols = out.Label, out.PowerFactor, append(burst.Symbols[:0], out.Symbols...)
	}
	return senders, nil
}

// tell gives each of a slot's receivers what it hears there.
func (l *Link) tell(f *flight) {
	slot, sender := l.config.Schedule.Plan().Slots[f.turn.Slot], mac.NodeID(bits.TrailingZeros64(uint64(f.senders)))
	l.sent, l.sentRound = &f.burst, f.airRound
	for node := range slot.Receivers.All() {
		var heard *mac.Reception
		alone := bits.OnesCount64(uint64(f.senders)) == 1 && !l.drowned(node, f.rivals)
		if alone && node != sender && l.config.Channel.MeanGain(int(sender), int(node)) > 0 {
			heard = l.carry(sender, node, f.turn.Slot, f.burst.PowerIn(slot))
		}
		l.stations[node].Hear(f.turn, heard)
	}
}

func (l *Link) carry(from, to mac.NodeID, slot int, power float64) *mac.Reception {
	heard := &l.reception
	heard.Label, heard.Sender, heard.Second = l.sent.Label, from, nil
	heard.SNR = l.carryTo(heard.Symbols, from, int(to), slot, power)
	if l.config.Schedule.Plan().TwoReceive.Has(to) {
		heard.Second = l.second
		heard.SNR = (heard.SNR + l.carryTo(l.second, from, l.config.Channel.Antenna(int(to), 1), slot, power)) / 2
	}
	return heard
}

// carryTo sets soft to y/h for each symbol y = h·x + w at one antenna, where h includes the transmit power.
func (l *Link) carryTo(soft *phy.SoftSymbols, from mac.NodeID, to, slot int, power float64) (snr float64) {
	soft.Resize(len(l.sent.Symbols))
	noiseVariance := 1 / l.config.SNR
	clear(soft.Points)
	l.noise.AddNoise(soft.Points, noiseVariance)

	l.fadeFrom(soft.PowerGains, from, to, slot, float32(power))
	if l.config.Pilots > 0 && len(soft.Points) > 0 {
		return l.equaliseByPilots(soft)
	}
	var previousGain, inverseAmplitude float32 = -1, 0
	var totalGain float64
	for i, gain := range soft.PowerGains {
		if gain != previousGain {
			previousGain, inverseAmplitude = gain, float32(1/math.Sqrt(float64(gain)))
		}
		// The noise is circular, so dividing by h only scales it.
		soft.Points[i] = l.sent.Symbols[i] + dsp.Scale(soft.Points[i], inverseAmplitude)
		soft.NoiseVariances[i] = float32(noiseVariance)
		totalGain += float64(gain)
	}
	meanGain := totalGain / float64(len(soft.Points))
	if len(soft.Points) == 0 {
		var gain [1]float32
		l.fadeFrom(gain[:], from, to, slot, float32(power))
		meanGain = float64(gain[0])
	}
	return meanGain / noiseVariance
}
