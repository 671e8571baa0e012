package mac

// How a node other than the master keeps network time.
//
// It follows whichever sender is fewest hops from the master, so time flows
// outwards and never in a loop. If that sender falls quiet, any other will do.
// With nobody to follow it still listens by the schedule, but it stops sending
// before its clock can have drifted across the guard.
//
// A step in time means that its own radio or its leader's has lost samples, or
// that a stamp was wrong. It then sends nothing until a second burst agrees.

// holdoverSamples returns how long a node may send after it last set its clock.
func (s *Schedule) holdoverSamples() int64 {
	// With rounds so long that the worst skew uses up the guard in a few, the learnt skew has to serve.
	const leastRounds = 8
	drifted := int64(float64(s.timing.GuardSamples) / 2 / maxSkew)
	return max(drifted, leastRounds*s.frameSamples*int64(s.plan.Nodes))
}

func (n *Node) isMaster() bool { return n.config.Self == n.schedule.plan.Master() }

// hasTime reports whether the clock is good enough to send by.
func (n *Node) hasTime() bool {
	return n.isMaster() || n.synchronised && !n.unconfirmed && n.now-n.followedAt <= n.schedule.holdoverSamples()
}

func (n *Node) wouldFollow(t tag) bool {
	// A path from the master through every node is a loop, whose members would keep a dead master's time for each other.
	if n.isMaster() || t.hops >= min(maxHops, n.schedule.plan.Nodes-1) {
		return false
	}
	hasNews := !t.isBeacon() && !n.measuring()
	leaderQuiet := n.now-n.followedAt > n.schedule.holdoverSamples()/4
	return !n.synchronised || t.hops < n.hops || hasNews || leaderQuiet
}

// follow sets the clock by a burst that was sent at p and arrived at the given local time.
func (n *Node) follow(t tag, p position, arrival float64) {
	n.hops, n.followedAt = t.hops+1, n.now
	start := n.schedule.startOf(p)
	if n.unconfirmed = false; n.synchronised && n.clock.observe(start, arrival) && p >= n.nextToClose {
		return
	}
	n.clock.set(start, arrival)
	if n.measuring() {
		// A radio that switches moves at every turn.
		if n.schedule.timing.SlackSamples == 0 {
			n.counts.Resynchronisations++
			n.unconfirmed = true
		}
		if p >= n.nextToClose {
			return
		}
	}
	// The rounds are renumbered, or go back over slots in which nothing was heard.
	n.synchronised, n.nextToClose, n.nextToExpect, n.nextToSend = true, p, p, p
	for n.isDue(n.nextToSend) {
		n.nextToSend++
	}
}
