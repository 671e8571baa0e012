package stats

// The sums in this file are accumulators as plain data, to be sent elsewhere and merged there.

// ErrorSums is an ErrorCount with nothing hidden.
type ErrorSums struct {
	Frames, FrameErrors, Bits, BitErrors     int64
	BitsSquared, BitsByErrors, ErrorsSquared float64
}

// Sums returns all that c holds.
func (c ErrorCount) Sums() ErrorSums {
	return ErrorSums{c.Frames, c.FrameErrors, c.Bits, c.BitErrors, c.bitsSquared, c.bitsByErrors, c.errorsSquared}
}

// Count is the inverse of ErrorCount.Sums.
func (s ErrorSums) Count() ErrorCount {
	return ErrorCount{s.Frames, s.FrameErrors, s.Bits, s.BitErrors, s.BitsSquared, s.BitsByErrors, s.ErrorsSquared}
}

// MeanSums is a Mean with nothing hidden.
type MeanSums struct {
	Count                  int64
	Mean, SquaredDeviation float64
}

// Sums returns all that m holds.
func (m Mean) Sums() MeanSums { return MeanSums{m.count, m.mean, m.squaredDeviation} }

// AddSums takes in the samples of another Mean.
func (m *Mean) AddSums(other MeanSums) {
	if other.Count == 0 {
		return
	}
	deviation, share := other.Mean-m.mean, float64(other.Count)/float64(m.count+other.Count)
	m.squaredDeviation += other.SquaredDeviation + deviation*deviation*float64(m.count)*share
	m.mean += deviation * share
	m.count += other.Count
}
