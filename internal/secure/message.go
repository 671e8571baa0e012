package secure

import (
	"crypto/cipher"
	"encoding/binary"
	"sync/atomic"

	"golang.org/x/crypto/chacha20poly1305"
)

// A sealed message is its number, its sender's salt, the body and an XChaCha20-Poly1305 tag.
// The number and the salt, padded with zeros, are the nonce. Numbers rise from run to run,
// which shows up a replay. The salt is random for each run, and so keeps nonces apart even if they fail to.
const (
	numberBytes = 8
	saltBytes   = 8
	prefixBytes = numberBytes + saltBytes

	// Overhead is the number of bytes that sealing adds to a message.
	Overhead = prefixBytes + chacha20poly1305.Overhead
)

// A Mode is what sealing does to a message.
type Mode string

// The modes.
const (
	Encrypt      Mode = "encrypt"      // and authenticate
	Authenticate Mode = "authenticate" // and leave readable
)

// A Verdict is what an Opener made of a message.
type Verdict int

// The verdicts.
const (
	Accepted Verdict = iota
	Forged           // altered, cut short, or sealed with another key or for another flow
	Replayed         // authentic, but opened before or older than those that were
)

type flowCipher struct {
	aead  cipher.AEAD
	mode  Mode
	nonce [chacha20poly1305.NonceSizeX]byte
}

// A Sealer seals the messages of one flow. One goroutine at a time may use it.
// A nil Sealer stands for no key, and leaves messages as they are.
type Sealer struct {
	flowCipher
	last *atomic.Uint64
}

// Overhead returns the number of bytes that Seal adds.
func (s *Sealer) Overhead() int {
	if s == nil {
		return 0
	}
	return Overhead
}

// Seal appends the sealed message to dst, which must not overlap it. It allocates only if dst lacks room.
func (s *Sealer) Seal(dst, message []byte) []byte {
	if s == nil {
		return append(dst, message...)
	}
	binary.BigEndian.PutUint64(s.nonce[:], s.last.Add(1))
	dst = append(dst, s.nonce[:prefixBytes]...)
	if s.mode == Authenticate {
		return s.aead.Seal(append(dst, message...), s.nonce[:], nil, message)
	}
	return s.aead.Seal(dst, s.nonce[:], message, nil)
}

// An Opener opens the messages of one flow, each at most once. They may be up to 63 out of order.
// One goroutine at a time may use it. A nil Opener stands for no key, and accepts everything as it is.
type Opener struct {
	flowCipher
	window window
	counts *refusals
}

// Open appends the message to dst, which must not overlap sealed, and allocates only if dst
// lacks room. Unless the verdict is Accepted, it returns dst as it was.
func (o *Opener) Open(dst, sealed []byte) ([]byte, Verdict) {
	if o == nil {
		return append(dst, sealed...), Accepted
	}
	opened, authentic := o.unseal(dst, sealed)
	switch {
	case !authentic:
		o.counts.forged.Add(1)
		return dst, Forged
	case !o.window.admit(binary.BigEndian.Uint64(sealed)):
		o.counts.replayed.Add(1)
		return dst, Replayed
	}
	return opened, Accepted
}

func (o *Opener) unseal(dst, sealed []byte) (opened []byte, authentic bool) {
	if len(sealed) < Overhead {
		return nil, false
	}
	rest := sealed[copy(o.nonce[:prefixBytes], sealed):]
	if o.mode == Authenticate {
		body := rest[:len(sealed)-Overhead]
		if _, err := o.aead.Open(nil, o.nonce[:], rest[len(body):], body); err != nil {
			return nil, false
		}
		return append(dst, body...), true
	}
	opened, err := o.aead.Open(dst, o.nonce[:], rest, nil)
	return opened, err == nil
}

// A window knows which of the latest numbers have come.
type window struct {
	highest *atomic.Uint64
	// Bit i of awaited is set if highest − i has yet to come. So after a restart, none below the highest is.
	awaited uint64
}

// admit reports whether a number comes for the first time, and takes note of it.
func (w *window) admit(number uint64) bool {
	highest := w.highest.Load()
	if number > highest {
		w.awaited = ^(^w.awaited<<(number-highest) | 1)
		w.highest.Store(number)
		return true
	}
	bit := w.awaited & (1 << (highest - number))
	w.awaited &^= bit
	return bit != 0
}
