package traffic

import (
	"encoding/binary"
	"sync/atomic"
	"time"

	"github.com/relaynode/relaynode/mac"
)

// A ring is a bounded queue of bytes between one writer and one reader. Neither waits for the other.
type ring struct {
	bytes         []byte
	written, read atomic.Int64
}

func newRing(size int) *ring { return &ring{bytes: make([]byte, size)} }

func (r *ring) length() int { return int(r.written.Load() - r.read.Load()) }

func (r *ring) room() int { return len(r.bytes) - r.length() }

// write adds all the parts or, for want of room, none.
func (r *ring) write(parts ...[]byte) bool {
	size := 0
	for _, part := range parts {
		size += len(part)
	}
	if size > r.room() {
		return false
	}
	end := r.written.Load()
	for _, part := range parts {
		copied := copy(r.bytes[end%int64(len(r.bytes)):], part)
		copy(r.bytes, part[copied:])
		end += int64(len(part))
	}
	r.written.Store(end)
	return true
}

// peek fills dst from the given distance behind the front.
func (r *ring) peek(dst []byte, offset int) {
	copied := copy(dst, r.bytes[(r.read.Load()+int64(offset))%int64(len(r.bytes)):])
	copy(dst[copied:], r.bytes)
}

func (r *ring) skip(bytes int) { r.read.Add(int64(bytes)) }

// An envelope is what a ring holds before each message.
type envelope struct {
	at       time.Duration // of air time
	bytes    int
	from, to mac.NodeID
	kind     Kind
}

const envelopeBytes = 15

// push adds a message, if there is room. It fills in the envelope's length.
func (r *ring) push(e envelope, message []byte) bool {
	var head [envelopeBytes]byte
	binary.BigEndian.PutUint64(head[:], uint64(e.at))
	binary.BigEndian.PutUint32(head[8:], uint32(len(message)))
	head[12], head[13], head[14] = byte(e.from), byte(e.to), byte(e.kind)
	return r.write(head[:], message)
}

// front returns the envelope of the first message, if there is one.
func (r *ring) front() (envelope, bool) {
	if r.length() == 0 {
		return envelope{}, false
	}
	var head [envelopeBytes]byte
	r.peek(head[:], 0)
	return envelope{
		at: time.Duration(binary.BigEndian.Uint64(head[:])), bytes: int(binary.BigEndian.Uint32(head[8:])),
		from: mac.NodeID(head[12]), to: mac.NodeID(head[13]), kind: Kind(head[14]),
	}, true
}

// pop moves the first message, whose envelope is given, to the start of buffer.
func (r *ring) pop(e envelope, buffer []byte) []byte {
	r.peek(buffer[:e.bytes], envelopeBytes)
	r.drop(e)
	return buffer[:e.bytes]
}

func (r *ring) drop(e envelope) { r.skip(envelopeBytes + e.bytes) }
