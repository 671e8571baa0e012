package sim

import (
	"bytes"
	"errors"
	"math"
	"net"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/internal/soapytest"
	"github.com/relaynode/relaynode/radio/sim/internal/wire"
)

const bothStreams = wire.Receive | wire.Transmit

func wantTime(t *testing.T, when string, got, blocks int64) {
	t.Helper()
	if got != blocks*blockSamples {
		t.Errorf("%s the time is %d, want %d", when, got, blocks*blockSamples)
	}
}

func TestVirtualTimeFollowsTheSlowestReader(t *testing.T) {
	s := serve(t, newServedAir(t, 0))
	s.awaitLog("waiting for a, b, c")
	a, b := s.join("a", bothStreams), s.join("b", wire.Receive)
	c := s.join("c", 0)
	s.awaitLog("waiting for c")
	wantTime(t, "while c only probes", a.now(), 0)

	c.send(wire.Message{Kind: wire.Streams, Flags: wire.Transmit})
	wantTime(t, "once all have joined", c.now(), 2)
	wantTime(t, "while b lags", a.finish(2), 2)
	wantTime(t, "when b reads on", b.finish(1), 3)
	b.kill()
	s.awaitLog("b left without closing its radio")
	wantTime(t, "without b", a.now(), 4)
	a.leave()
	wantTime(t, "with no reader", c.now(), 4)
	wantTime(t, "when b returns", s.join("b", wire.Receive).now(), 6)
}

func TestEachRunWaitsForAllAndHasFadesOfItsOwn(t *testing.T) {
	s := serve(t, newServedAir(t, 0))
	for run := range int64(3) {
		a, b := s.join("a", wire.Transmit), s.join("b", wire.Receive)
		start := a.now()
		if b.now(); len(b.heard) > 0 {
			t.Errorf("run %d began without c", run)
		}
		a.transmit(ones(10), start+777*run)
		a.transmit(ones(10), start+777*run+5000)
		a.transmit(ones(10), start+777*run+15000) // left queued by the kill, to spoil the next run
		a.now()
		c := s.join("c", wire.Transmit)
		b.hear(8000)
		for block := range int64(2) {
			if got, want := b.heard[777*run+5000*block], s.air.config.Channel.Gain(0, 1, run*blocksPerRun+block); !near(got, want) {
				t.Errorf("run %d, block %d: the gain is %v, want %v", run, block, got, want)
			}
		}
		a.kill()
		b.leave()
		c.leave()
	}
}

func TestOnlyAKilledNodesBurstsStillGoOut(t *testing.T) {
	s := serve(t, newServedAir(t, 0))
	a, b, c := s.join("a", wire.Transmit), s.join("b", wire.Transmit), s.join("c", wire.Receive)
	a.transmit(ones(10), 9000)
	b.transmit(ones(10), 9500)
	a.leave()
	b.kill()
	if c.hear(10000); c.heard[9000] != 0 || c.heard[9500] == 0 {
		t.Errorf("the closed node is heard as %v and the killed one as %v", c.heard[9000], c.heard[9500])
	}
}

// takeTurns reads blocks at an erratic pace, and after every third queues a burst 8192 samples ahead.
func (p *peer) takeTurns(turn int, blocks int64, random rng.Stream) {
	for block := int64(0); block < blocks && !p.t.Failed(); block++ {
		if p.blocks == block {
			p.await(wire.Block)
		}
		for range random.Uint64() % 50 {
			runtime.Gosched()
		}
		if block%3 == int64(turn) {
			p.transmit(ones(1500), block*blockSamples+8192)
		}
		p.send(wire.Message{Kind: wire.Finished, Value: block + 1})
	}
}

func TestResultsDoNotDependOnScheduling(t *testing.T) {
	const blocks = 60
	run := func(seed uint64) [][]complex64 {
		s := serve(t, newServedAir(t, 0.1))
		peers := []*peer{s.join("a", bothStreams), s.join("b", bothStreams), s.join("c", bothStreams)}
		var nodes sync.WaitGroup
		for node, p := range peers {
			nodes.Go(func() { p.takeTurns(node, blocks, rng.New(seed, uint64(node))) })
		}
		nodes.Wait()
		var heard [][]complex64
		for node, p := range peers {
			heard = append(heard, p.heard[:blocks*blockSamples])
			if counters := s.Counters(node); counters.BurstsSent < blocks/3-2 || counters.LateBursts+counters.Overflows != 0 {
				t.Errorf("node %d counted %+v", node, counters)
			}
		}
		return heard
	}
	if !slices.EqualFunc(run(1), run(2), slices.Equal) {
		t.Error("two runs differ")
	}
}

