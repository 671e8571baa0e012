package scope

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"sync"
	"time"
)

const (
	// maxScopes bounds the cost of watching a sweep, which runs as many points as there are cores.
	maxScopes = 4
	// patience is how long a reader waits for a run before it makes do with an older snapshot.
	patience = 100 * time.Millisecond
)

// A Hub gathers the runs that someone is watching. The zero value is ready, and any goroutine may use it.
type Hub struct {
	// Speed, unless 0, holds simulations to so many seconds of air time a second. Set it before any run.
	Speed float64

	mu     sync.Mutex
	scopes []*Scope // oldest first
	opened int
	remote map[string]Snapshot // by host
	newest string              // the ID last published
}

type (
	hubKey   struct{}
	titleKey struct{}
)

// Watch returns a context whose runs show themselves on the Hub.
func (h *Hub) Watch(ctx context.Context) context.Context { return context.WithValue(ctx, hubKey{}, h) }

// From returns the Hub that watches ctx, or nil.
func From(ctx context.Context) *Hub {
	hub, _ := ctx.Value(hubKey{}).(*Hub)
	return hub
}

// Titled returns a context whose runs bear a title, in place of their scheme's name.
func Titled(ctx context.Context, title string) context.Context {
	return context.WithValue(ctx, titleKey{}, title)
}

// Open returns a Scope for a run that is about to begin. It returns nil if the Hub has enough runs under way.
func (h *Hub) Open(ctx context.Context, config Config) *Scope {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.scopes) == maxScopes {
		i := slices.IndexFunc(h.scopes, func(s *Scope) bool { return s.closed.Load() })
		if i < 0 {
			return nil
		}
		h.scopes = slices.Delete(h.scopes, i, i+1)
	}
	h.opened++
	title, _ := ctx.Value(titleKey{}).(string)
	s := newScope(config, cmp.Or(config.SharedID, strconv.Itoa(h.opened)), cmp.Or(title, config.Scheme))
	s.pace = pace{h.Speed, time.Now()}
	h.scopes = append(h.scopes, s)
	return s
}

// Publish shows a snapshot from another host, in place of that host's last.
// It does nothing if h is nil, or if the snapshot names a node that it lacks.
func (h *Hub) Publish(host string, snapshot Snapshot) {
	if h == nil || !snapshot.knowsItsNodes() {
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.remote == nil {
		h.remote = map[string]Snapshot{}
	}
	// A node that has no part in this point goes on telling of the one before.
	if !snapshot.Done || snapshot.ID != h.remote[host].ID {
		h.newest = snapshot.ID
	}
	h.remote[host] = snapshot
}

// Latest returns the state of the last run to begin here, if there has been one.
func (h *Hub) Latest() (Snapshot, bool) {
	scopes := h.local()
	if len(scopes) == 0 {
		return Snapshot{}, false
	}
	return take(scopes[len(scopes)-1:])[0], true
}

// Snapshots returns the state of the last few runs here, oldest first, and then of the one on other hosts.
func (h *Hub) Snapshots() []Snapshot {
	snapshots := take(h.local())
	h.mu.Lock()
	defer h.mu.Unlock()
	local := len(snapshots)
	for _, host := range slices.Sorted(maps.Keys(h.remote)) {
		switch part := h.remote[host]; {
		case part.ID != h.newest:
		case len(snapshots) == local:
			snapshots = append(snapshots, part)
		case len(part.Nodes) == len(snapshots[local].Nodes):
			snapshots[local] = snapshots[local].join(part)
		}
	}
	return snapshots
}

func (h *Hub) local() []*Scope {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.scopes)
}

// take polls for the answers, since to wake a reader would cost a run a system call.
func take(scopes []*Scope) (snapshots []Snapshot) {
	for _, s := range scopes {
		s.ask()
	}
	deadline := time.Now().Add(patience)
	for _, s := range scopes {
		for !s.answered() && time.Now().Before(deadline) {
			time.Sleep(2 * time.Millisecond)
		}
		snapshots = append(snapshots, s.read())
	}
	return snapshots
}
