package turbo

import "slices"

// Shortened returns the code whose word ends with c's first branch. It is for a receiver that has
// no more: a decoder for c would spend its iterations on the missing branches, and underrate the first.
func (c *Code) Shortened() *Code {
	shortened := *c
	shortened.spelling, shortened.branches = c.spelling+" up to its first branch", c.branches[:1]
	return &shortened
}

// Extended returns the code whose word is c's and then one more branch,
// which is like the last but has a pseudo-random interleaver of its own.
func (c *Code) Extended() *Code {
	extra := c.branches[len(c.branches)-1]
	extra.start, extra.end = extra.end, 2*extra.end-extra.start
	extra.bits = inOrder(c.infoBits, len(extra.bits)/c.infoBits)
	shuffle(extra.bits, c.seed, len(c.branches))

	extended := *c
	extended.spelling, extended.branches = c.spelling+" with one more branch", append(slices.Clip(c.branches), extra)
	return &extended
}
