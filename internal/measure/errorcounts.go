package measure

import "github.com/relaynode/relaynode/internal/stats"

// ErrorCounts returns the bit errors after and before decoding, from which the intervals of several runs can be pooled.
func (m *Meter) ErrorCounts() (decoded, raw stats.ErrorCount) { return m.decoded, m.raw }
