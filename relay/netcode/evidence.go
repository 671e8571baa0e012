package netcode

import (
	"math/bits"

	"github.com/relaynode/relaynode/relay"
)

// A sourceSet has bit i set for the source of flow i.
type sourceSet uint

func (s sourceSet) has(source int) bool { return s>>source&1 != 0 }

func (s sourceSet) size() int { return bits.OnesCount(uint(s)) }

// An evidence is what a destination has heard of one round. Its LLRs are of code bits, in the encoder's order.
type evidence struct {
	direct   [][]float32 // by source; zeros unless heard
	heard    sourceSet
	xor      []float32 // of the relay's bits
	combined sourceSet // in xor; empty if the relay was not heard
	trust    float32   // ln((1−p)/p) for the relay's error rate p, or certain
}

func newEvidence(format relay.Format, sources int) evidence {
	return evidence{direct: newRows[float32](sources, format.CodeBits()), xor: make([]float32, format.CodeBits())}
}

func newRows[T any](count, length int) (rows [][]T) {
	for range count {
		rows = append(rows, make([]T, length))
	}
	return rows
}

func (e *evidence) reset() {
	for _, llrs := range e.direct {
		clear(llrs)
	}
	e.heard, e.combined = 0, 0
}

// addDirect copies the LLRs of a source's own burst.
func (e *evidence) addDirect(source int, llrs []float32) {
	e.heard |= 1 << source
	copyLimited(e.direct[source], llrs)
}

// addXOR copies the LLRs of the relay's burst. If they are already weighted by λ, trust is certain.
func (e *evidence) addXOR(combined sourceSet, llrs []float32, trust float32) {
	e.combined, e.trust = combined&(1<<len(e.direct)-1), trust
	copyLimited(e.xor, llrs)
}

func copyLimited(dst, llrs []float32) {
	for i, llr := range llrs[:len(dst)] {
		dst[i] = limited(llr)
	}
}

// informed returns the sources of whose packets anything is known. The XOR says nothing of two that were not heard.
func (e *evidence) informed() sourceSet {
	if missing := e.combined &^ e.heard; missing.size() == 1 {
		return e.heard | missing
	}
	return e.heard
}
