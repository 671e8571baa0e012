package netcode

import (
	"math"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/relay"
	"github.com/relaynode/relaynode/relay/internal/contest"
)

// A candidate is a relay that may be selected. It keeps the packets apart, since the grant says which combination to send.
type candidate struct {
	*panel
	mapper   *bitMapper
	mixer    *mixer
	mixture  mixture // one packet on its way in, or the combination on its way out
	holdings *relay.Window[holding]

	packetBits int // that are combined
	sum        []byte
	// These serve DetectCMRC, whose combination is no codeword and may be a little longer than one.
	padded []byte
	burst  mac.Transmission
}

// A holding is what a relay has of one round.
type holding struct {
	contest.Offer
	packets [][]byte // by source, as symbols of the network code
}

func (p *panel) newCandidate(host relay.Host) (contest.Candidate, error) {
	options := p.options
	if p.detector() == DetectErasures {
		options.Decoding = InfoBits // which begin with the payload
	}
	mixer, err := newMixer(p.format, options, host)
	if err != nil {
		return nil, err
	}
	c := &candidate{panel: p, mapper: newBitMapper(p.format), mixer: mixer, mixture: mixer.newMixture(), padded: make([]byte, p.relayBits())}
	if c.packetBits = len(c.mixture.bits); p.detector() == DetectErasures {
		c.packetBits = p.format.PayloadBits()
	}
	modulation, symbols := p.format.Modulation(), p.code.Symbols(c.packetBits)
	c.sum = make([]byte, symbols)
	c.burst = mac.Transmission{
		Label: mac.Label{Modulation: modulation, PayloadBits: len(c.padded)}, Symbols: make([]complex64, modulation.Symbols(len(c.padded))),
	}
	c.holdings = relay.NewWindow(host.Window, func() holding { return holding{packets: newRows[byte](p.sources, symbols)} })
	return c, nil
}

func (c *candidate) Drop(round int64) {
	h, _ := c.holdings.Claim(round)
	h.Offer = contest.Offer{SNR: math.Inf(1)}
}

func (c *candidate) Hear(turn mac.Turn, heard *mac.Reception) {
	h, symbols := c.holdings.Find(turn.Round), c.format.SymbolsOf(heard)
	if h == nil || symbols == nil {
		return
	}
	c.mixture.reset()
	if c.mixer.add(&c.mixture, turn.Slot, c.mapper.demap(symbols), heard.SNR); c.mixture.combined != 0 {
		c.code.Pack(h.packets[turn.Slot], c.mixture.bits[:c.packetBits])
		h.Sources, h.SNR = h.Sources|1<<turn.Slot, min(h.SNR, heard.SNR)
	}
}

func (c *candidate) Offer(round int64) (note uint16, ok bool) {
	h := c.holdings.Find(round)
	if h == nil || h.Sources == 0 || c.options.Several.NeedsAll && sourceSet(h.Sources).size() < c.sources {
		return 0, false
	}
	return h.Note(c.sources), true
}

func (c *candidate) Transmit(turn mac.Turn) *mac.Transmission {
	note, ok := c.Offer(turn.Round)
	if !ok {
		return nil
	}
	h := c.holdings.Find(turn.Round)
	c.code.Combine(c.sum, turn.Slot-c.sources, h.Sources, h.packets)
	burst := c.modulateSum()
	burst.Coding, burst.Note = phy.Coding{}, note // a listener must not take it for a packet
	return burst
}

func (c *candidate) modulateSum() *mac.Transmission {
	if c.detector() == DetectCMRC {
		c.code.Unpack(c.padded, c.sum)
		c.burst.Modulation.Map(c.burst.Symbols, c.padded)
		return &c.burst
	}
	bits := c.mixture.bits[:c.packetBits]
	if c.code.Unpack(bits, c.sum); c.detector() == DetectErasures {
		return c.mapper.modulate(c.mapper.codec.Encode(bits))
	}
	return c.mapper.modulate(c.mixer.codeBits(&c.mixture))
}
