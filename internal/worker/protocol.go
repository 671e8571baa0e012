// Package worker spreads simulations over machines, through a JetStream work queue.
//
// A job is named by a digest of its contents, and always gives the same answer. So doing one twice is
// harmless, and that is how every failure is mended: a controller offers a job until it finds the answer,
// and counts each answer once. A job goes this way:
//
//  1. The controller listens for the job's notices, and puts it in the queue of its program version.
//  2. A worker takes it and sends a notice every beat. If nobody listens any more, it drops the job.
//  3. The worker stores the answer, says so, and only then takes the job off the queue.
//  4. The controller reads the answer, which stays stored until the whole command has finished.
package worker

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/relaynode/relaynode/internal/ber"
	"github.com/relaynode/relaynode/internal/bus"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/sweep"
)

const (
	jobStream    = "RELAYNODE_WORK_JOBS"
	answerStream = "RELAYNODE_WORK_ANSWERS"
	matrixBucket = "RELAYNODE_WORK_MATRICES"

	// These are followed by a job's key.
	jobSubject       = "relaynode.work.job." // with the version's digest first
	answerSubject    = "relaynode.work.answer."
	noticeSubject    = "relaynode.work.notice."
	withdrawnSubject = "relaynode.work.withdrawn."

	rollCallSubject = "relaynode.work.roll"
)

const (
	beat = time.Second
	// silenceLimit is how long a worker or a controller may go unheard before the other gives it up.
	silenceLimit = 5 * beat
	// retention is how long a command that was stopped can resume from the server's store.
	retention = 30 * 24 * time.Hour
)

// A job is a sweep's point or a span of ber's frames.
type job struct {
	Version string
	Matrix  *matrixRef `json:",omitempty"`
	Point   *sweep.Job `json:",omitempty"`
	Frames  *framesJob `json:",omitempty"`
}

type framesJob struct {
	Link ber.Settings
	Span ber.Span
}

type pointAnswer struct {
	Flows    []result.Flow
	Warnings []string
}

// A notice is a worker's word on a job.
type notice struct {
	Worker   string
	Fraction float64
	Answered bool
	Failure  string
}

// A presence is the answer to a roll call, which holds the caller's version. All versions must agree on both.
type presence struct {
	Worker, Version string
	Threads         int
}

// digest returns a name that is fit for a subject.
func digest(parts ...any) string {
	encoded, _ := json.Marshal(parts) // the parts are plain data
	sum := sha256.Sum256(encoded)
	return fmt.Sprintf("%x", sum[:16])
}

// The options are valid, so neither constructor fails.
var (
	compressor = sync.OnceValue(func() *zstd.Encoder {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
		return encoder
	})
	expander = sync.OnceValue(func() *zstd.Decoder {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(64<<20))
		return decoder
	})
)

func pack(value any) ([]byte, error) {
	encoded, err := json.Marshal(value)
	return compressor().EncodeAll(encoded, nil), err
}

func unpack(packed []byte, value any) error {
	encoded, err := expander().DecodeAll(packed, nil)
	if err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(encoded))
	decoder.UseNumber() // a seed among the settings may not fit a float
	return decoder.Decode(value)
}

// stores are the server's side of the queue.
type stores struct {
	jobs, answers jetstream.Stream
	matrices      jetstream.ObjectStore
}

// openStores creates what is missing, and leaves alone what an administrator has set up.
func openStores(ctx context.Context, conn *bus.Conn) (s stores, err error) {
	ctx, cancel := context.WithTimeout(ctx, silenceLimit)
	defer cancel()
	js := conn.JetStream
	open := func(config *jetstream.StreamConfig) (jetstream.Stream, error) {
		config.MaxAge, config.MaxMsgsPerSubject = retention, 1
		return bus.OpenStream(ctx, js, config)
	}
	// A job that is offered again while it waits or runs is refused.
	if s.jobs, err = open(&jetstream.StreamConfig{
		Name: jobStream, Subjects: []string{jobSubject + ">"},
		Retention: jetstream.WorkQueuePolicy, Discard: jetstream.DiscardNew, DiscardNewPerSubject: true,
	}); err != nil {
		return s, err
	}
	if s.answers, err = open(&jetstream.StreamConfig{Name: answerStream, Subjects: []string{answerSubject + ">"}}); err != nil {
		return s, err
	}
	if s.matrices, err = js.ObjectStore(ctx, matrixBucket); errors.Is(err, jetstream.ErrBucketNotFound) {
		s.matrices, err = js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: matrixBucket, TTL: retention})
	}
	return s, err
}
