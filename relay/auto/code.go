package auto

import (
	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/crc"
	"github.com/relaynode/relaynode/fec/ldpc"
	"github.com/relaynode/relaynode/phy"
	"github.com/relaynode/relaynode/phy/qam"
)

const (
	// grainBits is the unit in which words are cut. It is a whole number of symbols of any modulation.
	grainBits = 96
	checkBits = 32
)

// A rateless code is the NR codes of one dimension, which are prefixes of one another. The longest is a ring,
// and a sender may begin anywhere and go round it as often as it likes. The information ends in a CRC.
type rateless struct {
	infoBits int
	rungs    []rung // in order of length
}

// A rung is one prefix. The shortest that covers what is held does the least work.
type rung struct {
	code    fec.Code
	decoder fec.Decoder
}

// newRateless takes the lengths of the rungs as multiples of the dimension.
func newRateless(infoBits, baseGraph int, lengths []float64, newDecoder func(fec.Code) (fec.Decoder, error)) (*rateless, error) {
	r := &rateless{infoBits: infoBits}
	for _, length := range lengths {
		code, err := ldpc.NewNRWithBaseGraph((int(length*float64(infoBits))/grainBits+1)*grainBits, infoBits, 0, baseGraph)
		if err != nil {
			return nil, err
		}
		decoder, err := newDecoder(code)
		if err != nil {
			return nil, err
		}
		r.rungs = append(r.rungs, rung{code, decoder})
	}
	return r, nil
}

func (r *rateless) ringBits() int { return r.rungs[len(r.rungs)-1].code.CodeBits() }

func (r *rateless) covering(bits int) rung {
	for _, rung := range r.rungs {
		if rung.code.CodeBits() >= bits {
			return rung
		}
	}
	return r.rungs[len(r.rungs)-1]
}

// decode reports whether what is held gives information that passes its CRC.
func (r *rateless) decode(info []byte, held *softWord) bool {
	rung := r.covering(held.extent)
	rung.decoder.Decode(info[:r.infoBits], held.llrs[:rung.code.CodeBits()])
	return crc.CRC32.Check(info[:r.infoBits])
}

// A softWord is the sum of all that was heard of one word.
type softWord struct {
	llrs   []float32 // round the ring
	extent int       // all from here on are 0
	// understated is the information by which the LLRs look weaker than they are, as max-log ones of dense QAM do in noise.
	understated float64
}

func (w *softWord) reset() {
	clear(w.llrs[:w.extent])
	w.extent, w.understated = 0, 0
}

// A mapper turns stretches of a ring into symbols and back. As in TS 38.212, section 5.4.2.2,
// the first bits of a stretch take the safest bit of every symbol, and so on down.
type mapper struct {
	ring, bits []byte
	llrs       []float32
}

func newMapper() *mapper {
	const maxBits = maxPieceGrains * grainBits
	return &mapper{ring: make([]byte, maxRingBits), bits: make([]byte, maxBits), llrs: make([]float32, maxBits)}
}

// modulate fills symbols with the word of info, from bit start of its ring.
func (m *mapper) modulate(symbols []complex64, modulation qam.Modulation, code *rateless, info []byte, start int) {
	width := modulation.BitsPerSymbol()
	bits, ring := m.bits[:width*len(symbols)], m.ring[:code.ringBits()]
	code.covering(start+len(bits)).code.Encode(ring, info)
	at := start
	for place := range width {
		for i := place; i < len(bits); i += width {
			bits[i] = ring[at]
			if at++; at == len(ring) {
				at = 0
			}
		}
	}
	modulation.Map(symbols, bits)
}

// demodulate adds to a word what modulate put in some symbols.
func (m *mapper) demodulate(word *softWord, symbols phy.SoftSymbols, modulation qam.Modulation, code *rateless, start int) {
	width := modulation.BitsPerSymbol()
	llrs, ring := m.llrs[:width*len(symbols.Points)], word.llrs[:code.ringBits()]
	if symbols.LLRs(llrs, modulation); modulation > qam.QPSK {
		word.understated += informationOf(symbols, modulation) - informationIn(llrs)
	}
	at := start
	for place := range width {
		for i := place; i < len(llrs); i += width {
			ring[at] += llrs[i]
			if at++; at == len(ring) {
				at = 0
			}
		}
	}
	word.extent = max(word.extent, min(start+len(llrs), len(ring)))
}

// stretchOf returns so many of a burst's symbols, from the given one.
func stretchOf(all *phy.SoftSymbols, first, count int) phy.SoftSymbols {
	end := first + count
	return phy.SoftSymbols{Points: all.Points[first:end], PowerGains: all.PowerGains[first:end], NoiseVariances: all.NoiseVariances[first:end]}
}
