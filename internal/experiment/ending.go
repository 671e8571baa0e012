package experiment

import (
	"context"
	"math"
	"time"

	"github.com/relaynode/relaynode/relay"
)

// An ending tells when a node with a user's traffic has no more to do. Its times are of air time.
//
// An end of a transfer stays until its last word must have arrived. Any other node can read nothing
// of the transfer, so unless the scheme tells it of the end, it leaves when the air has fallen silent.
type ending struct {
	// stream is the station, or nil if it is no such thing.
	stream relay.StreamStation
	// busyUntil is when the outcome of the node's transfers was known, and otherwise the present.
	busyUntil time.Duration
	// saidAll is the number of packets made when the node had no more to say of its transfers, or 0.
	saidAll int64
	// heardAt is when burstsHeard last rose.
	burstsHeard int64
	heardAt     time.Duration
	reached     bool
}

// An endless station hides the end of its stream, which is no longer that of a known number of packets.
type endless struct{ relay.StreamStation }

func (s endless) Progress() relay.Progress {
	progress := s.StreamStation.Progress()
	progress.Finished = false
	return progress
}

// silence returns the time since a burst was last heard.
func (end *ending) silence(burstsHeard int64, now time.Duration) time.Duration {
	if burstsHeard != end.burstsHeard {
		end.burstsHeard, end.heardAt = burstsHeard, now
	}
	return now - end.heardAt
}

// stoppedAsMeant reports whether a run of UDP or IP, which has no other end, was stopped.
func (e *Experiment) stoppedAsMeant(ctx context.Context) bool {
	return e.cargo == services && ctx.Err() != nil
}

func (e *Experiment) isThrough(m *member, now time.Duration) bool {
	end, node := &m.ending, m.traffic
	finished := end.stream != nil && end.stream.Progress().Finished
	switch {
	case !node.Transfers():
		return finished || e.cargo == aFile && end.silence(m.tap.BurstsHeard(), now) > e.timeout()
	case !node.TransfersOver():
		return false
	case node.LinkDead() || finished:
		return true
	case e.isOnDemand():
		return now-end.busyUntil > e.timeout()
	}
	made := node.PacketsMade()
	if end.saidAll == 0 && node.SaidAll() {
		end.saidAll = made
	}
	// A chain slows down, or stops, once its destination has left.
	overdue := now-end.busyUntil > e.timeout()*time.Duration(len(e.testbed.Nodes)-1)
	return made == 0 || end.saidAll > 0 && made-end.saidAll > e.packetsUnderWay() || overdue
}

// packetsUnderWay bounds the packets that a scheme has taken from a source, and not yet delivered or lost.
func (e *Experiment) packetsUnderWay() int64 {
	rounds := float64(2*e.schedule.Window() + 2)
	if _, hasQueues := e.scheme.(relay.Stream); !hasQueues {
		return int64(rounds)
	}
	return int64(len(e.testbed.Nodes)) * (int64(math.Ceil(rounds*e.peakPacketsPerRound())) + int64(e.testbed.BufferPackets()))
}
