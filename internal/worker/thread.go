package worker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/relaynode/relaynode/internal/ber"
	"github.com/relaynode/relaynode/internal/bus"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/testbed"
)

var errUnwanted = errors.New("no controller waits for the job")

// A thread does one job at a time.
type thread struct {
	*worker
	consumer jetstream.Consumer
	progress atomic.Pointer[func() progress.Status]

	// These are kept from the last job, since the next is usually of the same link.
	matrix    matrixRef
	meter     *ber.Meter
	meterLink string
}

func (t *thread) run(ctx context.Context) error {
	for {
		message, err := t.take(ctx)
		if err != nil {
			return err
		}
		// If any word to the server is lost, the job is merely done again.
		if t.handle(ctx, message); ctx.Err() != nil {
			_ = message.Nak()
			return context.Cause(ctx)
		}
		_ = message.Ack()
	}
}

func (t *thread) handle(ctx context.Context, message jetstream.Msg) {
	key := strings.TrimPrefix(message.Subject(), t.queue())
	t.progress.Store(nil)
	ctx, abandon := context.WithCancelCause(ctx)
	var beating sync.WaitGroup
	defer beating.Wait()
	defer abandon(nil)

	withdrawn := make(chan *nats.Msg, 4)
	listening, err := t.conn.ChanSubscribe(withdrawnSubject+key, withdrawn)
	if err != nil {
		return
	}
	defer func() { _ = listening.Unsubscribe() }() // it fails only on a closed connection
	if !t.isWanted(ctx, key) {
		return
	}
	beating.Go(func() { abandon(t.keepAlive(ctx, message, key, withdrawn)) })

	answer, err := t.work(ctx, message.Data())
	if err == nil && ctx.Err() == nil {
		err = t.keep(ctx, key, answer)
	}
	last := notice{Worker: t.name, Answered: err == nil}
	if ctx.Err() != nil {
		return
	} else if err != nil {
		t.log(fmt.Sprintf("a job failed: %.1000s", bus.Printable(err.Error())))
		if errors.Is(err, errTryLater) {
			return
		}
		last.Failure = err.Error()
	}
	encoded, _ := json.Marshal(last)               // it is plain data
	_ = t.conn.Publish(noticeSubject+key, encoded) // if this is lost, the controller looks by itself
}

// isWanted sends a notice of progress. Only the server's word that nobody listens counts as no.
func (t *thread) isWanted(ctx context.Context, key string) bool {
	n := notice{Worker: t.name}
	if status := t.progress.Load(); status != nil {
		n.Fraction = (*status)().Fraction
	}
	encoded, err := json.Marshal(n)
	if err == nil {
		ctx, cancel := context.WithTimeout(ctx, beat)
		defer cancel()
		_, err = t.conn.RequestWithContext(ctx, noticeSubject+key, encoded)
	}
	return !errors.Is(err, nats.ErrNoResponders)
}

// keepAlive holds on to a job until ctx ends or nobody wants it. A controller
// that is merely absent gets time to reconnect, or to be started again.
func (t *thread) keepAlive(ctx context.Context, message jetstream.Msg, key string, withdrawn <-chan *nats.Msg) error {
	for beats, lastWanted := time.Tick(beat), time.Now(); time.Since(lastWanted) < silenceLimit; {
		select {
		case <-ctx.Done():
			return nil
		case <-withdrawn:
			// Another controller may be running the same command.
			if !t.isWanted(ctx, key) {
				return errUnwanted
			}
		case <-beats:
			_ = message.InProgress() // if this is lost, the job is merely done twice
			if t.isWanted(ctx, key) {
				lastWanted = time.Now()
			}
		}
	}
	return errUnwanted
}

func (t *thread) work(ctx context.Context, packed []byte) (answer any, err error) {
	// Otherwise the job would come back, and end every worker in turn.
	defer func() {
		if reason := recover(); reason != nil {
			t.meterLink, err = "", fmt.Errorf("the job crashed: %v", reason)
		}
	}()
	var j job
	switch err := unpack(packed, &j); {
	case err != nil:
		return nil, fmt.Errorf("cannot read the job: %w", err)
	case j.Version != t.version:
		return nil, t.refusal(j.Version)
	case j.Frames != nil:
		return t.measureFrames(ctx, j)
	case j.Point != nil:
		return t.simulatePoint(ctx, j)
	}
	return nil, errors.New("the job is empty")
}

func (t *thread) measureFrames(ctx context.Context, j job) ([]byte, error) {
	if name := digest(j.Frames.Link, j.Matrix); name != t.meterLink {
		link, err := ber.NewForeignLink(j.Frames.Link, t.matrixOf(ctx, j.Matrix))
		if err != nil {
			return nil, err
		}
		meter, err := link.NewMeter()
		if err != nil {
			return nil, err
		}
		t.meter, t.meterLink = meter, name
	}
	return t.meter.Measure(ctx, j.Frames.Span)
}

func (t *thread) simulatePoint(ctx context.Context, j job) (answer pointAnswer, err error) {
	tb, err := testbed.ParseForeign(j.Point.Name, j.Point.Testbed, j.Point.Overrides, t.matrixOf(ctx, j.Matrix))
	if err == nil {
		answer.Flows, answer.Warnings, err = j.Point.Simulate(ctx, tb, func(status func() progress.Status) { t.progress.Store(&status) })
	}
	return answer, err
}
