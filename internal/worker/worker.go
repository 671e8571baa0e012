package worker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/relaynode/relaynode/internal/bus"
)

// A worker takes the jobs of its version from the queue, one for each thread.
type worker struct {
	session
	name string
}

// Serve does jobs on the given number of threads until ctx ends. It calls log from any goroutine.
func Serve(ctx context.Context, conn *bus.Conn, threads int, log func(string)) error {
	return serve(ctx, conn, build(), threads, log)
}

func serve(ctx context.Context, conn *bus.Conn, version string, threads int, log func(string)) error {
	host, _ := os.Hostname() // the name is only for messages
	w := &worker{name: fmt.Sprintf("%s/%d", host, os.Getpid())}
	if err := w.open(ctx, conn, version, log); err != nil {
		return err
	}
	roll, err := conn.Subscribe(rollCallSubject, func(call *nats.Msg) { w.answerRoll(call, threads) })
	if err != nil {
		return err
	}
	log(fmt.Sprintf("worker %q is ready (threads: %d, version %s)", w.name, threads, version))
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var working sync.WaitGroup
	for range threads {
		working.Go(func() { fail((&thread{worker: w}).run(ctx)) })
	}
	working.Wait()
	_ = roll.Unsubscribe() // it fails only on a closed connection
	return context.Cause(ctx)
}

func (w *worker) answerRoll(call *nats.Msg, threads int) {
	if caller := string(call.Data); caller != w.version {
		w.logOnce(w.refusal(caller).Error())
	}
	answer, _ := json.Marshal(presence{w.name, w.version, threads}) // it is plain data
	_ = call.Respond(answer)                                        // there is another call next beat
}

func (w *worker) refusal(version string) error {
	return fmt.Errorf("refusing the jobs of version %.80q: this worker is version %q, and might give other numbers", version, w.version)
}

// take waits for a job.
func (t *thread) take(ctx context.Context) (message jetstream.Msg, err error) {
	for message == nil && err == nil {
		err = t.request(ctx, func(ctx context.Context) (err error) {
			if t.consumer == nil {
				if t.consumer, err = t.jobs.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
					Durable: digest(t.version), FilterSubject: t.queue() + ">",
					AckWait: silenceLimit, MaxAckPending: -1, InactiveThreshold: 24 * time.Hour,
				}); err != nil {
					return err
				}
			}
			// A server that restarts forgets who was waiting, so the wait is short.
			ctx, cancel := context.WithTimeout(ctx, 2*beat)
			defer cancel()
			message, err = t.consumer.Next(jetstream.FetchContext(ctx))
			if errors.Is(err, nats.ErrTimeout) || errors.Is(err, context.DeadlineExceeded) {
				return nil
			} else if err != nil {
				t.consumer = nil
			}
			return err
		})
	}
	return message, err
}
