package worker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/relaynode/relaynode/internal/bus"
)

// A Controller hands jobs to the workers.
type Controller struct {
	session
	roster    roster
	uploading sync.Mutex
	stop      func()
}

// NewController starts to look for workers, and tells log, from any goroutine, who comes and goes.
func NewController(ctx context.Context, conn *bus.Conn, log func(string)) (*Controller, error) {
	c := &Controller{}
	if err := c.open(ctx, conn, build(), log); err != nil {
		return nil, err
	}
	var err error
	if c.stop, err = c.roster.start(&c.session); err != nil {
		return nil, err
	}
	return c, nil
}

// Close leaves the connection open.
func (c *Controller) Close() { c.stop() }

// scope returns the first part of the keys of one command's jobs. Commands that differ share nothing.
func (c *Controller) scope(command ...any) string { return digest(c.version, command) }

// forget frees the answers whose keys start with scope. If it fails, they expire.
func (c *Controller) forget(ctx context.Context, scope string) {
	ctx, cancel := context.WithTimeout(ctx, silenceLimit)
	defer cancel()
	_ = c.answers.Purge(ctx, jetstream.WithPurgeSubject(answerSubject+scope+".>"))
}

// do reads a job's answer, once a worker has given it. It tells advance how far the worker has come.
func (c *Controller) do(ctx context.Context, scope string, j job, answer any, advance func(fraction float64)) error {
	j.Version = c.version
	key := scope + "." + digest(j)
	if found, err := c.recall(ctx, key, answer); found || err != nil {
		return err
	}
	// A notice that does not fit is lost like any other, and costs only time.
	notices := make(chan *nats.Msg, 16)
	listening, err := c.conn.ChanSubscribe(noticeSubject+key, notices)
	if err != nil {
		return err
	}
	found := false
	for !found && err == nil {
		if err = c.offer(ctx, key, j); err == nil {
			err = follow(ctx, notices, advance)
		}
		if err == nil {
			found, err = c.recall(ctx, key, answer)
		}
	}
	// Without these, a worker still finds out within a few beats.
	if _ = listening.Unsubscribe(); !found {
		_ = c.conn.Publish(withdrawnSubject+key, nil)
	}
	return err
}

func (c *Controller) offer(ctx context.Context, key string, j job) error {
	packed, err := pack(j)
	if err == nil && j.Matrix != nil {
		err = c.upload(ctx, j.Matrix)
	}
	if err != nil {
		return err
	}
	return c.request(ctx, func(ctx context.Context) error {
		_, err := c.conn.JetStream.Publish(ctx, c.queue()+key, packed)
		if refusal, ok := errors.AsType[*jetstream.APIError](err); ok && strings.Contains(refusal.Description, "maximum messages per subject") {
			return nil // it is in the queue already
		}
		return err
	})
}

// follow returns when a job is answered, has failed, or has not been heard of for a while.
func follow(ctx context.Context, notices <-chan *nats.Msg, advance func(float64)) error {
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(silenceLimit):
			return nil
		case message := <-notices:
			var n notice
			switch err := json.Unmarshal(message.Data, &n); {
			case err != nil:
				return fmt.Errorf("cannot read a worker's notice: %w", err)
			case n.Failure != "":
				return fmt.Errorf("worker %.80q: %.1000s", n.Worker, bus.Printable(n.Failure))
			case n.Answered:
				return nil
			}
			advance(min(max(n.Fraction, 0), 1))
			_ = message.Respond(nil) // a worker that hears nothing carries on
		}
	}
}
