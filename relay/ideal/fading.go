package ideal

import (
	"math"

	"github.com/relaynode/relaynode/internal/dsp"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
)

// dataFrequencies returns a frequency, in cycles a sample, for each data cell of an
// OFDM symbol. As in the modem, neighbouring cells lie far apart in the band.
func dataFrequencies(waveform phy.Waveform) (frequencies []float64) {
	const occupancy = 13.0 / 16
	for cell := 1; waveform.BurstSamples(cell) == waveform.BurstSamples(1); cell++ {
		_, place := math.Modf(float64(cell) * math.Phi)
		frequencies = append(frequencies, occupancy*(place-0.5))
	}
	return frequencies
}

// fadeFrom is fade from all of a node's antennas. Two share the power, and Alamouti's code adds their gains.
func (l *Link) fadeFrom(gains []float32, from mac.NodeID, to, slot int, power float32) {
	if !l.config.Schedule.Plan().TwoTransmit.Has(from) {
		l.fade(gains, int(from), to, slot, power)
		return
	}
	l.fade(gains, int(from), to, slot, power/2)
	l.fade(l.otherGains[:len(gains)], l.config.Channel.Antenna(int(from), 1), to, slot, power/2)
	for i := range gains {
		gains[i] += l.otherGains[i]
	}
}

// fade sets the power gain of each symbol of a burst that is sent at the given power.
func (l *Link) fade(gains []float32, from, to, slot int, power float32) {
	channel, block := l.config.Channel, l.fadingBlock(slot)
	cells := len(l.frequencies)
	if l.config.Doppler == 0 && (l.config.Coherence == PerSymbol || l.config.BurstBlocks > 1) {
		for i := range gains {
			fade := i
			if l.config.Coherence != PerSymbol {
				fade = i * l.config.BurstBlocks / len(gains)
			}
			channel.Response(l.response[:1], l.frequencies[i%cells:][:1], from, to, block*phy.MaxPayloadSymbols+int64(fade))
			gains[i] = power * dsp.Power(l.response[0])
		}
		return
	}
	for first := 0; first < len(gains); first += cells {
		row := gains[first:min(first+cells, len(gains))]
		switch {
		case l.config.Doppler > 0:
			channel.DopplerResponse(l.response, l.frequencies, from, to, l.config.Doppler*l.timeOf(slot, first))
		case first == 0:
			channel.Response(l.response, l.frequencies, from, to, block)
		default:
			copy(row, gains)
			continue
		}
		for i := range row {
			row[i] = power * dsp.Power(l.response[i])
		}
	}
}

func (l *Link) fadingBlock(slot int) int64 {
	if rounds := int64(l.config.Coherence); rounds > 0 {
		return l.sentRound / rounds
	}
	if l.config.Coherence == PerPacket {
		return l.sentRound - l.config.Schedule.Lag(slot)
	}
	return l.sentRound*int64(max(mac.MaxSlots, len(l.config.Schedule.Plan().Slots))) + int64(slot)
}

// timeOf returns the time, in samples, at the middle of the OFDM symbol that begins with a slot's given cell.
func (l *Link) timeOf(slot, cell int) float64 {
	waveform := l.config.Schedule.Plan().Waveform
	start := l.config.Schedule.Start(l.sentRound, slot)
	return float64(start) + float64(waveform.BurstSamples(cell)+waveform.BurstSamples(cell+1))/2
}
