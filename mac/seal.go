package mac

import (
	"crypto/subtle"
	"encoding/binary"
	"hash"
	"sync/atomic"

	"github.com/relaynode/relaynode/phy"
)

// Security is what a node needs to authenticate bursts, and to refuse those that are replayed.
type Security struct {
	// MAC is a keyed hash of at least 6 bytes, such as BLAKE2s, that is the same on every node.
	MAC hash.Hash
	// Epoch matters only on the master, where it must be greater at each start.
	Epoch uint32
	// Mark is where the node records how far network time has come, with the epoch in the upper half.
	// Given the same value after a restart, it refuses all that it had heard. It is 0 at first.
	Mark *atomic.Uint64
}

// A seal is the master's epoch, a voucher for the payload's control bits, and a proof of the whole header.
// Both are cut short, since they can be guessed at only over the air, one burst at a time.
const (
	voucherAt = 4
	proofAt   = 9
)

// What is hashed opens with its purpose, so that neither hash can stand for the other.
const (
	forProof byte = iota + 1
	forVoucher
)

func epochOf(header phy.Header) uint32 { return binary.BigEndian.Uint32(header.Seal[:]) }

// A sealer writes and checks seals.
type sealer struct {
	mac        hash.Hash
	input, sum []byte
	heard      phy.Header // the last that was authentic
	forged     *int64
}

func newSealer(mac hash.Hash, forged *int64) *sealer {
	s := &sealer{mac: mac, forged: forged}
	s.seal(new(phy.Header), 0, nil) // sizes the buffers
	return s
}

// digest hashes a header's fields, the first sealed bytes of its seal, and more. The result lasts until the next call.
func (s *sealer) digest(purpose byte, header phy.Header, sealed int, more []byte) []byte {
	s.input = append(header.AppendFields(append(s.input[:0], purpose)), header.Seal[:sealed]...)
	s.mac.Reset()
	s.mac.Write(s.input)
	s.mac.Write(more)
	s.sum = s.mac.Sum(s.sum[:0])
	return s.sum
}

func (s *sealer) seal(header *phy.Header, epoch uint32, control []byte) {
	binary.BigEndian.PutUint32(header.Seal[:], epoch)
	copy(header.Seal[voucherAt:proofAt], s.digest(forVoucher, *header, voucherAt, control))
	copy(header.Seal[proofAt:], s.digest(forProof, *header, proofAt, nil))
}

// isAuthentic reports whether a holder of the key sealed the header. If so, vouches is about that header from now on.
func (s *sealer) isAuthentic(header phy.Header) bool {
	if !s.agree(header.Seal[proofAt:], s.digest(forProof, header, proofAt, nil)) {
		return false
	}
	s.heard = header
	return true
}

func (s *sealer) vouches(control []byte) bool {
	return s.agree(s.heard.Seal[voucherAt:proofAt], s.digest(forVoucher, s.heard, voucherAt, control))
}

func (s *sealer) agree(received, digest []byte) bool {
	if subtle.ConstantTimeCompare(received, digest[:len(received)]) == 1 {
		return true
	}
	*s.forged++
	return false
}
