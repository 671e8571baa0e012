package traffic

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"time"

	"github.com/relaynode/relaynode/mac"
)

// A file's messages are each a word, an offset in the file (varint) and a body.
//
// The sender sends pieces in order, and then the file's length and SHA-256. Where a flow leads back, the receiver
// reports how much it has written, which the sender stays within a window of, and at last its verdict. An end
// with nothing to say repeats itself, so silence means a dead link. No piece is sent twice: that is the scheme's job.
type word byte

const (
	wordPiece   word = iota // the body is the file from the offset on
	wordEnd                 // the offset is the length, and the body the hash
	wordAbort               // the sender could not read on
	wordWritten             // up to the offset
	wordWhole               // as wordEnd, of what was stored
	wordFailed              // the body is a refusal
)

// A refusal is why a receiver has no file.
type refusal byte

const (
	refusedGap refusal = iota
	refusedHash
	refusedWriting
	refusedUnwanted
	refusedSilence
	refusedAborted
)

func (r refusal) String() string {
	switch r {
	case refusedGap:
		return "missed a part of it"
	case refusedHash:
		return "found its length or hash wrong"
	case refusedWriting:
		return "could not write it"
	case refusedUnwanted:
		return "awaits no file from this node; start it with --receive PATH"
	case refusedSilence:
		return "heard nothing of it for traffic.timeout"
	}
	return "gave it up"
}

const (
	maxPieceBytes      = 4096
	maxFileHeaderBytes = 1 + binary.MaxVarintLen64
	// windowBytes is how far a sender may be ahead of what is known to be written.
	windowBytes = spoolBytes / 2
	// beatsPerTimeout is how often an end with nothing new speaks up.
	beatsPerTimeout = 10
	// lossyRepeats is how often an end says its last word if packets may be lost.
	lossyRepeats = 8
)

// A fileMessage is a message of kindFile.
type fileMessage struct {
	word   word
	offset int64
	body   []byte
}

func (m fileMessage) append(dst []byte) []byte {
	return append(binary.AppendUvarint(append(dst, byte(m.word)), uint64(m.offset)), m.body...)
}

func parseFileMessage(message []byte) (m fileMessage, ok bool) {
	if len(message) == 0 || word(message[0]) > wordFailed {
		return m, false
	}
	offset, length := binary.Uvarint(message[1:])
	if length <= 0 || offset > math.MaxInt64/2 {
		return m, false
	}
	return fileMessage{word(message[0]), int64(offset), message[1+length:]}, true
}

// A party is what the two ends of a transfer have in common.
type party struct {
	node   *Node
	out    *outlet // to the other end; nil if no flow leads there
	lane   int
	buffer []byte

	met             bool // word has come from the other end
	heardAt, saidAt time.Duration

	// over says that the outcome is known, which is err. The last word is then said so many times more.
	over    bool
	err     error
	last    fileMessage
	repeats int
}

func newParty(node *Node, out *outlet, lane int) party {
	return party{node: node, out: out, lane: lane, buffer: make([]byte, 0, maxFileHeaderBytes+maxPieceBytes)}
}

func (p *party) say(m fileMessage) {
	p.out.enqueue(&p.out.own, p.lane, kindFile, m.append(p.buffer))
	p.saidAt = p.node.now()
}

func (p *party) isIdle() bool { return p.out != nil && p.out.lanes.rings[p.lane].length() == 0 }

func (p *party) isBeatDue() bool {
	return p.isIdle() && p.node.now()-p.saidAt >= p.node.config.Timeout/beatsPerTimeout
}

func (p *party) hear() { p.met, p.heardAt = true, p.node.now() }

// patience returns how long the other end may be silent.
func (p *party) patience() time.Duration {
	if p.met {
		return p.node.config.Timeout
	}
	return p.node.config.StartTimeout
}

func (p *party) hasTimedOut() bool { return p.node.now()-p.heardAt > p.patience() }

// settle fixes the outcome. After a failure, nothing that waits is worth sending.
func (p *party) settle(err error) {
	p.over, p.err = true, err
	if err == nil || p.out == nil {
		return
	}
	lane := p.out.lanes.rings[p.lane]
	for e, ok := lane.front(); ok; e, ok = lane.front() {
		p.out.discard(lane, e)
	}
}

// settleSaying also tells the other end, if a flow leads there.
func (p *party) settleSaying(err error, last fileMessage) {
	p.settle(err)
	switch p.last = last; {
	case p.out == nil:
	case p.node.config.Reliable:
		p.repeats = 1
	default:
		p.repeats = lossyRepeats
	}
}

// repeat says the last word whenever the one before has left, and so in different packets.
func (p *party) repeat() {
	if p.repeats > 0 && p.isIdle() {
		p.say(p.last)
		p.repeats--
	}
}

func (p *party) saidAll() bool { return p.out == nil || p.repeats == 0 && p.isIdle() }

// hearOfFile reports whether the message was wanted.
func (n *Node) hearOfFile(from mac.NodeID, message []byte) bool {
	m, ok := parseFileMessage(message)
	switch {
	case !ok:
		return false
	case m.word >= wordWritten:
		return n.sender != nil && n.sender.hearFrom(from, m)
	case n.receiver != nil && n.receiver.hearFrom(from, m):
		return true
	}
	if back := n.outletTo(from); back != nil && m.word != wordAbort && back.lanes.rings[laneVerdicts].length() == 0 {
		back.enqueue(&back.own, laneVerdicts, kindFile, unwanted)
	}
	return false
}

var unwanted = fileMessage{word: wordFailed, body: []byte{byte(refusedUnwanted)}}.append(nil)

func (n *Node) stepFiles(ctx context.Context) {
	if n.sender != nil {
		n.sender.step(ctx)
	}
	if n.receiver != nil {
		n.receiver.step()
	}
	n.closed = n.deliveries == nil && n.SaidAll()
}

// SaidAll reports whether the transfers are over, and the last word of each has left its lane.
func (n *Node) SaidAll() bool {
	return n.TransfersOver() && (n.sender == nil || n.sender.saidAll()) && (n.receiver == nil || n.receiver.saidAll())
}

// Transfers reports whether the node sends or awaits a file.
func (n *Node) Transfers() bool { return n.sender != nil || n.receiver != nil }

// TransfersOver reports whether the node has transfers, and knows the outcome of each. The other end may not, as yet.
func (n *Node) TransfersOver() bool {
	return n.Transfers() && (n.sender == nil || n.sender.over) && (n.receiver == nil || n.receiver.over)
}

// LinkDead reports whether a transfer has failed for silence, so that there is nobody to tell.
func (n *Node) LinkDead() bool {
	return n.sender != nil && n.sender.timedOut || n.receiver != nil && n.receiver.timedOut
}

// FileBytes returns how much has been sent and received of files.
func (n *Node) FileBytes() (bytes int64) {
	if n.sender != nil {
		bytes += n.sender.progress
	}
	if n.receiver != nil {
		bytes += n.receiver.written.Load()
	}
	return bytes
}

func (n *Node) closeFiles() error {
	var errs []error
	if n.sender != nil {
		errs = append(errs, n.sender.close())
	}
	if n.receiver != nil {
		errs = append(errs, n.receiver.close())
	}
	return errors.Join(errs...)
}
