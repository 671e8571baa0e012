package auto

import (
	"math/bits"

	"github.com/relaynode/relaynode/internal/bitfield"
)

// A fieldCoder writes fields to bits or reads them back, so that one function states a format for both.
type fieldCoder struct {
	bits    []byte // stored one to a byte
	used    int
	reading bool
	// broken says that the bits ran out, or that a value was impossible. Fields then read as 0.
	broken bool
}

type integer interface {
	~int | ~int64 | ~uint8 | ~uint64
}

// fixed codes a value in so many bits.
func fixed[T integer](c *fieldCoder, value *T, width int) {
	if c.broken = c.broken || c.used+width > len(c.bits); c.broken {
		if c.reading {
			*value = 0
		}
		return
	}
	cursor := bitfield.Cursor(c.bits[c.used:])
	if c.used += width; c.reading {
		*value = T(cursor.Take(width))
	} else {
		cursor.Put(int(*value), width)
	}
}

// flag codes a truth, and returns it.
func (c *fieldCoder) flag(value bool) bool {
	var bit int
	if value {
		bit = 1
	}
	fixed(c, &bit, 1)
	return bit == 1
}

// small codes a count in the exponential Golomb code, which takes 1 bit for 0, 3 for 1 or 2, and so on.
func small(c *fieldCoder, value *int) {
	const maxWidth = 16
	width := 0
	for c.flag(*value+1 >= 2<<width) && c.require(width < maxWidth) {
		width++
	}
	rest := *value + 1 - 1<<width
	fixed(c, &rest, width)
	*value = rest + 1<<width - 1
}

// large codes a count of up to 45 bits, after its length in threes.
func large(c *fieldCoder, value *int64) {
	threes := (bits.Len64(uint64(*value)) + 2) / 3
	fixed(c, &threes, 4)
	fixed(c, value, 3*threes)
}

// require breaks the coder unless something holds, and reports whether it is still whole.
func (c *fieldCoder) require(holds bool) bool {
	c.broken = c.broken || !holds
	return !c.broken
}
