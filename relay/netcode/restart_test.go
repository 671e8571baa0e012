package netcode_test

import (
	"slices"
	"testing"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/radio/sim"
	"github.com/relaynode/relaynode/relay/netcode"
)

var oneRelayOptions = []netcode.Options{
	{},
	{Forward: netcode.ForwardAlways, Decoding: netcode.InfoBits},
	{Forward: netcode.ForwardDemodulated, Unaided: true},
}

// A mortal is a node that dies at one turn. From a later one it is a new station, which remembers nothing.
type mortal struct {
	first, second mac.Station
	dies, returns mac.Turn
}

func (m mortal) at(turn mac.Turn) mac.Station {
	before := func(other mac.Turn) bool {
		return turn.Round < other.Round || turn.Round == other.Round && turn.Slot < other.Slot
	}
	switch {
	case before(m.dies):
		return m.first
	case before(m.returns):
		return nil
	}
	return m.second
}

func (m mortal) Hear(turn mac.Turn, heard *mac.Reception) {
	if station := m.at(turn); station != nil {
		station.Hear(turn, heard)
	}
}

func (m mortal) Transmit(turn mac.Turn) *mac.Transmission {
	if station := m.at(turn); station != nil {
		return station.Transmit(turn)
	}
	return nil
}

func TestANodeThatDiesAndReturnsCostsOnlyWhatItMust(t *testing.T) {
	// The first source has no direct link. A node is away from the second slot of round 5 to that of round 10.
	const relayNode, destination = 2, 3
	for node, want := range map[int][]int{0: {15, 20}, 1: {20, 15}, relayNode: {14, 20}} {
		for _, options := range oneRelayOptions {
			b := newPanelBench(t, 2, 1, options, signDecoder{})
			b.channel.Links = []sim.Link{{From: 0, To: destination, Blocked: true}}
			b.stations[node] = mortal{b.stations[node], b.newStation(node), mac.Turn{Round: 5, Slot: 1}, mac.Turn{Round: 10, Slot: 1}}
			if b.run(20, 100); !slices.Equal(b.delivered, want) {
				t.Errorf("%+v, with node %d away: %v were delivered, not %v", options, node, b.delivered, want)
			}
		}
	}
}

// An interrupted station sees the sources' slots go by, and none of the later ones.
type interrupted struct {
	mac.Station
	sources int
}

func (i interrupted) Hear(turn mac.Turn, heard *mac.Reception) {
	if turn.Slot < i.sources {
		i.Station.Hear(turn, heard)
	}
}

// An old packet passes its CRC, and so does its XOR with two new ones.
func TestRoundsThatBeginAgainKeepNothingOfUnfinishedOnes(t *testing.T) {
	for relays := 1; relays <= 2; relays++ {
		for _, options := range oneRelayOptions {
			b, destination := newPanelBench(t, 2, relays, options, signDecoder{}), 2+relays
			station := b.stations[destination]
			b.stations[destination] = interrupted{station, 2}
			b.run(1, 100)
			b.stations[destination] = station
			b.channel.Links = []sim.Link{{From: 0, To: destination, Blocked: true}}
			if b.run(5, 100); !slices.Equal(b.delivered, []int{5, 5}) {
				t.Errorf("%+v, with %d relays: %v were delivered", options, relays, b.delivered)
			}
		}
	}
}
