package mds

// A Solver recovers erased packets from those that arrived, by Gauss–Jordan elimination. It allocates nothing.
type Solver struct {
	code *Code
	// An equation is a coefficient for each source, and then the symbols of their sum.
	// That of a source in pivots has the coefficient 1 for it, and 0 for the other pivots.
	equations [][]byte
	pivots    uint16
	spare     []byte
}

// NewSolver returns a Solver for packets of so many bits.
func (c *Code) NewSolver(packetBits int) *Solver {
	length := c.sources + c.Symbols(packetBits)
	s := &Solver{code: c, spare: make([]byte, length)}
	for range c.sources {
		s.equations = append(s.equations, make([]byte, length))
	}
	return s
}

// Reset forgets all packets.
func (s *Solver) Reset() { s.pivots = 0 }

// AddPacket takes in the bits of a source's own packet.
func (s *Solver) AddPacket(source int, packet []byte) { s.AddCombination(0, 1<<source, packet) }

// AddCombination takes in the bits of what [Code.Combine] made.
func (s *Solver) AddCombination(combination int, mask uint16, packet []byte) {
	c, added := s.code, s.spare
	for source := range c.sources {
		added[source] = c.coefficient(combination, mask, source)
	}
	c.Pack(added[c.sources:], packet)
	for source, equation := range s.equations {
		if s.isPivot(source) {
			c.addScaled(added, equation, added[source])
		}
	}
	for source, coefficient := range added[:c.sources] {
		if coefficient != 0 {
			s.pivotOn(source, added)
			return
		}
	}
}

func (s *Solver) isPivot(source int) bool { return s.pivots>>source&1 != 0 }

func (s *Solver) pivotOn(source int, added []byte) {
	c, pivot := s.code, s.equations[source]
	clear(pivot)
	c.addScaled(pivot, added, c.inverses[added[source]])
	for other, equation := range s.equations {
		if s.isPivot(other) {
			c.addScaled(equation, pivot, equation[source])
		}
	}
	s.pivots |= 1 << source
}

// Solve fills packet with a source's bits if they are known by now, and reports whether they are.
func (s *Solver) Solve(packet []byte, source int) bool {
	if !s.isPivot(source) {
		return false
	}
	equation := s.equations[source]
	for other, coefficient := range equation[:s.code.sources] {
		if other != source && coefficient != 0 {
			return false
		}
	}
	s.code.Unpack(packet, equation[s.code.sources:])
	return true
}
