package traffic

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A sender sends one file. It reads no faster than the flow and the receiver take it.
type sender struct {
	party
	peer string
	// answered says that a flow leads back.
	answered bool

	// The reader's buffers go round through these.
	pieces chan piece
	spare  chan []byte
	quit   chan struct{}

	offset, written int64
	hash            []byte // nil until all is read
	progress        int64  // the bytes known to be written or, with no way back, to have left
	timedOut        bool
	// backlog is what waited in the lane after the last step.
	backlog int
}

// A piece is what one read gave. The last has an error, and the hash if that is io.EOF.
type piece struct {
	data, hash []byte
	err        error
}

// Send has the node send all that file holds to a node to which a flow leads. It is called before the first Step.
func (n *Node) Send(file io.Reader, to mac.NodeID) {
	const (
		readAhead = 64
		// piecePackets keeps a piece, which is the receiver's only sign of life, short on a slow link.
		piecePackets = 32
	)
	s := &sender{
		party: newParty(n, n.outletTo(to), laneFile), peer: n.config.Names[to],
		answered: slices.Contains(n.config.Flows, relay.Flow{Source: to, Destination: n.config.Self}),
		pieces:   make(chan piece, readAhead), spare: make(chan []byte, readAhead), quit: make(chan struct{}),
	}
	for range readAhead {
		s.spare <- make([]byte, min(maxPieceBytes, piecePackets*n.config.PacketBytes))
	}
	n.sender = s
	go s.read(file)
}

func (s *sender) read(file io.Reader) {
	hash := sha256.New()
	for p := (piece{}); p.err == nil; s.pieces <- p {
		select {
		case p.data = <-s.spare:
		case <-s.quit:
			return
		}
		p.data = p.data[:cap(p.data)]
		// How a pipe happens to part its bytes must not bear on a simulation. Otherwise they go as they come.
		length := 0
		for p.err == nil && (length == 0 || s.node.config.Simulated && length < len(p.data)) {
			var more int
			more, p.err = file.Read(p.data[length:])
			length += more
		}
		p.data = p.data[:length]
		if hash.Write(p.data); errors.Is(p.err, io.EOF) {
			p.hash = hash.Sum(nil)
		}
	}
}

func (s *sender) step(ctx context.Context) {
	if s.over {
		s.repeat()
		return
	}
	lane := s.out.lanes.rings[s.lane]
	// With no way back, all that can be known is whether the scheme takes packets.
	if !s.answered && (lane.length() == 0 || lane.length() < s.backlog) {
		s.hear()
	}
	for s.hash == nil && !s.over && lane.room() > 2*(envelopeBytes+cap(s.buffer)) && (!s.answered || s.offset-s.written < windowBytes) {
		p, ok := s.nextPiece(ctx)
		if !ok {
			break
		}
		s.send(p)
	}
	switch {
	case s.over:
	case s.hasTimedOut():
		s.timedOut = true
		s.settle(fmt.Errorf("the transfer failed: no word from node %s for %v of air time; is it running, and in reach?", s.peer, s.patience()))
	case s.hash != nil && !s.answered && s.isIdle():
		s.settleSaying(nil, s.latest())
	case s.isBeatDue():
		s.say(s.latest())
	}
	if s.backlog = lane.length(); !s.answered {
		s.progress = max(s.progress, s.offset-int64(s.backlog))
	}
}

func (s *sender) nextPiece(ctx context.Context) (p piece, ok bool) {
	if !s.node.config.Simulated && len(s.pieces) == 0 {
		return p, false
	}
	select {
	case p = <-s.pieces:
		return p, true
	case <-ctx.Done():
		return p, false
	}
}

func (s *sender) send(p piece) {
	if len(p.data) > 0 {
		s.say(fileMessage{wordPiece, s.offset, p.data})
		s.offset += int64(len(p.data))
	}
	s.spare <- p.data
	switch {
	case p.hash != nil:
		s.hash = p.hash
		s.say(s.latest())
	case p.err != nil:
		s.settleSaying(fmt.Errorf("the transfer failed: %w", p.err), fileMessage{word: wordAbort})
	}
}

// latest returns the message that says how far the sender has come.
func (s *sender) latest() fileMessage {
	if s.hash != nil {
		return fileMessage{wordEnd, s.offset, s.hash}
	}
	return fileMessage{word: wordPiece, offset: s.offset}
}

// hearFrom reports whether the message was for this transfer.
func (s *sender) hearFrom(from mac.NodeID, m fileMessage) bool {
	if from != s.out.flow.Destination {
		return false
	}
	switch s.hear(); {
	case s.over:
	case m.word == wordWritten:
		s.written = min(m.offset, s.offset)
	case m.word == wordWhole && s.hash != nil && m.offset == s.offset && bytes.Equal(m.body, s.hash):
		s.written = s.offset
		s.settle(nil)
	case m.word == wordWhole:
		s.settle(fmt.Errorf("the transfer failed: node %s has already stored another file", s.peer))
	case len(m.body) == 1:
		s.settle(fmt.Errorf("the transfer failed: node %s %v", s.peer, refusal(m.body[0])))
	}
	s.progress = s.written
	return true
}

func (s *sender) close() error {
	close(s.quit)
	if !s.over {
		return fmt.Errorf("the transfer was stopped before node %s was known to have the whole file", s.peer)
	}
	return s.err
}

func (s *sender) describe() *result.File {
	return &result.File{Bytes: s.offset, SHA256: hex.EncodeToString(s.hash), Whole: s.answered && s.over && s.err == nil}
}