func TestBadClientsAreToldWhyAndHarmNoOne(t *testing.T) {
	s := serve(t, newServedAir(t, 0))
	a := s.join("a", bothStreams)
	asB := func(m wire.Message) []byte { return m.Append(hello("b").Append(nil)) }
	for want, input := range map[string][]byte{
		`no node "z": set node= to one of a, b, c`: hello("z").Append(nil),
		`node "a" is already on the air`:           hello("a").Append(nil),
		"different versions":                       wire.Message{Kind: wire.Hello, Value: 1}.Append(nil),
		"malformed":                                []byte("GET / HTTP/1.1\r\n\r\n"),
		"before a greeting":                        wire.Message{Kind: wire.AskTime}.Append(nil),
		"5 blocks finished of 0":                   asB(wire.Message{Kind: wire.Finished, Value: 5}),
		"no stream":                                asB(wire.Message{Kind: wire.Write}),
		"frequency of NaN":                         asB(wire.Message{Kind: wire.Tune, Value: -1}),
	} {
		p := s.dial()
		if _, err := p.conn.Write(input); err != nil {
			t.Fatal(err)
		}
		wantError(t, errors.New(string(p.await(wire.Refusal).Payload)), want)
	}
	s.join("b", wire.Transmit)
	s.join("c", wire.Transmit)
	wantTime(t, "afterwards", a.now(), 2)
}

func TestListenReplacesOnlyAStaleSocket(t *testing.T) {
	path := soapytest.SocketPath(t)
	stale, err := net.Listen("unix", path)
	if err != nil {
		t.Fatal(err)
	}
	stale.(*net.UnixListener).SetUnlinkOnClose(false)
	stale.Close()
	air := newServedAir(t, 0)
	live, err := Listen(path, air)
	if err != nil {
		t.Fatal(err)
	}
	defer live.Close()
	if err := os.WriteFile(path+".txt", []byte("results"), 0o600); err != nil {
		t.Fatal(err)
	}
	for bad, want := range map[string]string{
		path: "in use", path + ".txt": "not a socket", path + strings.Repeat("x", 100): "shorter",
		path + ".absent/air": "no such file", path + ",x": "comma", "": "not a path",
	} {
		_, err := Listen(bad, air)
		wantError(t, err, want)
	}
	for want, nodes := range map[string][]Node{
		"its own": {{Name: "a"}, {Name: "a"}}, "commas": {{Name: "a,b"}}, "clock origin": {{Name: "a", ClockOrigin: 1 << 62}},
	} {
		_, err := Listen(path+"2", newTestAir(t, AirConfig{}, NoFading, nodes...))
		wantError(t, err, want)
	}
}

func TestPacerRegainsAStallWithoutSprinting(t *testing.T) {
	const period, tick = 0.0004, 0.001
	for _, c := range []struct{ stall, lag float64 }{{0, 0}, {0.1, 0}, {5, 5 - maxDebtSeconds}} {
		p, blocks, now := newPacer(period), 0, 0.0
		for wakeUp := range 4000 {
			if now += tick; wakeUp == 100 {
				now += c.stall
			}
			before := blocks
			for p.next(now) == 0 {
				blocks++
			}
			if sprint := float64(blocks-before) * period; sprint > 0.003 {
				t.Fatalf("%+v: %g s of air passed at once", c, sprint)
			}
		}
		if lag := now - float64(blocks)*period; math.Abs(lag-c.lag) > 0.003 || math.Abs(lag-p.lag) > period+1e-9 {
			t.Errorf("%+v: the air ends %g s behind, and reports %g", c, lag, p.lag)
		}
	}
}

// FuzzClient feeds the server one client's bytes. It must not panic, hang or lose a segment.
func FuzzClient(f *testing.F) {
	session := hello("a").Append(nil)
	for _, m := range []wire.Message{
		{Kind: wire.Streams, Flags: bothStreams},
		{Kind: wire.Tune, Flags: wire.Transmit, Value: int64(math.Float64bits(testFrequencyHz + 1e5))},
		{Kind: wire.Write, Flags: wire.Timed, Value: 5995, Payload: wire.Bytes(ones(9))},
		{Kind: wire.Finished, Value: 2},
		{Kind: wire.Write, Flags: wire.Last, Payload: wire.Bytes(ones(2))},
		{Kind: wire.Write, Payload: wire.Bytes(ones(1))},
		{Kind: wire.Write, Flags: wire.Timed, Value: math.MaxInt64, Payload: wire.Bytes(ones(1))},
		{Kind: wire.Finished, Value: 4},
	} {
		session = m.Append(session)
		f.Add(slices.Clone(session))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		air := newTestAir(t, AirConfig{CoherenceSamples: 100}, Rayleigh, Node{Name: "a", OscillatorPPM: 200, ClockOrigin: -7}, Node{Name: "b"})
		s := &Server{air: air, names: []string{"a", "b"}, seats: make([]*client, 2), running: true}
		room := air.radios[0].queue.room
		conn, _ := net.Pipe()
		c, reader := &client{conn: conn}, wire.NewReader(bytes.NewReader(input))
		for {
			m, err := reader.Next()
			if err != nil || s.handle(c, m, reader.Samples(m)) != nil {
				break
			}
		}
		s.unseat(c, false)
		if a := air.radios[0]; a.queue.room != room || a.counters.RefusedBursts != 0 || s.seats[0] != nil {
			t.Errorf("the queue has room for %d of %d, with counters %+v", a.queue.room, room, a.counters)
		}
	})
}
