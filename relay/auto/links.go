package auto

import (
	"math"

	"github.com/relaynode/relaynode/mac"
)

// A neighbour is what a node knows of another from that one's own bursts.
type neighbour struct {
	// latest and mean are the Es/N0 of its bursts, as ratios. They are 0 while it is gone.
	latest, mean float64
	// swingDB is the mean distance of the one from the other.
	swingDB float64
	// unheard counts the frames since its last header, and unread those since its last descriptor, up to goneFrames.
	unheard, unread int
	// hears is how well it said that it hears each node.
	hears [maxNodes]level
}

type neighbours [maxNodes]neighbour

func (all *neighbours) forget() {
	for i := range all {
		all[i] = neighbour{unheard: goneFrames, unread: goneFrames}
	}
}

func (n *neighbour) measure(snr float64) {
	const smoothing, highest, rayleighSwingDB = 1.0 / 16, 1e5, 4.4
	if math.IsNaN(snr) || snr <= 0 {
		return
	}
	if n.latest, n.unheard = min(snr, highest), 0; n.mean == 0 {
		n.mean, n.swingDB = n.latest, rayleighSwingDB
	}
	n.mean += smoothing * (n.latest - n.mean)
	n.swingDB += smoothing * (math.Abs(10*math.Log10(n.latest/n.mean)) - n.swingDB)
}

// age lets a frame go by.
func (n *neighbour) age() {
	n.unheard, n.unread = min(n.unheard+1, goneFrames), min(n.unread+1, goneFrames)
	if n.unheard == goneFrames {
		n.latest, n.mean = 0, 0
	}
}

// forecast returns the level at which the neighbour's next bursts should come. By then a fade has partly passed.
// Averaging powers errs upwards, which suits: a piece that is too short is made up later, while one too long is wasted.
func (n *neighbour) forecast() level {
	if n.mean == 0 {
		return 0
	}
	const persistence = 0.3
	return max(1, levelOf(persistence*n.latest+(1-persistence)*n.mean))
}

func (n *neighbour) present() bool { return n.unread < goneFrames }

// link returns the level from one node to another, as the latter last told it.
func (all *neighbours) link(from, to mac.NodeID) level {
	if !all[to].present() {
		return 0
	}
	return all[to].hears[from]
}

// trusted is link, marked down while the far node is silent. It is for choosing among links.
func (all *neighbours) trusted(from, to mac.NodeID) level {
	const usualFrames, decibelsPerFrame = 2, 3
	link := all.link(from, to)
	return max(link.less(decibelsPerFrame*max(0, all[to].unread-usualFrames)), min(link, 1))
}
