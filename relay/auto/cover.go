package auto

import (
	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/ldpc"
)

// descriptorSizes are the lengths to which a descriptor and its CRC are padded, in bits.
var descriptorSizes = [...]int{128, 160, 192, 224, 256, 320, 384, 448, 512, 640, 768, maxDescriptorBits}

const maxDescriptorBits = 1024

// spreads are the ways to code a descriptor in QPSK, with the Es/N0 that each needs.
// The thinnest fits any descriptor in one slot, and the thickest is about as strong as a burst's header.
var spreads = [...]struct {
	quarterSymbolsPerBit int
	decibels             float64
}{{3, 4.5}, {4, 2.5}, {6, 0}, {8, -1.5}, {12, -3.5}}

// A cover is how a descriptor is coded. It goes in the note of the burst's header.
type cover struct{ size, spread int }

func (c cover) note() uint16 { return uint16(c.size<<4 | c.spread) }

func coverOfNote(note uint16) (c cover, ok bool) {
	c = cover{size: int(note >> 4), spread: int(note & 15)}
	return c, c.size < len(descriptorSizes) && c.spread < len(spreads)
}

func (c cover) bits() int { return descriptorSizes[c.size] }

func (c cover) symbols() int { return c.bits() * spreads[c.spread].quarterSymbolsPerBit / 4 }

// coverFor returns the cover of a descriptor of so many bits, with a spread up to the given one that fits in room.
func coverFor(bits, spread, room int) cover {
	c := cover{spread: spread}
	for c.size+1 < len(descriptorSizes) && c.bits() < bits+checkBits {
		c.size++
	}
	for c.spread > 0 && c.symbols() > room {
		c.spread--
	}
	return c
}

const thickestSpread = len(spreads) - 1

// spreadFor returns the thinnest spread that has some margin at the given Es/N0, or else the thickest.
func spreadFor(decibels float64) (spread int) {
	const marginDB = 3
	for spread < thickestSpread && spreads[spread].decibels+marginDB > decibels {
		spread++
	}
	return spread
}

// newDescriptorCodes returns a code for each size.
func newDescriptorCodes() (codes [len(descriptorSizes)]*rateless, err error) {
	newDecoder := func(code fec.Code) (fec.Decoder, error) { return ldpc.NewMinSum(code.(ldpc.Code), ldpc.Options{}), nil }
	for i, bits := range descriptorSizes {
		if codes[i], err = newRateless(bits, 2, []float64{2, 5}, newDecoder); err != nil {
			break
		}
	}
	return codes, err
}
