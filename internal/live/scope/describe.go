package scope

import (
	"maps"
	"math"
	"slices"

	"github.com/mjibson/go-dsp/window"

	"github.com/relaynode/relaynode/internal/dsp"
	"github.com/relaynode/relaynode/mac"
)

const (
	// A timeline has as many rounds as make about shownSlots, within these bounds.
	shownSlots, leastRounds, mostRounds = 64, 4, 24
	// Hosts end their timelines on a multiple of sharedRounds, so that they mostly show the same slots.
	sharedRounds = 128
	// A link has no present SNR after silentRounds.
	silentRounds = 200
	spectrumBins = 256
	// The links share allPoints, which keeps a large testbed's snapshot small.
	allPoints, leastPoints = 4096, 64
)

// describe reads a filled frame.
func (s *Scope) describe() *Snapshot {
	c, status := &s.config, s.config.Progress()
	snapshot := &Snapshot{
		ID: s.id, Title: s.title, Testbed: c.Testbed, Status: status.Text, Fraction: float64(rounded(status.Fraction)), Done: s.closed.Load(),
		AirS: s.seconds(s.counters.Rounds * c.Schedule.RoundSamples()), Flows: slices.Clone(s.counters.Flows),
	}
	for node := range c.Local.All() {
		snapshot.Stations = append(snapshot.Stations, s.describeStation(node))
	}
	for i, ends := range c.Links {
		from, to := ends[0], ends[1]
		if reported := s.counters.Reported[i]; c.Local.Has(to) {
			snapshot.Links = append(snapshot.Links, s.describeLink(from, to))
		} else if reported.Count() > 0 {
			snr := new(decibels(reported.Value()))
			snapshot.Links = append(snapshot.Links, Link{From: int(from), To: int(to), Reported: true, Bursts: reported.Count(), SNRDB: snr, MeanSNRDB: snr})
		}
	}
	return snapshot
}

func (s *Scope) seconds(samples int64) float64 { return float64(samples) / s.config.SampleRateHz }

func (s *Scope) describeStation(node mac.NodeID) Station {
	c, counts, schedule := &s.captures[node], s.counters.Nodes[node], s.config.Schedule
	end := s.counters.Rounds
	if s.config.SharedID != "" && end > sharedRounds {
		end -= end % sharedRounds
	}
	shownRounds := int64(max(leastRounds, min(shownSlots/len(schedule.Plan().Slots), mostRounds)))
	end = max(end, shownRounds)
	station := Station{
		Node: int(node), SpectrumDB: spectrum(c.samples),
		SlotsFromS: s.seconds(schedule.Start(end-shownRounds, 0)), SlotsToS: s.seconds(schedule.Start(end, 0)),
		Counts: Counts{
			BurstsSent: max(c.sent, counts.BurstsSent), BurstsHeard: max(c.heard, counts.BurstsHeard), // the ideal link has no MAC to count
			BurstsLate: counts.BurstsLate, BurstsShed: counts.BurstsShed, BadHeaders: counts.Receiver.BadHeaders, RxGaps: counts.ReceiveGaps,
		},
	}
	plan := schedule.Plan()
	for _, e := range slices.Concat(c.events[c.nextEvent:], c.events[:c.nextEvent]) {
		if e.kind == noEvent || int(e.slot) >= len(plan.Slots) {
			continue
		}
		index, symbols := int(e.slot), int(e.symbols)
		if e.kind >= missEvent {
			symbols = plan.Slots[index].Symbols - plan.Slots[index].Overrun
		}
		slot := Slot{
			StartS: s.seconds(schedule.Start(e.round+schedule.Lag(index), index)), LengthS: s.seconds(int64(plan.BurstSamples(index, symbols))),
			Event: eventNames[e.kind], Sender: int(e.sender), Undecoded: e.undecoded,
		}
		if e.kind == heardEvent {
			slot.SNRDB = decibels(float64(e.snr))
		}
		if slot.StartS >= station.SlotsFromS && slot.StartS < station.SlotsToS {
			station.Slots = append(station.Slots, slot)
		}
	}
	return station
}

