package traffic

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"sync"
	"sync/atomic"

	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/mac"
)

// A Store is where a file is received. An atomicfile.File is one.
type Store interface {
	io.Writer
	// Commit is called once the file is known to be whole.
	Commit() error
	// Discard is called last, in every case. It may be called during a Write.
	Discard()
}

// A receiver receives one file, from the first node to offer one.
type receiver struct {
	party
	from             mac.NodeID // Nowhere until then
	offset, reported int64
	timedOut         bool

	// The writer takes the file from pending. Once ended is set, all of it is there and promised is its hash.
	pending  *ring
	writer   *worker
	ended    atomic.Bool
	promised [sha256.Size]byte

	store   Store
	hash    hash.Hash
	block   []byte
	written atomic.Int64
	// outcome is nil until the writer is through. Its mutex keeps a Commit and a Discard apart.
	outcome atomic.Pointer[outcome]
	ending  sync.Mutex
}

// An outcome is how the writing ended. Without an error, the file is stored.
type outcome struct {
	err error
	why refusal
}

// Await has the node receive a file. It is called before the first Step.
func (n *Node) Await(store Store) {
	const blockBytes = 64 << 10
	r := &receiver{
		party: newParty(n, nil, laneVerdicts), from: Nowhere,
		pending: newRing(spoolBytes), store: store, hash: sha256.New(), block: make([]byte, blockBytes),
	}
	r.writer, n.receiver = startWorker(n.config.Simulated, r.write), r
}

// hearFrom reports whether the message was for this transfer.
func (r *receiver) hearFrom(from mac.NodeID, m fileMessage) bool {
	if r.from == Nowhere && !r.over {
		r.from, r.out = from, r.node.outletTo(from)
		r.saidAt = -r.node.config.Timeout // the sender is told at once
	}
	if from != r.from {
		return false
	}
	switch r.hear(); {
	case r.over || r.ended.Load():
	case m.word == wordAbort:
		r.fail(refusedAborted, fmt.Errorf("node %s could not read on", r.peer()))
	case m.offset < r.offset:
		r.fail(refusedGap, fmt.Errorf("node %s began again after %d bytes", r.peer(), r.offset))
	case m.offset > r.offset:
		advice := `this scheme does not resend what is lost, as link.scheme = "auto" does`
		if r.node.config.Reliable {
			advice = "was this node started again?"
		}
		r.fail(refusedGap, fmt.Errorf("%d bytes were lost after the first %d; %s", m.offset-r.offset, r.offset, advice))
	case m.word == wordEnd:
		copy(r.promised[:], m.body)
		r.ended.Store(true)
		r.writer.wake()
	case !r.pending.write(m.body):
		r.fail(refusedWriting, errors.New("the file came faster than it could be written, and no flow leads back to slow its sender"))
	default:
		r.offset += int64(len(m.body))
		r.writer.wake()
	}
	return true
}

func (r *receiver) peer() string { return r.node.config.Names[r.from] }

func (r *receiver) fail(why refusal, err error) {
	r.settleSaying(fmt.Errorf("the transfer failed: %w", err), fileMessage{word: wordFailed, body: []byte{byte(why)}})
}

func (r *receiver) step() {
	const reportBytes = windowBytes / 16
	switch outcome, written := r.outcome.Load(), r.written.Load(); {
	case r.over:
		r.repeat()
	case outcome != nil && outcome.err != nil:
		r.fail(outcome.why, outcome.err)
	case outcome != nil:
		r.settleSaying(nil, fileMessage{wordWhole, written, r.promised[:]})
	case r.hasTimedOut() && !r.met:
		r.timedOut = true
		r.fail(refusedSilence, fmt.Errorf("no file came in %v of air time; is its source in reach, and was it started with --send?", r.patience()))
	case r.hasTimedOut() && !r.ended.Load():
		r.timedOut = true
		r.fail(refusedSilence, fmt.Errorf("no word from node %s for %v of air time, after %d bytes", r.peer(), r.patience(), r.offset))
	case r.isBeatDue() || r.isIdle() && written-r.reported >= reportBytes:
		r.reported = written
		r.say(fileMessage{word: wordWritten, offset: written})
	}
}

// write is the writer's work.
func (r *receiver) write() {
	ended := r.ended.Load()
	for r.outcome.Load() == nil && r.pending.length() > 0 {
		block := r.block[:min(len(r.block), r.pending.length())]
		r.pending.peek(block, 0)
		r.pending.skip(len(block))
		if _, err := r.store.Write(block); err != nil {
			r.outcome.CompareAndSwap(nil, &outcome{err, refusedWriting})
			return
		}
		r.hash.Write(block)
		r.written.Add(int64(len(block)))
	}
	if !ended {
		return
	}
	r.ending.Lock()
	defer r.ending.Unlock()
	switch {
	case r.outcome.Load() != nil:
	case bytes.Equal(r.hash.Sum(nil), r.promised[:]):
		r.outcome.Store(&outcome{r.store.Commit(), refusedWriting})
	default:
		r.outcome.Store(&outcome{errors.New("what came does not have the sender's SHA-256"), refusedHash})
	}
}

func (r *receiver) close() error {
	r.writer.stop()
	r.ending.Lock()
	defer r.ending.Unlock()
	r.outcome.CompareAndSwap(nil, &outcome{err: fmt.Errorf("the run was stopped after %d bytes", r.written.Load())})
	r.store.Discard()
	if r.over {
		return r.err
	}
	if err := r.outcome.Load().err; err != nil {
		return fmt.Errorf("the transfer failed: %w", err)
	}
	return nil
}

func (r *receiver) describe() *result.File {
	file := &result.File{Bytes: r.written.Load()}
	if outcome := r.outcome.Load(); outcome != nil && outcome.err == nil {
		file.SHA256, file.Whole = hex.EncodeToString(r.promised[:]), true
	}
	return file
}
