package worker

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/relaynode/relaynode/internal/bus"
	"github.com/relaynode/relaynode/internal/version"
)

// build is the version that a controller and its workers must share. Where the
// program's version does not pin its sources, a digest of the program is added.
var build = sync.OnceValue(func() string {
	name := version.Program()
	if name != "(devel)" && !strings.HasSuffix(name, "dirty") {
		return name
	}
	program, err := os.Open("/proc/self/exe")
	if err != nil {
		return name
	}
	defer program.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, program); err != nil {
		return name
	}
	return fmt.Sprintf("%s, build %x", name, hash.Sum(nil)[:6])
})

// A session is what a controller and a worker have in common: a connection, and patience with it.
type session struct {
	conn    *bus.Conn
	version string
	log     func(string)
	stores

	said        sync.Map // the messages that are logged only once
	lastTrouble atomic.Value
}

func (s *session) open(ctx context.Context, conn *bus.Conn, version string, log func(string)) error {
	s.conn, s.version, s.log = conn, version, log
	for {
		var err error
		s.stores, err = openStores(ctx, conn)
		switch {
		case err == nil:
			return nil
		case errors.Is(err, nats.ErrNoResponders), errors.Is(err, jetstream.ErrJetStreamNotEnabled), errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
			return errors.New("the NATS server has no JetStream for this account; start it with --jetstream")
		case isRefusal(err):
			return fmt.Errorf("setting up the work queue: %w", err)
		}
		if err := s.pause(ctx, err); err != nil {
			return err
		}
	}
}

// isRefusal tells the errors that trying again will not mend.
func isRefusal(err error) bool {
	const badRequest = 400
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && refusal.Code == badRequest || errors.Is(err, nats.ErrMaxPayload) || errors.Is(err, nats.ErrConnectionClosed)
}

// persist tries until it succeeds, is refused or ctx ends.
func (s *session) persist(ctx context.Context, try func(context.Context) error) error {
	for {
		err := try(ctx)
		if err == nil || isRefusal(err) {
			return err
		}
		if err := s.pause(ctx, err); err != nil {
			return err
		}
		// The server may have come back with an empty store. A failure here shows in the next try.
		_, _ = openStores(ctx, s.conn)
	}
}

// request is persist for a short exchange, which gets no reply if the server dies during it.
func (s *session) request(ctx context.Context, try func(context.Context) error) error {
	return s.persist(ctx, func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, silenceLimit)
		defer cancel()
		return try(ctx)
	})
}

// pause reports trouble, unless the connection has done so, and waits a little.
func (s *session) pause(ctx context.Context, trouble error) error {
	if ctx.Err() == nil && s.conn.IsConnected() && !errors.Is(trouble, jetstream.ErrServerShutdown) && s.lastTrouble.Swap(trouble.Error()) != trouble.Error() {
		s.log(fmt.Sprintf("the work queue: %v; trying again", trouble))
	}
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(beat / 4):
		return nil
	}
}

func (s *session) logOnce(message string) {
	if _, said := s.said.LoadOrStore(message, true); !said {
		s.log(message)
	}
}

// queue returns what precedes the key in the subject of a job of this version.
func (s *session) queue() string { return jobSubject + digest(s.version) + "." }

// recall reads the answer with the given key, if it is stored.
func (s *session) recall(ctx context.Context, key string, answer any) (found bool, err error) {
	var stored *jetstream.RawStreamMsg
	err = s.request(ctx, func(ctx context.Context) (err error) {
		if stored, err = s.answers.GetLastMsgForSubject(ctx, answerSubject+key); errors.Is(err, jetstream.ErrMsgNotFound) {
			return nil
		}
		return err
	})
	if err != nil || stored == nil {
		return false, err
	}
	if err := unpack(stored.Data, answer); err != nil {
		return false, fmt.Errorf("cannot read a stored answer: %w", err)
	}
	return true, nil
}

func (s *session) keep(ctx context.Context, key string, answer any) error {
	packed, err := pack(answer)
	if err != nil {
		return err
	}
	return s.request(ctx, func(ctx context.Context) error {
		_, err := s.conn.JetStream.Publish(ctx, answerSubject+key, packed)
		return err
	})
}
