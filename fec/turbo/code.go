package turbo

import (
	"github.com/relaynode/relaynode/fec/conv"
)

// A Code is a turbo code. It implements fec.Code.
//
// Its codeword holds the systematic bits that puncturing leaves, and then each
// branch: the parity bits that puncturing leaves, and then the tail if it has
// one. A tail is the input bit and the parity bit of each step, and is sent whole.
type Code struct {
	spelling   string
	infoBits   int
	generators [2]int // feedback and forward
	trellis    *conv.Trellis
	// systematic holds the information bits that are sent.
	systematic []int
	branches   []branch
	seed       uint32 // of the interleavers
	bytewise   *bytewiseEncoder
}

// A branch is one constituent encoder.
type branch struct {
	// bits holds the information bit of each step.
	bits       []int
	puncture   string
	terminated bool

	// sent holds the steps whose parity is sent.
	sent []int
	// start and end are its bounds in the codeword.
	start, end int
}

// newCode lays out branches of which bits, puncture and terminated are given.
func newCode(spelling string, k int, generators [2]int, punctureSystematic string, branches []branch) (*Code, error) {
	trellis, err := conv.Recursive(generators[0], generators[1])
	if err != nil {
		return nil, err
	}
	c := &Code{
		spelling: spelling, infoBits: k, generators: generators, trellis: trellis,
		systematic: survivors(punctureSystematic, k), branches: branches, bytewise: newBytewiseEncoder(trellis),
	}
	end := len(c.systematic)
	for i := range branches {
		b := &branches[i]
		b.sent = survivors(b.puncture, len(b.bits))
		b.start, b.end = end, end+len(b.sent)
		if b.terminated {
			b.end += 2 * trellis.Memory()
		}
		end = b.end
	}
	return c, nil
}

// survivors returns the steps at which a repeating row of a puncturing pattern has a 1.
func survivors(row string, steps int) (sent []int) {
	for step := range steps {
		if row[step%len(row)] == '1' {
			sent = append(sent, step)
		}
	}
	return sent
}

// InfoBits returns k.
func (c *Code) InfoBits() int { return c.infoBits }

// CodeBits returns n, the number of bits that are sent, with those of the tails.
func (c *Code) CodeBits() int { return c.branches[len(c.branches)-1].end }

func (c *Code) String() string { return c.spelling }

// Branches returns the number of constituent encoders.
func (c *Code) Branches() int { return len(c.branches) }

// Branch returns the bounds of a branch's parity and tail in the codeword.
// Branches count from 0, and the systematic bits come before the first.
func (c *Code) Branch(i int) (start, end int) { return c.branches[i].start, c.branches[i].end }

// copies returns the number of steps that encode each information bit.
func (c *Code) copies() (copies int) {
	for _, b := range c.branches {
		copies += len(b.bits) / c.infoBits
	}
	return copies
}
