package traffic

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"
)

type memoryStore struct {
	bytes.Buffer
	committed bool
	writeErr  error
	// open, unless nil, holds up writing until it is closed.
	open chan struct{}
}

func (s *memoryStore) Write(data []byte) (int, error) {
	if s.open != nil {
		<-s.open
	}
	if s.writeErr != nil {
		return 0, s.writeErr
	}
	return s.Buffer.Write(data)
}

func (s *memoryStore) Commit() error {
	s.committed = true
	return nil
}

func (*memoryStore) Discard() {}

func randomFile(size int) []byte {
	file := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(file) // it never fails
	return file
}

func oneWay(c *Config) { c.Flows, c.Reliable = c.Flows[:1], false }

// finish runs until both ends have said all, and returns their errors.
func (l *link) finish() (sent, received error) {
	for _, node := range l.nodes {
		for node.Transfers() && !node.SaidAll() && !node.LinkDead() {
			if l.step(); l.now > time.Minute {
				l.t.Fatal("the transfer does not end")
			}
		}
	}
	return l.nodes[0].Close(), l.nodes[1].Close()
}

func TestAFileOfAnyLengthArrivesWhole(t *testing.T) {
	const piece = 32 * testPacketBytes
	for _, size := range []int{0, 1, piece, piece + 1, 2*windowBytes + 17} {
		for _, adjust := range []func(*Config){withKeys(1, 1), oneWay} {
			l, file, store := newLink(t, adjust), randomFile(size), new(memoryStore)
			l.nodes[0].Send(iotest.HalfReader(bytes.NewReader(file)), 1)
			l.nodes[1].Await(store)
			if sent, received := l.finish(); sent != nil || received != nil || !store.committed || !bytes.Equal(store.Bytes(), file) {
				t.Fatalf("%d bytes: %v, %v", size, sent, received)
			}
			offered, delivered := l.nodes[0].Offered(0).File, l.nodes[1].Delivered(0).File
			if hash := fmt.Sprintf("%x", sha256.Sum256(file)); offered.SHA256 != hash || delivered.SHA256 != hash || !delivered.Whole || offered.Whole != l.nodes[0].config.Reliable {
				t.Errorf("%d bytes: offered %+v, delivered %+v", size, offered, delivered)
			}
		}
	}
}

func TestAFailedTransferIsToldAtBothEnds(t *testing.T) {
	file := randomFile(100_000)
	for name, c := range map[string]struct {
		file           io.Reader
		spoil          func(*link, *memoryStore)
		sent, received string
		within         time.Duration
	}{
		"a dead link": {
			spoil: func(l *link, _ *memoryStore) { l.dead = true },
			sent:  "no word from node b for 2s", received: "no word from node a for 2s", within: testTimeout + tick,
		},
		"a lost packet": {
			spoil: func(l *link, _ *memoryStore) { l.lose = func(int) bool { l.lose = nil; return true } },
			sent:  "node b missed a part", received: "bytes were lost",
		},
		"a full disk": {
			spoil: func(_ *link, s *memoryStore) { s.writeErr = errors.New("no space left") },
			sent:  "node b could not write it", received: "no space left",
		},
		"other contents": {
			spoil: func(l *link, _ *memoryStore) { l.nodes[1].receiver.hash.Write([]byte{1}) },
			sent:  "hash wrong", received: "SHA-256", within: time.Second,
		},
		"a sender that is started again": {
			spoil: func(l *link, _ *memoryStore) {
				_ = l.nodes[0].Close() // it was cut short
				l.nodes[0] = newLink(t, nil).nodes[0]
				l.nodes[0].Send(bytes.NewReader(file), 1)
			},
			sent: "node b missed a part", received: "node a began again",
		},
		"an unreadable file": {
			file:  io.MultiReader(bytes.NewReader(randomFile(laneBytes+10_000)), iotest.ErrReader(errors.New("bad sector"))),
			spoil: func(*link, *memoryStore) {},
			sent:  "bad sector", received: "node a could not read on",
		},
	} {
		t.Run(name, func(t *testing.T) {
			l, store := newLink(t, nil), new(memoryStore)
			if c.file == nil {
				c.file = bytes.NewReader(file)
			}
			l.nodes[0].Send(c.file, 1)
			l.nodes[1].Await(store)
			const before = 100 * time.Millisecond
			l.run(before)
			c.spoil(l, store)
			sent, received := l.finish()
			if !strings.Contains(fmt.Sprint(sent), c.sent) || !strings.Contains(fmt.Sprint(received), c.received) || store.committed {
				t.Errorf("the sender says %v, and the receiver %v", sent, received)
			}
			if took := l.now - before; took > max(c.within, 200*time.Millisecond) {
				t.Errorf("it took %v", took)
			}
		})
	}
}

