package auto

import (
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A farewell keeps a node on the air after the last packet, until the ends have learnt that it arrived.
type farewell struct {
	// finished are the nodes known to know that every flow is through. It is empty until this one does.
	finished mac.NodeSet
	// waited counts the frames since then, and lingered those since it included every end.
	waited, lingered int64
}

func (s *station) allThrough() bool {
	for _, f := range s.flows {
		if !f.through() {
			return false
		}
	}
	return true
}

func (w *farewell) beginFrame(s *station) {
	if !s.allThrough() {
		*w = farewell{}
		return
	}
	w.finished |= mac.SetOf(s.self)
	if w.waited++; s.scheme.ends&^w.finished == 0 {
		w.lingered++
	}
}

func (w *farewell) hear(s *station, finished mac.NodeSet) {
	if s.allThrough() {
		w.finished |= finished
	}
}

func (w *farewell) over(horizon int64) bool {
	const patience = 64
	return w.lingered > 2*horizon || w.waited > patience*horizon
}

// Progress implements relay.StreamStation. It counts the packets of the slowest flow of which the node is an end.
func (s *station) Progress() relay.Progress {
	progress, found := relay.Progress{Rounds: s.frames, Finished: s.farewell.over(s.grid.horizon)}, false
	for _, f := range s.flows {
		if (s.self == f.Source || s.self == f.Destination) && (!found || f.packets < progress.Packets) {
			progress.Packets, found = f.packets, true
		}
	}
	return progress
}

// FlowProgress implements relay.DemandStation.
func (s *station) FlowProgress(flow int) relay.Progress {
	f := s.flows[flow]
	if f.through() {
		return relay.Progress{Packets: f.packets, Rounds: max(1, f.tally.frames), Finished: true}
	}
	return relay.Progress{Packets: f.packets, Rounds: s.frames}
}
