package agent

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/live/scope"
)

// A turn is one run of the node, on a goroutine of its own.
type turn struct {
	id      string
	start   func()
	cancel  context.CancelCauseFunc
	phase   atomic.Int32
	process atomic.Pointer[experiment.Process]
	hub     scope.Hub
	// ended is closed once the radio is, and these are set.
	ended    chan struct{}
	last     Reply
	restedAt time.Time // before which the next turn may not start
}

// open is for when any earlier turn has ended.
func (a *agent) open(ctx context.Context, request Request) *turn {
	started := make(chan struct{})
	t := &turn{id: request.Turn, start: sync.OnceFunc(func() { close(started) }), ended: make(chan struct{})}
	if a.turn != nil {
		t.restedAt = a.turn.restedAt
	}
	ctx, t.cancel = context.WithCancelCause(ctx)
	if request.Watch != "" {
		ctx = scope.Titled(t.hub.Watch(ctx), request.Watch)
	}
	go func() {
		defer close(t.ended)
		defer t.cancel(nil)
		t.last = t.run(ctx, a.config, request.Point, started)
		if problem := t.last.Refusal + t.last.Failure; problem != "" && ctx.Err() == nil {
			a.log("a turn failed: " + problem)
		}
	}()
	return t
}

func (t *turn) run(ctx context.Context, config *Config, point *Point, started <-chan struct{}) Reply {
	e, err := config.admit(point)
	if err != nil {
		return Reply{Refusal: err.Error()}
	}
	process, err := e.NewProcess(config.hello.Node)
	if err != nil {
		return Reply{Refusal: err.Error()}
	}
	rest, err := config.limits.restAfter(e)
	if err != nil {
		return Reply{Refusal: err.Error()}
	}
	t.process.Store(process)
	report, err := process.RunTurn(ctx, func() error { return t.awaitStart(ctx, started) })
	if Phase(t.phase.Load()) == Running {
		t.restedAt = time.Now().Add(rest)
	}
	switch {
	case err != nil && ctx.Err() != nil:
		return Reply{Failure: context.Cause(ctx).Error()}
	case err != nil:
		return Reply{Failure: err.Error()}
	}
	// The settings now hold the host's paths and device string, which are nobody else's business.
	report.Node.Settings = map[string]any{"profile": config.hello.Profile, "real": config.hello.Real, "keyed": config.hello.Keyed}
	for i := range report.Flows {
		report.Flows[i].Flow.Settings = nil
	}
	return Reply{Phase: Ended, Report: report}
}

// awaitStart returns nil once the radio has rested, and the controller has said to start.
func (t *turn) awaitStart(ctx context.Context, started <-chan struct{}) error {
	select {
	case <-time.After(time.Until(t.restedAt)):
		t.phase.Store(int32(Ready))
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case <-started:
		t.phase.Store(int32(Running))
	case <-ctx.Done():
	}
	return ctx.Err()
}

func (t *turn) status() Reply {
	select {
	case <-t.ended:
		return t.last
	default:
	}
	reply := Reply{Phase: Phase(t.phase.Load())}
	if process := t.process.Load(); process != nil {
		reply.Progress = process.Progress()
	}
	return reply
}

// snapshot returns nil unless the turn is watched and has begun.
func (t *turn) snapshot() *scope.Snapshot {
	if snapshot, ok := t.hub.Latest(); ok {
		return &snapshot
	}
	return nil
}

// stop returns once the radio is closed. A nil turn has none.
func (t *turn) stop(cause error) {
	if t != nil {
		t.cancel(cause)
		<-t.ended
	}
}
