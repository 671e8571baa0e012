// Package agent owns one host's radio, and lends it to one controller at a time.
//
// A controller finds agents by a roll call, and then sends each its own requests. It has
// every point checked, and then asks for turns: short runs, for which all open their
// radios before any starts. Every request renews a lease, without which a turn stops.
// Nothing that a scheme's nodes tell each other passes through here.
package agent

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

var (
	errLapsed  = fmt.Errorf("heard nothing from its controller for %v", Lease)
	errStopped = errors.New("was told to stop")
)

type agent struct {
	config *Config
	log    func(string)

	mu         sync.Mutex
	controller string // who holds the lease, or empty
	heardAt    time.Time
	turn       *turn // the latest, or nil
}

// Serve answers controllers until ctx ends, and returns with the radio closed. It calls log from any goroutine.
func Serve(ctx context.Context, conn *nats.Conn, config *Config, log func(string)) error {
	a, hello := &agent{config: config, log: log}, config.hello
	hello.Instance = rand.Text()
	roll, err := conn.Subscribe(RollSubject(config.group), func(m *nats.Msg) {
		_ = respond(m, hello) // the roll is called again
	})
	if err != nil {
		return err
	}
	defer roll.Unsubscribe() //nolint:errcheck // it fails only once the connection is closed
	requests, err := conn.Subscribe(Subject(config.group, hello.Instance), func(m *nats.Msg) {
		var request Request
		if err := json.Unmarshal(m.Data, &request); err != nil || request.Controller == "" {
			_ = respond(m, Reply{Refusal: "the request is unreadable"}) // it may have asked for no answer
			return
		}
		reply := a.handle(ctx, request)
		err := respond(m, reply)
		if err != nil && reply.Snapshot != nil {
			// A picture that is too large for the server must not cost a turn.
			reply.Snapshot = nil
			err = respond(m, reply)
		}
		if err != nil {
			_ = respond(m, Reply{Failure: "cannot send its answer: " + err.Error()}) // the controller's timeout remains
		}
	})
	if err != nil {
		return err
	}
	defer requests.Unsubscribe() //nolint:errcheck // as above
	log(fmt.Sprintf("node %q of group %s is ready for a controller", hello.Node, config.group))

	ticker := time.NewTicker(Lease / 30)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			a.mu.Lock()
			a.expire()
			a.mu.Unlock()
		case <-ctx.Done():
			a.mu.Lock()
			defer a.mu.Unlock()
			a.turn.stop(errStopped)
			return nil
		}
	}
}

func respond(m *nats.Msg, answer any) error {
	data, err := json.Marshal(answer)
	if err != nil {
		return err
	}
	return m.Respond(data)
}

// expire ends a lease that has run out. The caller holds the lock.
func (a *agent) expire() {
	if a.controller != "" && time.Since(a.heardAt) > Lease {
		a.turn.stop(errLapsed)
		a.controller = ""
		a.log(errLapsed.Error() + "; the radio is off")
	}
}

func (a *agent) handle(ctx context.Context, request Request) Reply {
	reply := a.obey(ctx, request)
	if request.Op == OpCheck && reply == (Reply{}) {
		// Building a code may be slow, so this is outside the lock.
		if _, err := a.config.admit(request.Point); err != nil {
			a.log("refused a point: " + err.Error())
			reply.Refusal = err.Error()
		}
	}
	return reply
}

func (a *agent) obey(ctx context.Context, request Request) Reply {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch a.expire(); {
	case ctx.Err() != nil:
		return Reply{Failure: "is shutting down"}
	case a.controller != "" && a.controller != request.Controller:
		return Reply{Busy: true}
	}
	a.controller = request.Controller
	defer func() { a.heardAt = time.Now() }()
	switch request.Op {
	case OpCheck:
	case OpRelease:
		a.controller = ""
		fallthrough
	case OpClaim:
		a.turn.stop(errStopped)
	case OpOpen:
		a.turn.stop(errStopped)
		a.turn = a.open(ctx, request)
	case OpStart, OpPoll:
		if a.turn == nil || a.turn.id != request.Turn {
			return Reply{Failure: "no longer has that turn"}
		}
		if request.Op == OpStart {
			a.turn.start()
		}
		reply := a.turn.status()
		if request.Watch != "" {
			reply.Snapshot = a.turn.snapshot()
		}
		return reply
	default:
		return Reply{Refusal: fmt.Sprintf("there is no operation %.40q", request.Op)}
	}
	return Reply{}
}
