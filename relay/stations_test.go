package relay

import (
	"testing"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy/qam"
)

// burstCounter gathers nothing but the number of bursts, which it tells when asked for LLRs.
type burstCounter struct {
	bursts int
	told   *[]int
}

func (c *burstCounter) Reset()                            { c.bursts = 0 }
func (c *burstCounter) Add(mac.Turn, *mac.Reception) bool { c.bursts++; return true }
func (c *burstCounter) LLRs([]float32)                    { *c.told = append(*c.told, c.bursts) }

type deafSink struct{ Sink }

func (deafSink) Receive(*Packet) {}

func TestARoundThatBeginsAgainForgetsItsOldCopies(t *testing.T) {
	code := must(fec.NewUncoded(64))
	var told []int
	host := Host{Decoder: code, Window: 4, Sink: deafSink{}}
	station := NewGatheringStation(must(NewFormat(code, qam.BPSK, 0)), 2, host, func() Gatherer { return &burstCounter{told: &told} })
	station.Hear(mac.Turn{Round: 3, Slot: 0}, new(mac.Reception))
	// The source is restarted before the relay's slot, and its next round 3 is heard only through the relay.
	station.Hear(mac.Turn{Round: 3, Slot: 0}, nil)
	station.Hear(mac.Turn{Round: 3, Slot: 1}, new(mac.Reception))
	if len(told) != 1 || told[0] != 1 {
		t.Errorf("the packets were decoded from %v bursts, not one from 1", told)
	}
}
