package auto

import (
	"math"

	"github.com/relaynode/relaynode/mac"
)

// A grant shares out one frame. Each node has a run of so many slots, and the rest go one at a time
// to those that have any. The zero grant is one that is not known, under which a node stays silent.
type grant [maxNodes]uint8

// nobody owns the slots of a frame whose grant is not known.
const nobody mac.NodeID = -1

// owners says who may send in each slot of a frame.
type owners [maxFrameSlots]mac.NodeID

func (s *scheme) layOut(g grant) (o owners) {
	for slot := range o {
		o[slot] = nobody
	}
	slot := 0
	for _, node := range s.order {
		for range g[node] {
			o[slot], slot = node, slot+1
		}
	}
	for turn := 0; slot > 0 && slot < s.slots; turn++ {
		if node := s.order[turn%s.nodes]; g[node] > 0 {
			o[slot], slot = node, slot+1
		}
	}
	return o
}

// run returns the owner of the run that begins in a slot, and its last slot. The owner is nobody if none begins there.
func (o *owners) run(first int) (owner mac.NodeID, last int) {
	if first > 0 && o[first-1] == o[first] {
		return nobody, first
	}
	for last = first; last+1 < len(o) && o[last+1] == o[first]; {
		last++
	}
	return o[first], last
}

// A calendar holds the grants of the frames around the present.
type calendar struct {
	entries []calendarEntry // by frame, modulo their number
	newest  int64
}

type calendarEntry struct {
	frame  int64
	grant  grant
	owners owners
}

func newCalendar(horizon int64) calendar {
	return calendar{entries: make([]calendarEntry, 2*horizon+2), newest: -1}
}

func (c *calendar) forget() {
	clear(c.entries)
	c.newest = -1
}

// find returns nil unless the frame's grant is known.
func (c *calendar) find(frame int64) *calendarEntry {
	if entry := &c.entries[max(frame, 0)%int64(len(c.entries))]; entry.frame == frame && entry.grant != (grant{}) {
		return entry
	}
	return nil
}

func (c *calendar) enter(s *scheme, frame int64, g grant) {
	if frame >= 0 && g != (grant{}) && c.find(frame) == nil {
		c.entries[frame%int64(len(c.entries))], c.newest = calendarEntry{frame, g, s.layOut(g)}, max(c.newest, frame)
	}
}

// A claim is what is known of one node's need for the air.
type claim struct {
	quarters int  // of a slot, in each frame
	greedy   bool // it would take more, if others left it
	age      int  // frames since the node said so, up to goneFrames
}

const (
	maxQuarters = 1<<quartersBits - 1
	// goneFrames of silence make a node count as gone.
	goneFrames = 1<<ageBits - 1
	// Once in searchFrames, a relay that is gone has a slot in which to come back.
	searchFrames = 4
)

func quartersFor(symbols float64) int {
	return min(int(math.Ceil(4*(symbols+pitchSymbols-slotSymbols)/pitchSymbols)), maxQuarters)
}

// allot is the master's sharing of a frame. Small claims are met in full, since they carry the acknowledgements.
// The large ones share the rest in proportion, up to a little over what was asked. Any slots left over keep every node's wait short.
func (s *scheme) allot(frame int64, claims *[maxNodes]claim) (g grant) {
	const smallSlots = 2
	var large mac.NodeSet
	free, wanted := s.slots, 0
	for node := range s.everyone().All() {
		slots := max(1, (claims[node].quarters+3)/4)
		if claims[node].age == goneFrames {
			if slots = 1; !s.ends.Has(node) && (frame+int64(node))%searchFrames != 0 {
				continue
			}
		}
		if slots > smallSlots {
			large |= mac.SetOf(node)
		}
		g[node] = uint8(min(slots, smallSlots))
		free, wanted = free-int(g[node]), wanted+slots
	}
	free -= max(0, s.slots-wanted-wanted/4)
	for ; free > 0 && large != 0; free-- {
		neediest, most := nobody, 0.0
		for node := range large.All() {
			if need := float64(claims[node].quarters) / (float64(g[node]) + 0.5); need > most {
				neediest, most = node, need
			}
		}
		g[neediest]++
	}
	return g
}
