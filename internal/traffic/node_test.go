package traffic

import (
	"bytes"
	"context"
	"encoding/binary"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/relaynode/relaynode/internal/alloctest"
	"github.com/relaynode/relaynode/internal/secure"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

const (
	testPacketBytes = 124
	// tick is the time of a packet, so a link carries about 1 Mbit/s.
	tick         = time.Millisecond
	testMaxDelay = 100 * time.Millisecond
	testTimeout  = 2 * time.Second
)

// A link joins two nodes, with a packet each way at each tick.
type link struct {
	t     testing.TB
	nodes [2]*Node
	now   time.Duration
	// dead takes no packets, as a scheme that resends does not. lose, unless nil, takes them and may lose them.
	dead   bool
	lose   func(flow int) bool
	packet relay.Packet
}

func newLink(t testing.TB, adjust func(*Config)) *link {
	l := &link{t: t, packet: relay.Packet{Valid: true, Payload: make([]byte, 8*testPacketBytes+3)}}
	for id := range l.nodes {
		config := Config{
			Self: mac.NodeID(id), Names: []string{"a", "b"}, Flows: []relay.Flow{{Source: 0, Destination: 1}, {Source: 1, Destination: 0}},
			PacketBytes: testPacketBytes, Window: 4, Reliable: true, Simulated: true,
			MaxDelay: testMaxDelay, Timeout: testTimeout, StartTimeout: 2 * testTimeout,
		}
		if adjust != nil {
			adjust(&config)
		}
		var err error
		if l.nodes[id], err = NewNode(config); err != nil {
			t.Fatal(err)
		}
	}
	return l
}

func withKeys(seeds ...uint64) func(*Config) {
	return func(c *Config) {
		c.Guard = secure.NewGuard(secure.Config{Key: secure.SimulationKey(seeds[c.Self]), Mode: secure.Encrypt, Node: c.Names[c.Self], State: secure.NewState()})
	}
}

func (l *link) step() {
	l.now += tick
	l.packet.Sequence++
	for _, node := range l.nodes {
		if err := node.Step(context.Background(), l.now); err != nil {
			l.t.Fatal(err)
		}
	}
	for i, flow := range l.nodes[0].config.Flows {
		if _, queue := l.nodes[flow.Source].Outlet(i); !l.dead && queue.Take(l.packet.Payload) && (l.lose == nil || !l.lose(i)) {
			l.packet.Flow = i
			l.nodes[flow.Destination].Receive(&l.packet)
		}
	}
}

func (l *link) run(duration time.Duration) {
	for range duration / tick {
		l.step()
	}
}

// A listener is an Endpoint that only takes messages.
type listener func(message []byte)

func (listener) Kind() Kind                        { return KindIP }
func (listener) Serve(context.Context, Port) error { return nil }
func (listener) Close() error                      { return nil }
func (l listener) Deliver(_ mac.NodeID, message []byte) error {
	l(message)
	return nil
}

// listen returns the first node's port, whose messages go to use.
func (l *link) listen(use listener) Port {
	l.nodes[1].Serve(use)
	l.t.Cleanup(func() {
		if err := l.nodes[1].Close(); err != nil {
			l.t.Error(err)
		}
	})
	return port{l.nodes[0], KindIP}
}

// ipPacket returns an IPv4 packet, with room for a time at its end.
func ipPacket(protocol byte, port uint16, size int) []byte {
	packet := make([]byte, size)
	packet[0], packet[9] = 0x45, protocol
	binary.BigEndian.PutUint16(packet[20:], port)
	return packet
}

func stamp(packet []byte, now time.Duration) []byte {
	binary.BigEndian.PutUint64(packet[len(packet)-8:], uint64(now))
	return packet
}

func stampOf(packet []byte) time.Duration {
	return time.Duration(binary.BigEndian.Uint64(packet[len(packet)-8:]))
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// overload offers ten times what the link carries.
func (l *link) overload(out Port, bulk []byte, duration time.Duration) {
	for range duration / tick {
		out.Offer(1, stamp(bulk, l.now))
		l.step()
	}
}

func TestAtTenTimesCapacityMemoryAndDelayStayBounded(t *testing.T) {
	l, bulk := newLink(t, withKeys(1, 1)), ipPacket(17, 1, 10*testPacketBytes)
	var worst, last time.Duration
	out := l.listen(func(message []byte) {
		if stampOf(message) <= last && last > 0 {
			t.Errorf("the message of %v came after that of %v", stampOf(message), last)
		}
		worst, last = max(worst, l.now-stampOf(message)), stampOf(message)
	})
	l.overload(out, bulk, time.Second)
	before := liveHeap()
	l.overload(out, bulk, time.Minute)
	if growth := liveHeap() - before; growth > 64<<10 {
		t.Errorf("the heap grew by %d bytes, while 74 MB were offered", growth)
	}
	if allocations := alloctest.SecondCall(func() { l.overload(out, bulk, time.Second) }); allocations > 0 {
		t.Errorf("%v allocations in a second", allocations)
	}
	// A message takes 11 packets, and 12 if it begins late in one.
	if worst < testMaxDelay || worst > testMaxDelay+12*tick {
		t.Errorf("the longest delay is %v", worst)
	}
	busy := l.now
	l.run(time.Second)
	offered, delivered := l.nodes[0].Offered(0), l.nodes[1].Delivered(0)
	if offered.Messages != delivered.Messages+offered.Dropped.Delay || offered.Sent != delivered.Messages {
		t.Errorf("offered %+v, delivered %+v", offered, delivered)
	}
	if share := float64(delivered.Bytes) / float64(testPacketBytes*(busy/tick)); share < 0.94 {
		t.Errorf("messages filled %.3f of the link", share)
	}
}

func BenchmarkTenTimesCapacity(b *testing.B) {
	empty := liveHeap()
	l, bulk := newLink(b, withKeys(1, 1)), ipPacket(17, 1, 10*testPacketBytes)
	out := l.listen(func([]byte) {})
	l.overload(out, bulk, time.Second)
	before := liveHeap()
	b.ReportAllocs()
	for b.Loop() {
		l.overload(out, bulk, time.Second)
	}
	b.ReportMetric(float64(before-empty)/(1<<20), "MiB-heap")
	b.ReportMetric(float64(liveHeap()-before), "B-growth")
	b.ReportMetric(l.now.Seconds(), "air-s")
	runtime.KeepAlive(l)
}

func TestASmallConversationDoesNotWaitBehindABulkOne(t *testing.T) {
	for name, small := range map[string][]byte{"ping": ipPacket(1, 0, 84), "another connection": ipPacket(6, 22, 84)} {
		l, bulk := newLink(t, nil), ipPacket(6, 5201, 1500)
		var delays []time.Duration
		out := l.listen(func(message []byte) {
			if len(message) == len(small) {
				delays = append(delays, l.now-stampOf(message))
			}
		})
		for range 50 {
			out.Offer(1, stamp(small, l.now))
			l.overload(out, bulk, 97*time.Millisecond)
		}
		// The bulk message under way takes up to 13 packets.
		if len(delays) != 50 || slices.Max(delays) > 15*tick {
			t.Errorf("%s: the delays are %v", name, delays)
		}
	}
}

func TestConversationsShareAFlowByBytes(t *testing.T) {
	l, shares := newLink(t, nil), map[int]float64{}
	out := l.listen(func(message []byte) { shares[len(message)] += float64(len(message)) })
	for range 5000 {
		out.Offer(1, ipPacket(6, 1, 200))
		l.overload(out, ipPacket(6, 2, 1500), tick)
	}
	if ratio := shares[200] / shares[1500]; ratio < 0.95 || ratio > 1.05 {
		t.Errorf("the bytes, by size of message, are %v", shares)
	}
}

func TestEveryDropAtTheSourceHasItsCause(t *testing.T) {
	l := newLink(t, nil)
	out := l.listen(func([]byte) {})
	out.Offer(Nowhere, []byte("lost"))
	out.Offer(1, make([]byte, MaxMessageBytes+1))
	for range 5 {
		out.Offer(1, make([]byte, MaxMessageBytes))
	}
	l.run(time.Second)
	// A lane holds three of the longest, and the first takes longer to send than the others may wait.
	got := l.nodes[0].AllOffered()
	if d := got.Dropped; got.Messages != 7 || got.Sent != 1 || d.NoRoute != 1 || d.TooLong != 1 || d.QueueFull != 2 || d.Delay != 2 {
		t.Errorf("got %+v", got)
	}
	if got := l.nodes[1].Delivered(0); got.Bytes != MaxMessageBytes {
		t.Errorf("got %+v", got)
	}
}

func TestSealedMessagesAreHiddenAndOpenOnlyOnceAndWithTheKey(t *testing.T) {
	secret := []byte("a secret that fits in one packet")
	for _, seed := range []uint64{1, 2} {
		l, delivered := newLink(t, withKeys(1, seed)), 0
		l.listen(func([]byte) { delivered++ }).Offer(1, secret)
		l.step()
		if sent := l.nodes[1].inlets[0].packet; bytes.Contains(sent, secret[:8]) {
			t.Errorf("the packet is %q", sent)
		}
		l.packet.Sequence++
		l.nodes[1].Receive(&l.packet)
		d := l.nodes[1].Delivered(0).Dropped
		if seed == 1 && (delivered != 1 || d.Replayed != 1) || seed == 2 && (delivered != 0 || d.Forged != 2) {
			t.Errorf("with key %d, delivered %d and dropped %+v", seed, delivered, d)
		}
	}
}

func TestARoundThatIsAskedForOrHeardTwiceCarriesItsMessageOnce(t *testing.T) {
	l := newLink(t, nil)
	var got []string
	out := l.listen(func(message []byte) { got = append(got, string(message)) })
	source, _ := l.nodes[0].Outlet(0)
	for round, message := range []string{"one", "two", "three"} {
		out.Offer(1, []byte(message))
		source.Packet(int64(round), l.packet.Payload)
	}
	for _, l.packet.Sequence = range []int64{0, 0, 1, 2, 2, 3} {
		source.Packet(l.packet.Sequence, l.packet.Payload)
		l.nodes[1].Receive(&l.packet)
	}
	if !slices.Equal(got, []string{"one", "two", "three"}) {
		t.Errorf("got %q", got)
	}
}

func FuzzLaneOf(f *testing.F) {
	f.Add(ipPacket(6, 80, 40))
	f.Add(append([]byte{0x60, 0, 0, 0, 0, 0, 17}, make([]byte, 35)...))
	f.Fuzz(func(t *testing.T, message []byte) {
		for _, kind := range []Kind{KindIP, kindDatagram} {
			if lane := laneOf(kind, message); lane < laneICMP || lane >= laneCount {
				t.Errorf("lane %d", lane)
			}
		}
	})
}
