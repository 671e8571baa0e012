//go:build long

package auto

import (
	"fmt"
	"slices"
	"testing"

	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// anyLinks differ each way, and some work only one way, but the first relay always joins the ends.
func anyLinks(seed uint64) func(from, to mac.NodeID) float64 {
	return func(from, to mac.NodeID) float64 {
		link := rng.New(seed, uint64(from), uint64(to))
		switch draw := link.Float64(); {
		case min(from, to) < r && max(from, to) == r:
			return 3 + 15*draw
		case draw > 0.3:
			return 25*link.Float64() - 8
		}
		return blocked
	}
}

func TestNoMishapStallsAFlowOrLosesAPacket(t *testing.T) {
	for seed := range uint64(60) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rng.New(seed)
			pick := func(n int) int { return int(random.Uint64() % uint64(n)) }
			flows := append(slices.Clone(bothWays), relay.Flow{Source: r, Destination: d})[:1+pick(3)]
			g := newRig(t, setup{nodes: 3 + pick(3), flows: flows, dopplerHz: float64(5 * pick(3)), snrDB: anyLinks(seed)})
			for range 8 {
				for _, q := range g.streams {
					q.waiting = []int{0, 1, 20, 500}[pick(4)]
				}
				// The ideal link cannot restart its master.
				node := mac.NodeID(1 + pick(len(g.members)-1))
				if g.outage = pick(4) == 0; pick(2) == 0 {
					g.kill(node)
				}
				if g.run(0.4 * random.Float64()); g.members[node].station == nil {
					g.start(node)
				}
				g.outage = false
				g.run(0.2 * random.Float64())
			}
			for _, q := range g.streams {
				q.waiting = 1
			}
			g.await("every packet", 10, func() bool {
				return !slices.ContainsFunc(g.streams, func(q *stream) bool { return q.waiting > 0 || q.next != q.taken || q.heardRun != q.run })
			})
		})
	}
}
