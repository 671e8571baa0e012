package traffic

import (
	"encoding/binary"
	"hash/crc32"
	"math"

	"github.com/relaynode/relaynode/internal/secure"
)

// A flow's records follow one another without regard to where packets end.
//
//	packet: counter (1 byte) | pointer (1 byte, or 2 in a packet of over 256) | body
//	record: length of its contents (varint) | contents | CRC-32C of the contents
//
// The pointer is 1 more than the offset in the body of the first record to start there, or 0 if none does.
// A length of 0 pads the rest of the body. After a gap the reader takes up at the next pointer. The counter
// shows most gaps, and the CRC those that it misses by wrapping round or starting again.
const (
	// MinPacketBytes leaves the body most of a packet.
	MinPacketBytes = 8

	checkBytes       = crc32.Size
	maxLengthBytes   = 3
	maxContentsBytes = 1 + MaxMessageBytes + secure.Overhead // with the Kind
	maxRecordBytes   = maxLengthBytes + maxContentsBytes + checkBytes
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func headerBytes(packetBytes int) int {
	if packetBytes > math.MaxUint8+1 {
		return 3
	}
	return 2
}

// A packer lays records into packets.
type packer struct {
	// next returns the contents of the next record, or nil if none waits.
	next    func() []byte
	counter byte
	buffer  []byte
	rest    []byte // of the record under way
}

func newPacker(next func() []byte) *packer {
	return &packer{next: next, buffer: make([]byte, 0, maxRecordBytes)}
}

// load reports whether there is anything to send.
func (p *packer) load() bool {
	if len(p.rest) == 0 {
		if contents := p.next(); contents != nil {
			p.rest = append(binary.AppendUvarint(p.buffer, uint64(len(contents))), contents...)
			p.rest = binary.BigEndian.AppendUint32(p.rest, crc32.Checksum(contents, castagnoli))
		}
	}
	return len(p.rest) > 0
}

// fill writes the next packet, which is all padding if nothing waits.
func (p *packer) fill(packet []byte) {
	header := headerBytes(len(packet))
	body, used, pointer := packet[header:], 0, 0
	if p.midRecord() {
		used = copy(body, p.rest)
		p.rest = p.rest[used:]
	}
	if used < len(body) {
		pointer = used + 1
	}
	for used < len(body) && p.load() {
		copied := copy(body[used:], p.rest)
		p.rest, used = p.rest[copied:], used+copied
	}
	clear(body[used:])
	packet[0], packet[1] = p.counter, byte(pointer)
	if header > 2 {
		packet[2] = byte(pointer >> 8)
	}
	p.counter++
}

// midRecord reports whether some of the record under way has been sent.
func (p *packer) midRecord() bool { return len(p.rest) > 0 && cap(p.rest) < cap(p.buffer) }

// An unpacker takes records out of packets, of which any may be missing.
type unpacker struct {
	// use is given the contents of each sound record. They last only until it returns.
	use      func(contents []byte)
	expected byte   // the next counter
	partial  []byte // the start of a record
	// incomplete counts the records that were begun but not ended, or that failed their check.
	incomplete int64
}

func newUnpacker(packetBytes int, use func([]byte)) *unpacker {
	return &unpacker{use: use, partial: make([]byte, 0, maxRecordBytes+packetBytes)}
}

func (u *unpacker) add(packet []byte) {
	header := headerBytes(len(packet))
	body, pointer := packet[header:], int(packet[1])
	if header > 2 {
		pointer |= int(packet[2]) << 8
	}
	if packet[0] != u.expected || pointer > len(body) {
		u.abandon()
	}
	u.expected = packet[0] + 1
	switch {
	case pointer == 0:
		u.extend(body)
	case pointer <= len(body):
		u.extend(body[:pointer-1])
		u.abandon()
		u.begin(body[pointer-1:])
	}
}

// extend adds to the record under way, if there is one.
func (u *unpacker) extend(more []byte) {
	if len(u.partial) == 0 {
		return
	}
	u.partial = append(u.partial, more...)
	switch start, end, sound := measureRecord(u.partial); {
	case !sound || end < len(u.partial):
		u.abandon()
	case end == len(u.partial):
		u.check(u.partial[start:])
		u.partial = u.partial[:0]
	}
}

// begin reads the records that start in a packet.
func (u *unpacker) begin(records []byte) {
	for len(records) > 0 && records[0] != 0 {
		start, end, sound := measureRecord(records)
		switch {
		case !sound:
			u.incomplete++
			return
		case end > len(records):
			u.partial = append(u.partial, records...)
			return
		}
		u.check(records[start:end])
		records = records[end:]
	}
}

func (u *unpacker) check(checked []byte) {
	contents, check := checked[:len(checked)-checkBytes], checked[len(checked)-checkBytes:]
	if crc32.Checksum(contents, castagnoli) != binary.BigEndian.Uint32(check) {
		u.incomplete++
		return
	}
	u.use(contents)
}

func (u *unpacker) abandon() {
	if len(u.partial) > 0 {
		u.partial, u.incomplete = u.partial[:0], u.incomplete+1
	}
}

// measureRecord returns where the contents of the first record start, and where it ends, which may be beyond what has come.
func measureRecord(records []byte) (start, end int, sound bool) {
	length, start := binary.Uvarint(records[:min(len(records), maxLengthBytes)])
	if start == 0 {
		return 0, maxRecordBytes, len(records) < maxLengthBytes
	}
	return start, start + int(length) + checkBytes, length > 0 && length <= maxContentsBytes
}
