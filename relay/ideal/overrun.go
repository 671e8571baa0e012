package ideal

import (
	"slices"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
)

// Where bursts may outlast their slots, the stations share the air by their own wits, and stages do not
// order what they know. So the link keeps time as radios do: a burst is made a lead before it starts and
// heard only after it ends, and it is lost on any node that sends, or is reached by another, meanwhile.

// A flight is a slot that the stations have been asked about, and not yet told of.
type flight struct {
	turn     mac.Turn
	airRound int64
	end      int64 // network time
	senders  mac.NodeSet
	// rivals are the senders of earlier and later bursts that overlap this one.
	rivals mac.NodeSet
	burst  mac.Transmission
}

// flights is a queue of fixed size.
type flights struct {
	ring         []flight
	first, count int
}

func newFlights(schedule *mac.Schedule) flights {
	slots := schedule.Plan().Slots
	if !slices.ContainsFunc(slots, func(slot mac.Slot) bool { return slot.Overrun > 0 }) {
		return flights{}
	}
	ring := make([]flight, (schedule.Window()+1)*len(slots))
	for i := range ring {
		ring[i].burst.Symbols = make([]complex64, 0, slots[i%len(slots)].Symbols)
	}
	return flights{ring: ring}
}

func (q *flights) at(i int) *flight { return &q.ring[(q.first+i)%len(q.ring)] }

// launch tells the stations of all that has ended a lead before a slot, and then asks them what to send in it.
func (l *Link) launch(turn mac.Turn, slot mac.Slot) error {
	schedule, q := l.config.Schedule, &l.flights
	start := schedule.Start(l.airRound, turn.Slot)
	l.land(start - int64(schedule.Timing().LeadSamples+phy.DeliveryDelay))
	f := q.at(q.count)
	f.turn, f.airRound, f.end, f.rivals = turn, l.airRound, start, 0
	var err error
	if f.senders, err = l.ask(&f.burst, turn, slot); f.senders != 0 {
		f.end += int64(schedule.Plan().BurstSamples(turn.Slot, len(f.burst.Symbols)))
		for i := range q.count {
			if earlier := q.at(i); earlier.end > start {
				earlier.rivals, f.rivals = earlier.rivals|f.senders, f.rivals|earlier.senders
			}
		}
	}
	q.count++
	return err
}

// land tells the stations of the slots that have ended by the given time.
func (l *Link) land(by int64) {
	for q := &l.flights; q.count > 0 && q.at(0).end <= by; q.first, q.count = q.first+1, q.count-1 {
		l.tell(q.at(0))
	}
}

// drowned reports whether a node cannot listen, because it is one of the rivals or any of them reaches it.
func (l *Link) drowned(node mac.NodeID, rivals mac.NodeSet) bool {
	for rival := range rivals.All() {
		if rival == node || l.config.Channel.MeanGain(int(rival), int(node)) > 0 {
			return true
		}
	}
	return false
}
