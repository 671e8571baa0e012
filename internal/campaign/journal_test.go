package campaign

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/sweep"
)

// wholeRotation is the turns of a campaign that nothing interrupts.
var wholeRotation = []string{"qpsk direct 10", "qpsk df 10", "qpsk df 10", "qpsk direct 10", "qpsk df 5"}

// A lab runs one campaign of two rivals again and again, on scripted agents.
type lab struct {
	t      *testing.T
	conn   *nats.Conn
	agents *script
	out    string
}

func newLab(t *testing.T, conn *nats.Conn) *lab {
	l := &lab{t, conn, &script{}, filepath.Join(t.TempDir(), "results.jsonl")}
	for _, name := range []string{"s", "r", "d"} {
		l.agents.serve(t, conn, name)
	}
	return l
}

type labRun struct {
	stopIn      int // the controller is stopped in this turn, counted from 1
	turnPackets int64
	set         []string
	out         string
}

// run returns the turns that the agents were asked for, and the finished points.
func (l *lab) run(r labRun) (turns []string, flows []result.SweptFlow) {
	ctx, stop := context.WithCancel(l.t.Context())
	defer stop()
	l.agents.mu.Lock()
	l.agents.turns, l.agents.failAt, l.agents.failing = nil, r.stopIn, stop
	l.agents.mu.Unlock()
	c := newController(l.t, l.conn, patience)
	defer c.Close()
	c.options.TurnPackets = cmp.Or(r.turnPackets, c.options.TurnPackets)
	grid, gridErr := sweep.New(ctx, sweep.Config{
		Job: sweep.Job{Testbed: []byte(threeNodes + "link.modulation='qpsk'"), Overrides: r.set, MinErrors: 10}, Bench: c,
		Axes: []sweep.Axis{{Key: "link.scheme", Values: []string{"direct", "df"}}},
	})
	store, err := sweep.OpenStore(cmp.Or(r.out, l.out))
	if err := errors.Join(gridErr, err); err != nil {
		l.t.Fatal(err)
	}
	defer store.Close()
	err = grid.Run(ctx, store, func(point sweep.Result) error {
		flows = append(flows, point.Flows...)
		return nil
	})
	if err != nil && ctx.Err() == nil {
		l.t.Fatal(err)
	}
	l.agents.mu.Lock()
	defer l.agents.mu.Unlock()
	return l.agents.turns, flows
}

func (l *lab) expectTurns(r labRun, want []string) []result.SweptFlow {
	l.t.Helper()
	turns, flows := l.run(r)
	if !slices.Equal(turns, want) {
		l.t.Fatalf("%+v took the turns %q, want %q", r, turns, want)
	}
	return flows
}

func (l *lab) stream() jetstream.Stream {
	js, _ := jetstream.New(l.conn)
	stream, err := js.Stream(l.t.Context(), turnStream)
	if err != nil {
		l.t.Fatal(err)
	}
	return stream
}

func (l *lab) expectKept(turns uint64) {
	l.t.Helper()
	if info := l.stream().CachedInfo(); info.State.Msgs != turns || info.Config.MaxAge != 7*24*time.Hour {
		l.t.Errorf("%d turns are kept for %v, want %d", info.State.Msgs, info.Config.MaxAge, turns)
	}
}

func TestAStoppedCampaignResumesAfterItsLastFinishedTurn(t *testing.T) {
	t.Parallel()
	l := newLab(t, connect(t))
	l.expectTurns(labRun{stopIn: 4}, wholeRotation[:4])
	l.expectKept(3)
	l.expectTurns(labRun{stopIn: 2}, wholeRotation[3:])
	l.expectKept(2) // direct is in the file
	flows := l.expectTurns(labRun{}, wholeRotation[4:])
	l.expectKept(0)
	for i, want := range []struct{ sent, delivered, turns int64 }{{20, 10, 2}, {25, 25, 3}} {
		f, c := flows[i], flows[i].Campaign
		if f.PacketsSent != want.sent || f.PacketsDelivered != want.delivered || int64(c.Turns) != want.turns || c.TurnPackets != 10 || c.Group != "default" ||
			c.Nodes[1].BurstsSent != want.sent || c.Nodes[1].BurstsForged != want.turns {
			t.Errorf("point %d is %+v of %+v", i, f, c)
		}
	}
}

func TestNoOtherCampaignTakesAKeptTurn(t *testing.T) {
	t.Parallel()
	l := newLab(t, connect(t))
	l.expectTurns(labRun{stopIn: 2}, wholeRotation[:2])
	// Each would begin with df if it took direct's first turn.
	for _, other := range []labRun{{set: []string{"air.seed=2"}}, {set: []string{"traffic.seed=2"}}, {turnPackets: 11}, {out: l.out + ".other"}, {out: os.DevNull}} {
		other.stopIn = 1
		if turns, _ := l.run(other); !strings.Contains(turns[0], "direct") {
			t.Errorf("%+v began with %q", other, turns)
		}
	}
	l.expectTurns(labRun{stopIn: 1}, wholeRotation[1:2])
	if err := os.Rename(l.out, l.out+".old"); err != nil {
		t.Fatal(err)
	}
	l.expectTurns(labRun{stopIn: 1}, wholeRotation[:1])
}

func TestWhatIsLeftOfAnExpiredPointIsNotMixedIn(t *testing.T) {
	t.Parallel()
	l := newLab(t, connect(t))
	l.expectTurns(labRun{stopIn: 4}, wholeRotation[:4])
	if err := l.stream().Purge(t.Context(), jetstream.WithPurgeSubject(turnSubject+"*.0")); err != nil {
		t.Fatal(err)
	}
	l.expectTurns(labRun{stopIn: 3}, wholeRotation[:3])
	l.expectTurns(labRun{}, wholeRotation[2:])
}

func TestACampaignRunsWithoutJetStream(t *testing.T) {
	t.Parallel()
	srv, err := server.NewServer(&server.Options{DontListen: true, NoSigs: true})
	if err != nil {
		t.Fatal(err)
	}
	srv.Start()
	t.Cleanup(srv.Shutdown)
	conn, err := nats.Connect("", nats.InProcessServer(srv), nats.Timeout(patience))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	if flows := newLab(t, conn).expectTurns(labRun{}, wholeRotation); len(flows) != 2 {
		t.Errorf("got %d points", len(flows))
	}
}
