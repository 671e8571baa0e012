package relay

import (
	"math/bits"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay/internal/combine"
)

// NewSender returns the station of a source that sends each round's packet in every slot it has.
func NewSender(format Format, host Host) mac.Station {
	return &sender{source: host.Source, codec: format.NewCodec(), payload: make([]byte, format.PayloadBits())}
}

type sender struct {
	source  Source
	codec   *Codec
	payload []byte
}

func (s *sender) Transmit(turn mac.Turn) *mac.Transmission {
	s.source.Packet(turn.Round, s.payload)
	return s.codec.Modulate(s.payload)
}

func (*sender) Hear(mac.Turn, *mac.Reception) {}

// NewCombiner returns the station of a destination that may hear a copy of each round's packet in a
// number of slots. It combines their symbols by maximal ratio, and decodes when the last slot has gone by.
func NewCombiner(format Format, slots int, host Host) mac.Station {
	return NewGatheringStation(format, slots, host, func() Gatherer {
		return combine.NewSum(combine.MaximalRatio, format.Modulation(), format.Symbols(), format.SymbolsOf)
	})
}

// A Gatherer merges what a destination hears of one packet.
type Gatherer interface {
	// Reset readies it for another packet.
	Reset()
	// Add takes in a burst, which is not nil, and reports whether that was of any use.
	Add(turn mac.Turn, heard *mac.Reception) bool
	// LLRs fills llrs for the packet's code bits. It is called only after a burst of use.
	LLRs(llrs []float32)
}

// NewGatheringStation is [NewCombiner] with another way to merge. It makes a Gatherer for each round under way.
func NewGatheringStation(format Format, slots int, host Host, newGatherer func() Gatherer) mac.Station {
	return &combiner{
		host: host, slots: slots, codec: format.NewCodec(), llrs: make([]float32, format.CodeBits()),
		window: NewWindow(host.Window, func() copies { return copies{Gatherer: newGatherer()} }),
	}
}

type combiner struct {
	host   Host
	slots  int
	codec  *Codec
	window *Window[copies]
	llrs   []float32
	packet Packet
}

// copies is what has been gathered of one packet.
type copies struct {
	Gatherer
	// passed has a bit for each slot. One may go by twice, if network time steps back.
	passed uint64
	heard  bool
}

func (*combiner) Transmit(mac.Turn) *mac.Transmission { return nil }

func (c *combiner) Hear(turn mac.Turn, heard *mac.Reception) {
	gathered, fresh := c.window.Claim(turn.Round)
	// If the rounds have begun again, what an unfinished one had gathered belongs to another packet.
	begunAgain := turn.Slot <= bits.TrailingZeros64(gathered.passed)
	if fresh || begunAgain || bits.OnesCount64(gathered.passed) == c.slots {
		gathered.passed, gathered.heard = 0, false
		gathered.Reset()
	}
	if heard != nil && gathered.Add(turn, heard) {
		gathered.heard = true
	}
	if gathered.passed |= 1 << turn.Slot; bits.OnesCount64(gathered.passed) == c.slots && gathered.heard {
		gathered.LLRs(c.llrs)
		payload, valid := c.codec.Decode(c.host.Decoder, c.llrs)
		c.packet = Packet{Sequence: turn.Round, Payload: payload, Valid: valid, LLRs: c.llrs}
		c.host.Sink.Receive(&c.packet)
	}
}
