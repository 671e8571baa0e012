package scope

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/stats"
	"github.com/relaynode/relaynode/mac"
)

// A Config describes a run to its Scope.
type Config struct {
	Testbed
	// SharedID is the same on every host of a run on radios, and empty for a simulation.
	SharedID string
	Schedule *mac.Schedule
	Local    mac.NodeSet // the nodes that run here
	Links    [][2]mac.NodeID
	// Modem is false on the ideal link, which has no carriers.
	Modem bool
	// Progress is called from any goroutine.
	Progress func() progress.Status
	// Count is called on the run's goroutine, and must not block or allocate.
	Count func(*Counters)
}

// Counters are what a run knows and its Probes do not.
type Counters struct {
	Rounds int64
	Nodes  []mac.Counts // by node
	// Flows comes empty, with room for any number that a testbed can have.
	Flows []Flow
	// Reported holds the SNRs passed on by other nodes, by index in Config.Links.
	Reported []stats.Mean
}

// The states of a Scope's frame. The run may write it only when it is asked for, and readers read it only when filled.
const (
	idle int32 = iota
	asked
	filled
)

// A Scope watches one run. Offer, Pace and Close are for the run's goroutine, and do nothing if the Scope is nil.
type Scope struct {
	config    Config
	id, title string
	probes    []*Probe // by node
	pace      pace

	state    atomic.Int32
	counters Counters
	captures []capture // by node

	// reading is never taken by a run that is under way.
	reading  sync.Mutex
	carriers []int
	latest   *Snapshot
	closed   atomic.Bool
}

func newScope(config Config, id, title string) *Scope {
	const maxEvents = 4096
	nodes := len(config.Nodes)
	s := &Scope{config: config, id: id, title: title, probes: make([]*Probe, nodes), captures: make([]capture, nodes)}
	s.counters = Counters{Nodes: make([]mac.Counts, nodes), Flows: make([]Flow, 0, nodes*nodes), Reported: make([]stats.Mean, len(config.Links))}
	rounds := mostRounds + 2*config.Schedule.Window()
	if config.SharedID != "" {
		rounds += sharedRounds
	}
	events := min(rounds*len(config.Schedule.Plan().Slots), maxEvents)
	for node := range config.Local.All() {
		s.probes[node], s.captures[node] = &Probe{capture: newCapture(nodes, events), node: node}, newCapture(nodes, events)
	}
	s.state.Store(filled) // with nothing yet, which is the truth
	return s
}

// Probe returns that of a local node.
func (s *Scope) Probe(node mac.NodeID) *Probe { return s.probes[node] }

// Offer fills the frame if a reader has asked for it. It neither waits nor allocates.
func (s *Scope) Offer() {
	if s != nil && s.state.Load() == asked {
		s.fill()
	}
}

func (s *Scope) fill() {
	s.counters.Flows = s.counters.Flows[:0]
	s.config.Count(&s.counters)
	for node, probe := range s.probes {
		if probe != nil {
			probe.handOver(&s.captures[node])
		}
	}
	s.state.Store(filled)
}

// Close leaves the run's last state for readers.
func (s *Scope) Close() {
	if s == nil {
		return
	}
	s.reading.Lock()
	defer s.reading.Unlock()
	s.fill()
	s.closed.Store(true)
}

// ask makes the next Offer fill the frame.
func (s *Scope) ask() {
	s.read() // a frame may be waiting since an earlier reader gave up
	if !s.closed.Load() {
		s.state.CompareAndSwap(idle, asked)
	}
}

func (s *Scope) answered() bool { return s.state.Load() != asked || s.closed.Load() }

// read returns the newest state that the run has given.
func (s *Scope) read() Snapshot {
	s.reading.Lock()
	defer s.reading.Unlock()
	if s.state.Load() == filled {
		s.latest = s.describe()
		s.state.Store(idle)
	}
	return *s.latest
}

// A pace ties air time to the wall clock.
type pace struct {
	speed float64 // or 0 for none
	start time.Time
}

// Pace holds a simulation, which has reached the given air time, to the speed that the Hub asks for.
func (s *Scope) Pace(ctx context.Context, air time.Duration) {
	const nap = 10 * time.Millisecond
	if s == nil || s.pace.speed == 0 {
		return
	}
	for air.Seconds()/s.pace.speed > (time.Since(s.pace.start)+nap).Seconds() && ctx.Err() == nil {
		time.Sleep(nap)
		s.Offer()
	}
}
