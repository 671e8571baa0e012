package theory

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/relaynode/relaynode/fec/conv"
)

// A Spectrum describes the error events of a convolutional code that start at one step.
type Spectrum struct {
	FreeDistance int
	// Events[i] is their number at distance FreeDistance + i, and InfoWeights[i] their total information weight.
	Events, InfoWeights []float64
}

// NewSpectrum returns a spectrum over a span of 1 to 100 distances, counting those that no event has.
func NewSpectrum(trellis *conv.Trellis, span int) (Spectrum, error) {
	const maxSpan = 100
	if span < 1 || span > maxSpan {
		return Spectrum{}, fmt.Errorf("a span of %d distances is out of range: use 1 to %d", span, maxSpan)
	}
	shortestEventBits := (trellis.Memory() + 1) * trellis.Outputs()
	events, infoWeights, err := splitOutputs(trellis, trellis.Outputs()).errorEvents(shortestEventBits + span)
	if err != nil {
		return Spectrum{}, err
	}
	counts := events.byFirst()
	free := slices.IndexFunc(counts, func(count float64) bool { return count > 0 })
	return Spectrum{free, counts[free : free+span], infoWeights.byFirst()[free : free+span]}, nil
}

// NewPrunedSpectrum is [NewSpectrum] without the events that resemble a shorter one (Avudainayagam 2006).
// Two events correlate by the code bits in which they agree, over the length of the longer. Events are
// taken by length and then by weight, and kept unless they correlate with a kept one above the threshold.
func NewPrunedSpectrum(trellis *conv.Trellis, span int, threshold float64) (Spectrum, error) {
	const maxEvents = 20000 // each is compared with all that are kept
	s, err := NewSpectrum(trellis, span)
	if err != nil {
		return Spectrum{}, err
	}
	var total float64
	for i, count := range s.Events {
		total, s.Events[i], s.InfoWeights[i] = total+count, 0, 0
	}
	if total > maxEvents {
		return Spectrum{}, fmt.Errorf("a span of %d distances holds %g events, and at most %d can be pruned", span, total, maxEvents)
	}
	events := listEvents(trellis, s.FreeDistance+span-1)
	slices.SortStableFunc(events, func(a, b event) int { return cmp.Or(len(a.outputs)-len(b.outputs), a.distance-b.distance) })
	var kept []event
	for _, e := range events {
		if !slices.ContainsFunc(kept, func(shorter event) bool { return e.correlation(shorter, trellis.Outputs()) > threshold }) {
			kept = append(kept, e)
			s.Events[e.distance-s.FreeDistance]++
			s.InfoWeights[e.distance-s.FreeDistance] += float64(e.infoWeight)
		}
	}
	return s, nil
}

// An event is one error event, with the code bits of each step.
type event struct {
	outputs              []int
	distance, infoWeight int
}

func listEvents(trellis *conv.Trellis, maxDistance int) (events []event) {
	var follow func(e event, state, input int)
	follow = func(e event, state, input int) {
		next, outputs := trellis.Step(state, input)
		e = event{append(e.outputs, outputs), e.distance + weight(outputs), e.infoWeight + input}
		switch {
		case e.distance > maxDistance:
		case next == 0:
			e.outputs = slices.Clone(e.outputs)
			events = append(events, e)
		default:
			follow(e, next, 0)
			follow(e, next, 1)
		}
	}
	follow(event{}, 0, 1)
	return events
}

func (e event) correlation(shorter event, bitsPerStep int) float64 {
	agreeing := 0
	for step, outputs := range shorter.outputs {
		agreeing += bitsPerStep - weight(outputs^e.outputs[step])
	}
	return float64(agreeing) / float64(bitsPerStep*len(e.outputs))
}
