package ber

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/result"
)

// A worker doubles the frames that it takes at once until they last this long.
// That sets only how the work is shared: frames are counted in order of index.
const (
	shareDuration  = 2 * time.Millisecond
	maxShareFrames = 1 << 14
)

// A Curve measures a Link at several values of Eb/N0. A point ends at its
// MinErrors-th frame error or after MaxFrames frames, whatever the number of Workers.
type Curve struct {
	Link                 Link
	EbN0DB               []float64
	MinErrors, MaxFrames int64
	Workers              int

	status atomic.Pointer[progress.Status]
}

// Progress may be called from any goroutine.
func (c *Curve) Progress() progress.Status {
	if status := c.status.Load(); status != nil {
		return *status
	}
	return progress.Status{Text: "starting"}
}

// Run reports each point as it ends. If ctx ends first, it reports what it has of the current one.
func (c *Curve) Run(ctx context.Context, report func(result.Point) error) error {
	batches := make([]*batch, c.Workers)
	for i := range batches {
		var err error
		if batches[i], err = c.Link.newBatch(bestBatch); err != nil {
			return err
		}
	}
	for i := 0; i < len(c.EbN0DB) && ctx.Err() == nil; i++ {
		if point := c.measure(ctx, i, batches); point.Frames > 0 {
			if err := report(point); err != nil {
				return err
			}
		}
	}
	return nil
}

// A share is the outcomes of consecutive frames.
type share struct {
	first    int64
	outcomes []outcome
}

func (c *Curve) measure(ctx context.Context, point int, batches []*batch) result.Point {
	ebN0DB := c.EbN0DB[point]
	ctx, stop := context.WithCancel(ctx)
	shares := make(chan share, len(batches))
	var unclaimed atomic.Int64
	var workers sync.WaitGroup
	defer workers.Wait()
	defer stop()
	for _, b := range batches {
		workers.Go(func() { c.work(ctx, c.Link.newSender(ebN0DB), b, &unclaimed, shares) })
	}

	var t tally
	early := map[int64][]outcome{}
	for !c.enough(&t) && ctx.Err() == nil {
		select {
		case s := <-shares:
			early[s.first] = s.outcomes
		case <-ctx.Done():
		}
		for !c.enough(&t) && early[t.Frames] != nil {
			outcomes := early[t.Frames]
			delete(early, t.Frames)
			c.count(&t, outcomes)
		}
		c.publish(point, &t)
	}
	return c.describe(ebN0DB, &t)
}

func (c *Curve) publish(point int, t *tally) {
	done := max(float64(t.FrameErrors)/float64(c.MinErrors), float64(t.Frames)/float64(c.MaxFrames))
	c.status.Store(&progress.Status{
		Text:     fmt.Sprintf("Eb/N0 %g dB: %d of %d frames wrong", c.EbN0DB[point], t.FrameErrors, t.Frames),
		Fraction: (float64(point) + done) / float64(len(c.EbN0DB)),
	})
}

func (c *Curve) enough(t *tally) bool { return t.FrameErrors >= c.MinErrors || t.Frames >= c.MaxFrames }

func (c *Curve) count(t *tally, outcomes []outcome) {
	for i := 0; i < len(outcomes) && !c.enough(t); i++ {
		t.add(c.Link.code.InfoBits(), outcomes[i])
	}
}

func (c *Curve) work(ctx context.Context, sender *sender, b *batch, unclaimed *atomic.Int64, shares chan<- share) {
	for frames := int64(1); ; {
		first := unclaimed.Add(frames) - frames
		if first >= c.MaxFrames {
			return
		}
		start, end := time.Now(), min(first+frames, c.MaxFrames)
		outcomes := make([]outcome, 0, end-first)
		for index := first; index < end; index = first + int64(len(outcomes)) {
			b.send(sender, index, end)
			b.decode()
			outcomes = b.appendOutcomes(outcomes)
		}
		if time.Since(start) < shareDuration {
			frames = min(2*frames, maxShareFrames)
		}
		select {
		case shares <- share{first, outcomes}:
		case <-ctx.Done():
		}
		if ctx.Err() != nil {
			return
		}
	}
}

func (c *Curve) describe(ebN0DB float64, t *tally) result.Point {
	fer, ber := t.FERInterval(), t.BERInterval()
	return result.Point{
		Kind: "ber", CodedLink: c.Link.describe(ebN0DB), Complete: c.enough(t),
		Frames: t.Frames, FrameErrors: t.FrameErrors, FER: t.FER(), FERLow: fer.Low, FERHigh: fer.High,
		Bits: t.Bits, BitErrors: t.BitErrors, BER: t.BER(), BERLow: ber.Low, BERHigh: ber.High,
		Effort: t.effort(),
	}
}
