package impose

import (
	"math"
	"slices"

	"github.com/relaynode/relaynode/internal/dsp"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
)

// A bench is what one antenna has shown of the real links, before anything is imposed.
type bench struct {
	levels [mac.MaxNodes]latest // by sender: the received power of a burst sent at the nominal one
	floor  latest               // the power between bursts
	dc     complex64

	index       int64 // of the stretch that the windows are in
	quiet, head window
}

// observe measures the silence before a burst, and its preamble and header.
func (b *bench) observe(samples []complex64, s stretch, now int64) {
	// A burst this far above the floor is there; a slot may also pass in silence.
	const presence, dcWeight = 4, 1.0 / 16
	if s.index != b.index {
		b.index, b.quiet, b.head = s.index, window{}, window{}
	}
	if b.quiet.fill(samples, now, s.begin, (s.begin+s.start)/2) {
		weight := max(dcWeight, 1/float32(b.floor.count+1))
		b.dc += dsp.Scale(complex64(b.quiet.mean())-b.dc, weight)
		b.floor.add(b.quiet.variance())
	}
	// Only beacons are sure to have their slot's power. A node that missed them all takes its first burst.
	level := &b.levels[s.sender]
	if (s.round < 0 || level.count == 0) && b.head.fill(samples, now, s.start, s.headEnd) {
		if power, floor := b.head.variance(), b.floor.median(); b.floor.count > 0 && power > presence*floor {
			level.add((power - floor) / s.power)
		}
	}
}

// Bench returns the level at which a node's bursts reach the first antenna, from full scale, and their Es/N0
// there. It reports false if it has heard none. The floor counts as no lower than 120 dB under the nominal power.
func (d *Device) Bench(from mac.NodeID) (levelDB, snrDB float64, heard bool) {
	b := &d.benches[0]
	level, floor := b.levels[from].median(), max(b.floor.median(), 1e-12*phy.NominalPower)
	return 10 * math.Log10(level), 10 * math.Log10(level/phy.NominalPower*phy.NoiseVariance(1)/floor), level > 0
}

// A window sums the samples of a span of time, which come in pieces.
type window struct {
	count  int64
	sum    complex128
	energy float64
}

// fill adds those of samples, the first of which is at now, that lie from begin to end.
// It reports whether they were the last of a window that lacks next to none, and is finite.
func (w *window) fill(samples []complex64, now, begin, end int64) bool {
	const clockSteps = 4 // samples by which network time may be corrected between two pieces
	first, last := max(begin-now, 0), min(end-now, int64(len(samples)))
	if first >= last {
		return false
	}
	for _, sample := range samples[first:last] {
		w.sum, w.energy = w.sum+complex128(sample), w.energy+float64(dsp.Power(sample))
	}
	w.count += last - first
	return now+last == end && w.count >= end-begin-clockSteps && w.energy < math.MaxFloat32
}

func (w *window) mean() complex128 { return w.sum / complex(float64(w.count), 0) }

func (w *window) variance() float64 {
	mean, count := w.mean(), float64(w.count)
	return max(0, w.energy-count*(real(mean)*real(mean)+imag(mean)*imag(mean))) / (count - 1)
}

// latest keeps the last few readings, whose median a stray burst does not move.
type latest struct {
	values [9]float64
	count  int
}

func (l *latest) add(value float64) {
	l.values[l.count%len(l.values)] = value
	l.count++
}

// median returns 0 before the first reading.
func (l *latest) median() float64 {
	sorted, n := l.values, min(l.count, len(l.values))
	slices.Sort(sorted[:n])
	return sorted[n/2]
}
