// Package mds is a maximum-distance-separable network code: of Ns packets and
// L combinations of them, any Ns give back all the packets.
//
// The coefficients are a Cauchy matrix over GF(2^q), 1/(x_row + y_source), of which every square
// part is invertible. Its rows and columns are scaled so that the first of each is all ones, which
// keeps that property and makes the first combination the XOR. Bits are stored one to a byte.
package mds

import (
	"fmt"
	"math/bits"
)

// A Code is immutable.
type Code struct {
	field
	symbolBits, sources int
	rows                [][]byte
}

// LeastSymbolBits returns the least q that [New] takes for so many sources and combinations.
func LeastSymbolBits(sources, combinations int) int {
	if min(sources, combinations) == 1 {
		return 1
	}
	return bits.Len(uint(sources + combinations - 1))
}

// New returns the code over GF(2^symbolBits).
func New(symbolBits, sources, combinations int) (*Code, error) {
	if min(sources, combinations) < 1 || symbolBits > MaxSymbolBits || symbolBits < LeastSymbolBits(sources, combinations) {
		return nil, fmt.Errorf("has no code of %d-bit symbols for %d sources and %d combinations", symbolBits, sources, combinations)
	}
	c := &Code{field: newField(symbolBits), symbolBits: symbolBits, sources: sources}
	for x := range combinations {
		row := make([]byte, sources)
		for source := range row {
			if row[source] = 1; x > 0 && source > 0 {
				y0, y := combinations, combinations+source
				row[source] = c.divide(c.products[y][x^y0], c.products[y0][x^y])
			}
		}
		c.rows = append(c.rows, row)
	}
	return c, nil
}

// Symbols returns the number of symbols that hold a packet of so many bits.
func (c *Code) Symbols(packetBits int) int { return (packetBits + c.symbolBits - 1) / c.symbolBits }

// PaddedBits returns the number of bits in those symbols. All are needed of any combination but the first.
func (c *Code) PaddedBits(packetBits int) int { return c.Symbols(packetBits) * c.symbolBits }

// Pack fills symbols with a packet's bits, the lowest first, and pads the last with zeros.
func (c *Code) Pack(symbols, packet []byte) {
	for i := range symbols {
		var symbol byte
		for place, bit := range packet[i*c.symbolBits : min((i+1)*c.symbolBits, len(packet))] {
			symbol |= bit << place
		}
		symbols[i] = symbol
	}
}

// Unpack undoes [Code.Pack].
func (c *Code) Unpack(packet, symbols []byte) {
	for i, symbol := range symbols {
		group := packet[i*c.symbolBits : min((i+1)*c.symbolBits, len(packet))]
		for place := range group {
			group[place] = symbol >> place & 1
		}
	}
}

// Combine sets sum to one combination of the packets' symbols. It takes in the sources that have a bit in mask.
func (c *Code) Combine(sum []byte, combination int, mask uint16, packets [][]byte) {
	clear(sum)
	for source, packet := range packets {
		c.addScaled(sum, packet, c.coefficient(combination, mask, source))
	}
}

func (c *Code) coefficient(combination int, mask uint16, source int) byte {
	return c.rows[combination][source] * byte(mask>>source&1)
}