func (s *Scope) describeLink(from, to mac.NodeID) Link {
	p := &s.captures[to].peers[from]
	link := Link{From: int(from), To: int(to), Bursts: p.bursts}
	if p.bursts > 0 {
		link.MeanSNRDB = new(decibels(p.sumSNR / float64(p.bursts)))
		if s.counters.Rounds-p.lastRound < silentRounds {
			link.SNRDB = new(decibels(p.recentSNR))
		}
	}
	if !p.captured {
		return link
	}
	link.Burst = &Burst{
		Modulation: p.label.Modulation.String(), SNRDB: decibels(p.burstSNR),
		ByCarrier: s.config.Modem && !s.config.Schedule.Plan().TwoTransmit.Has(from),
	}
	for _, point := range p.points[:min(len(p.points), max(leastPoints, allPoints/len(s.config.Links)))] {
		link.Burst.Points = append(link.Burst.Points, [2]float32{rounded(float64(real(point))), rounded(float64(imag(point)))})
	}
	s.describeResponse(link.Burst, p)
	return link
}

// describeResponse averages the symbols' SNRs over each carrier, or else over short runs of symbols.
func (s *Scope) describeResponse(burst *Burst, p *peer) {
	const runSymbols = 8
	place, unit := func(symbol int) int { return symbol / runSymbols }, float64(runSymbols)
	if burst.ByCarrier {
		waveform := s.config.Schedule.Plan().Waveform.WithDefaults()
		if s.carriers == nil {
			s.carriers, _ = waveform.PayloadCarriers(captureSymbols) // a Schedule's Waveform is valid
		}
		place, unit = func(symbol int) int { return s.carriers[symbol] }, s.config.SampleRateHz/float64(waveform.FFTSize)
	}
	sums, counts := map[int]float64{}, map[int]float64{}
	for i, gain := range p.gains {
		sums[place(i)] += float64(gain / p.noises[i])
		counts[place(i)]++
	}
	for _, at := range slices.Sorted(maps.Keys(sums)) {
		burst.ResponseAt = append(burst.ResponseAt, float32(float64(at)*unit))
		burst.ResponseDB = append(burst.ResponseDB, decibels(sums[at]/counts[at]))
	}
}

// spectrum is Welch's estimate, with Hann windows that overlap by half. Its bins add up to the mean power.
func spectrum(samples []complex64) []float32 {
	if len(samples) < spectrumBins {
		return nil
	}
	fft, taper := dsp.NewFFT(spectrumBins), window.Hann(spectrumBins)
	tapered, bins, powers := make([]complex64, spectrumBins), make([]complex64, spectrumBins), make([]float64, spectrumBins)
	var taperEnergy float64
	for ; len(samples) >= spectrumBins; samples = samples[spectrumBins/2:] {
		for i, weight := range taper {
			tapered[i] = dsp.Scale(samples[i], float32(weight))
			taperEnergy += weight * weight
		}
		fft.Forward(bins, tapered)
		for i, bin := range bins {
			powers[(i+spectrumBins/2)%spectrumBins] += float64(dsp.Power(bin))
		}
	}
	levels := make([]float32, spectrumBins)
	for i, power := range powers {
		levels[i] = decibels(power / (taperEnergy * spectrumBins))
	}
	return levels
}

func decibels(ratio float64) float32 {
	const least = 1e-15
	if math.IsNaN(ratio) {
		ratio = least
	}
	return rounded(10 * math.Log10(max(ratio, least)))
}

// rounded returns a number that is short and finite in JSON.
func rounded(x float64) float32 {
	const limit = 999
	if math.IsNaN(x) {
		return 0
	}
	return float32(math.Round(1000*max(-limit, min(x, limit))) / 1000)
}
