package ber

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"sync"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/internal/result"
)

// A span is a fixed part of the frames before it. So short points waste little and long ones
// need few messages, and a point is cut alike every time, which lets a later run use the spans of an earlier one.
const (
	spanDivisor   = 32
	minSpanFrames = 32
	maxSpanFrames = 1 << 16
)

// A Span is consecutive frames of one point. It is plain data, so that it can be sent elsewhere.
type Span struct {
	EbN0DB        float64
	First, Frames int64
}

// A Farm has spans measured elsewhere.
type Farm interface {
	// Measure returns what a Meter's Measure does. It is called from many goroutines.
	Measure(ctx context.Context, span Span) ([]byte, error)
	// Capacity returns how many spans should be under way just now, which is at least one.
	Capacity() int
}

// MeasureOn has farm measure the given point. It counts the frames in order, and so ends at the very frame at which Run does.
func (c *Curve) MeasureOn(ctx context.Context, farm Farm, point int) (result.Point, error) {
	type answer struct {
		span     Span
		outcomes []byte
		err      error
	}
	ctx, stop := context.WithCancel(ctx)
	var asking sync.WaitGroup
	defer asking.Wait()
	defer stop()

	var t tally
	var underWay []chan answer
	for next := int64(0); !c.enough(&t); underWay = underWay[1:] {
		for next < c.MaxFrames && len(underWay) < farm.Capacity() {
			frames := min(max(next/spanDivisor, minSpanFrames), maxSpanFrames, c.MaxFrames-next)
			span, answered := Span{c.EbN0DB[point], next, frames}, make(chan answer, 1)
			asking.Go(func() {
				outcomes, err := farm.Measure(ctx, span)
				answered <- answer{span, outcomes, err}
			})
			next, underWay = next+frames, append(underWay, answered)
		}
		a := <-underWay[0]
		if a.err != nil {
			return result.Point{}, a.err
		}
		outcomes, err := decodeOutcomes(a.outcomes, a.span.Frames)
		if err != nil {
			return result.Point{}, err
		}
		c.count(&t, outcomes)
		c.publish(point, &t)
	}
	return c.describe(c.EbN0DB[point], &t), nil
}

// A Meter measures spans of one link, one at a time.
type Meter struct {
	link  Link
	batch *batch
}

// NewMeter builds a decoder, which may be slow, so a Meter is worth keeping.
func (l Link) NewMeter() (*Meter, error) {
	b, err := l.newBatch(bestBatch)
	return &Meter{l, b}, err
}

// Measure returns each frame's bit errors, iterations and candidates, as varints.
func (m *Meter) Measure(ctx context.Context, span Span) (encoded []byte, err error) {
	if span.First < 0 || span.Frames < 1 || span.Frames > maxSpanFrames {
		return nil, fmt.Errorf("cannot measure %d frames from frame %d", span.Frames, span.First)
	}
	sender := m.link.newSender(span.EbN0DB)
	var outcomes []outcome
	for done := int64(0); done < span.Frames; done += int64(len(outcomes)) {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		m.batch.send(sender, span.First+done, span.First+span.Frames)
		m.batch.decode()
		outcomes = m.batch.appendOutcomes(outcomes[:0])
		for _, o := range outcomes {
			for _, count := range [...]int{o.bitErrors, o.Iterations, o.Candidates} {
				encoded = binary.AppendUvarint(encoded, uint64(count))
			}
		}
	}
	return encoded, nil
}

var errBadOutcomes = errors.New("a worker's answer does not hold the frames that it was asked for")

func decodeOutcomes(encoded []byte, frames int64) ([]outcome, error) {
	outcomes := make([]outcome, frames)
	for i := range outcomes {
		var counts [3]int
		for j := range counts {
			count, size := binary.Uvarint(encoded)
			if size <= 0 {
				return nil, errBadOutcomes
			}
			counts[j], encoded = int(count), encoded[size:]
		}
		outcomes[i] = outcome{fec.Result{Iterations: counts[1], Candidates: counts[2]}, counts[0]}
	}
	if len(encoded) > 0 {
		return nil, errBadOutcomes
	}
	return outcomes, nil
}
