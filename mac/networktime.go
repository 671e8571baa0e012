package mac

import (
	"math"

	"github.com/relaynode/relaynode/radio"
)

// NetworkTime converts a reading of the radio's clock to the time of [Schedule.Start].
// It reports false until the node has heard someone to follow.
func (n *Node) NetworkTime(at radio.Time) (samples int64, known bool) {
	c := &n.clock
	return c.anchorNetwork + int64(math.Round((float64(at-n.origin)-c.anchorLocal)/(1+c.skew))), n.synchronised
}
