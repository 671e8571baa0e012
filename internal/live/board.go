package live

import (
	"encoding/json"
	"fmt"
	"slices"
	"sync"

	"github.com/relaynode/relaynode/internal/live/scope"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/stats"
)

// A board holds what the page shows.
type board struct {
	command, file string
	hub           *scope.Hub
	progress      func() progress.Status
	// histories belongs to whoever calls refresh.
	histories map[string]*history

	mu      sync.Mutex
	points  []point
	current *edition
}

// An edition is the state at one moment. Every reader gets the latest, so a slow one skips some and delays nobody.
type edition struct {
	state
	points []point
	encode func() ([]byte, error)
	stale  chan struct{} // closed once there is a newer
}

type state struct {
	Command  string  `json:"command"`
	File     string  `json:"file"`
	Status   string  `json:"status"`
	Fraction float64 `json:"fraction"`
	Ended    bool    `json:"ended"`
	Runs     []run   `json:"runs"`
}

type run struct {
	scope.Snapshot
	Histories [][]sample `json:"histories"` // by flow
	// PERInterval is the 95% interval over all the flows.
	PERInterval [2]float64 `json:"per_interval"`
}

// A point is one flow at one point of a sweep.
type point struct {
	Varied      map[string]any `json:"varied"`
	Source      string         `json:"source"`
	Destination string         `json:"destination"`
	Sent        int64          `json:"sent"`
	Lost        int64          `json:"lost"`
	PER         [3]float64     `json:"per"` // with its interval
	BER         [3]float64     `json:"ber"`
	GoodputBPS  [3]float64     `json:"goodput_bps"`
}

func (b *board) add(f result.SweptFlow) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.points = append(b.points, point{
		Varied: f.Varied, Source: f.Source, Destination: f.Destination, Sent: f.PacketsSent, Lost: f.PacketsSent - f.PacketsDelivered,
		PER: [3]float64{f.PER, f.PERLow, f.PERHigh}, BER: [3]float64{f.BER, f.BERLow, f.BERHigh},
		GoodputBPS: [3]float64{f.GoodputBPS, f.GoodputBPSLow, f.GoodputBPSHigh},
	})
}

func (b *board) latest() *edition {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.current
}

// refresh makes a new edition. One goroutine at a time may call it.
func (b *board) refresh(ended bool) {
	next := &edition{state: state{Command: b.command, File: b.file, Ended: ended, Runs: []run{}}, stale: make(chan struct{})}
	next.encode = sync.OnceValues(func() ([]byte, error) { return json.Marshal(next.state) })
	kept := map[string]*history{}
	for _, snapshot := range b.hub.Snapshots() {
		r := run{Snapshot: snapshot}
		var sent, delivered int64
		for i, flow := range snapshot.Flows {
			sent, delivered = sent+flow.Sent+flow.Overdue, delivered+flow.Delivered
			key := fmt.Sprintln(snapshot.ID, snapshot.Title, i)
			if kept[key] = b.histories[key]; kept[key] == nil {
				kept[key] = new(history)
			}
			r.Histories = append(r.Histories, slices.Clone(kept[key].add(sampleOf(snapshot, flow))))
		}
		if delivered >= 0 && sent >= delivered { // another host may say anything
			per := stats.Proportion(sent-delivered, sent)
			r.PERInterval = [2]float64{per.Low, per.High}
		}
		next.Runs = append(next.Runs, r)
	}
	status := b.progress()
	b.histories, next.Status, next.Fraction = kept, status.Text, status.Fraction

	b.mu.Lock()
	defer b.mu.Unlock()
	if next.points = b.points; b.current != nil {
		close(b.current.stale)
	}
	b.current = next
}