func TestASenderLearnsThatNobodyAwaitsItsFile(t *testing.T) {
	l := newLink(t, nil)
	l.nodes[0].Send(bytes.NewReader(randomFile(100_000)), 1)
	if sent, _ := l.finish(); !strings.Contains(fmt.Sprint(sent), "--receive") {
		t.Errorf("the sender says %v", sent)
	}
}

func TestTheLastWordsSurviveALossyLink(t *testing.T) {
	l, store := newLink(t, func(c *Config) { c.Reliable = false }), new(memoryStore)
	l.nodes[0].Send(strings.NewReader(""), 1)
	l.nodes[1].Await(store)
	var packets [2]int
	l.lose = func(flow int) bool { packets[flow]++; return packets[flow] < 3 }
	if sent, received := l.finish(); sent != nil || received != nil || !store.committed {
		t.Errorf("the sender says %v, and the receiver %v", sent, received)
	}
}

func TestPipesThatStallForLongerThanTheTimeoutLoseNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const packetBytes = 4000
		l := newLink(t, func(c *Config) { c.Simulated, c.PacketBytes = false, packetBytes })
		l.packet.Payload = make([]byte, 8*packetBytes)
		run := func() {
			for range 3 * testTimeout / tick {
				l.step()
				synctest.Wait()
			}
		}
		file, store := randomFile(spoolBytes+windowBytes), &memoryStore{open: make(chan struct{})}
		reader, writer := io.Pipe()
		l.nodes[0].Send(reader, 1)
		l.nodes[1].Await(store)
		run()
		go func() {
			_, err := writer.Write(file)
			writer.CloseWithError(err)
		}()
		run()
		if ahead := l.nodes[0].Offered(0).File.Bytes; ahead < windowBytes || ahead > windowBytes+maxPieceBytes {
			t.Errorf("the sender is %d bytes ahead of a receiver that writes nothing", ahead)
		}
		close(store.open)
		run()
		if sent, received := l.finish(); sent != nil || received != nil || !bytes.Equal(store.Bytes(), file) {
			t.Errorf("the sender says %v, and the receiver %v", sent, received)
		}
	})
}

// Whatever its peer says, a receiver commits only what has the hash that was promised.
func FuzzFileMessages(f *testing.F) {
	hash := sha256.Sum256([]byte("abc"))
	f.Add(fileMessage{wordPiece, 0, []byte("abc")}.append(nil), fileMessage{wordEnd, 3, hash[:]}.append(nil))
	f.Add(unwanted, []byte{byte(wordWritten), 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 1})
	f.Fuzz(func(t *testing.T, first, second []byte) {
		node, store := newLink(t, nil).nodes[0], new(memoryStore)
		node.Send(strings.NewReader("abc"), 1)
		node.Await(store)
		for _, message := range [][]byte{first, second} {
			node.hearOfFile(1, message[:min(len(message), MaxMessageBytes)])
			node.stepFiles(t.Context())
		}
		_ = node.Close() // most such transfers fail
		if sum := sha256.Sum256(store.Bytes()); store.committed && !bytes.Contains(append(first, second...), sum[:]) {
			t.Errorf("committed %q", store.Bytes())
		}
	})
}
