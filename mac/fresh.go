package mac

import (
	"math"
	"sync/atomic"
)

// How a node with a key tells a new burst from a recording.
//
// A sealed header states the master's epoch and the burst's position, and that pair
// never goes back. So a burst is new if the pair is beyond all that the node has heard.

const beforeAll position = math.MinInt64

// freshness is how far a node has seen network time come.
type freshness struct {
	epoch uint32
	// latest is the last position heard in the epoch, and latestOf the last from each sender.
	latest   position
	latestOf [MaxNodes]position
	mark     *atomic.Uint64
}

// newFreshness takes up where the mark says that an earlier run left off.
func newFreshness(config Config) *freshness {
	s, f := config.Schedule, &freshness{mark: config.Security.Mark}
	mark := f.mark.Load()
	if config.Self == s.plan.Master() {
		f.begin(config.Security.Epoch, beforeAll)
	} else {
		f.begin(uint32(mark>>32), s.positionOf(int64(uint32(mark))+firstRound, 0)-1)
	}
	return f
}

func (f *freshness) begin(epoch uint32, latest position) {
	f.epoch, f.latest = epoch, latest
	for sender := range f.latestOf {
		f.latestOf[sender] = latest
	}
}

// admit reports whether an authentic burst is new, and counts it if not. It starts the node afresh in a new epoch.
func (n *Node) admit(t tag, epoch uint32) bool {
	f, p, own := n.fresh, n.schedule.positionOfTag(t), t.sender == n.config.Self
	if epoch > f.epoch && !n.isMaster() && !own {
		f.begin(epoch, beforeAll)
		n.startAfresh()
	}
	switch {
	case epoch != f.epoch || p <= f.latestOf[t.sender]:
		n.counts.BurstsReplayed++
		return false
	case own || t.hops == probeHops:
		f.latestOf[t.sender] = p
	case p <= f.latest:
		// It was overtaken, as is a beacon that was queued just before the countdown.
		if f.latestOf[t.sender] = p; !t.isBeacon() {
			n.counts.BurstsOutOfTurn++
		}
		return false
	}
	return true
}

// recordHeard notes that the node is acting on another's burst.
func (n *Node) recordHeard(t tag) {
	f := n.fresh
	if f == nil {
		return
	}
	f.latest = n.schedule.positionOfTag(t)
	f.latestOf[t.sender] = f.latest
	// The mark holds the first round of the next frame, which fits beside the epoch as a position would not.
	batch := n.schedule.batchOf(t.airRound)
	f.mark.Store(uint64(f.epoch)<<32 | uint64(t.airRound-t.airRound%batch+batch-firstRound))
}
