package live

import "github.com/relaynode/relaynode/internal/live/scope"

// maxSamples bounds a history, however long the run.
const maxSamples = 240

// A sample is the air time, and a flow's totals by then: packets and those lost, bits and those wrong, raw bits and those wrong.
type sample [7]float64

// sampleOf counts an overdue packet as the results will: lost, with half of its bits wrong.
func sampleOf(s scope.Snapshot, f scope.Flow) sample {
	overdue, overdueBits := float64(f.Overdue), float64(f.Overdue)*float64(s.PacketBits)
	if f.Bits == 0 && f.Delivered > 0 {
		overdueBits = 0 // a user's messages have no known bits
	}
	return sample{
		s.AirS, float64(f.Sent) + overdue, float64(f.Sent-f.Delivered) + overdue,
		float64(f.Bits) + overdueBits, float64(f.BitErrors) + overdueBits/2, float64(f.RawBits), float64(f.RawBitErrors),
	}
}

// A history spans a whole run, ever more thinly. Its samples are totals, so thinning loses no count.
type history struct {
	samples []sample
	// The last sample is replaced by the next skip that come, and skipped have come.
	skip, skipped int
}

func (h *history) add(s sample) []sample {
	last := len(h.samples) - 1
	switch {
	case last < 0 || s[0] < h.samples[last][0]: // the run has begun again
		*h = history{samples: []sample{s}}
	case s[0] == h.samples[last][0]:
		h.samples[last] = s
	case h.skipped < h.skip:
		h.samples[last] = s
		h.skipped++
	default:
		if len(h.samples) == maxSamples {
			for i := range maxSamples / 2 {
				h.samples[i] = h.samples[2*i+1]
			}
			h.samples, h.skip = h.samples[:maxSamples/2], 2*h.skip+1
		}
		h.samples, h.skipped = append(h.samples, s), 0
	}
	return h.samples
}
