// Package partial is partial relaying (Vu 2014): a relay repeats only a fraction of a packet's code bits.
//
// The bits are a random choice that changes with the round and the slot, which
// both ends know. The destination adds their LLRs to those of the direct copy. An
// error event of weight d misses every repeated bit with a chance near (1−fraction)^d,
// so a strong code keeps the diversity of a full relay, up to a high SNR, in less airtime.
//
// With one source, every relay has a slot. With several, the destination chooses
// the best relay for each: Vu's diversity-achieving cooperative protocol (DACP).
package partial

import (
	"fmt"
	"math"

	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/internal/contest"
	"github.com/relaynode/relaynode/relay/internal/twohop"
)

// Options vary the scheme. The zero value is the sound choice.
type Options struct {
	// Fraction is the share of the code bits that each relay repeats, up to 1. 0 stands for a half.
	Fraction float64
	// Demodulate makes a relay send its hard decisions, where it would have decoded and checked
	// the CRC. The destination then weights them by min(γsr, γrd)/γrd.
	Demodulate bool
}

// A layout describes a relay's burst.
type layout struct {
	format     relay.Format
	repeated   int // code bits
	demodulate bool
}

// New returns the scheme for a network with one destination, at least one source and at least one relay.
func New(network relay.Network, options Options) (relay.Scheme, error) {
	format, fraction := network.Format, options.Fraction
	if fraction == 0 {
		fraction = 0.5
	}
	l := layout{format, int(math.Round(fraction * float64(format.CodeBits()))), options.Demodulate}
	if !(fraction <= 1) || l.repeated < 1 {
		return nil, fmt.Errorf("needs a fraction that is from one to all of a packet's %d code bits, not %v", format.CodeBits(), fraction)
	}
	if len(network.Nodes(relay.RoleSource)) > 1 {
		return contest.New(network, l.contest())
	}
	return twohop.New(network, twohop.Parts{
		RelaySymbols: l.symbols(),
		NewRelay:     func(host relay.Host) mac.Station { return newRepeater(l, host) },
		NewGatherer:  func(source mac.NodeID) relay.Gatherer { return newGatherer(l, source) },
	})
}

func (l layout) contest() contest.Parts {
	parts := contest.Parts{
		Places: 1, RelaySymbols: l.symbols(),
		NewCandidate: func(host relay.Host) (contest.Candidate, error) { return newRepeater(l, host), nil },
		NewDestination: func(sources []mac.NodeID, host relay.Host) (mac.Station, error) {
			return relay.NewGatheringStation(l.format, 2, host, func() relay.Gatherer { return newGatherer(l, sources[0]) }), nil
		},
	}
	if l.demodulate {
		parts.Rating = contest.WeakerHop
	}
	return parts
}

func (l layout) symbols() int { return l.format.Modulation().Symbols(l.repeated) }

// choose fills positions, in order, with the code bits that a turn's burst repeats. Every choice
// is as likely as any other: each bit is taken with the chance (still wanted)/(still to come).
func (l layout) choose(positions []int32, turn mac.Turn) {
	const seed = 0x9a271a1
	random, codeBits := rng.New(seed, uint64(turn.Round), uint64(turn.Slot)), l.format.CodeBits()
	for bit, taken := 0, 0; taken < len(positions); bit++ {
		positions[taken] = int32(bit)
		if draw := (random.Uint64() >> 32) * uint64(codeBits-bit) >> 32; draw < uint64(len(positions)-taken) {
			taken++
		}
	}
}
