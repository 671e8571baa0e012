package campaign

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/relaynode/relaynode/internal/agent"
	"github.com/relaynode/relaynode/internal/bus"
	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/stats"
	"github.com/relaynode/relaynode/internal/sweep"
	"github.com/relaynode/relaynode/internal/testbed"
)

const (
	threeNodes = "nodes.s.role='source'\nnodes.r.role='relay'\nnodes.d.role='destination'\n"
	patience   = time.Minute
)

func connect(t *testing.T) *nats.Conn {
	conn, err := bus.Host(t.Context(), bus.Config{StoreDir: filepath.Join(t.TempDir(), "nats")})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	return conn.Conn
}

func newController(t *testing.T, conn *nats.Conn, wait time.Duration) *Controller {
	c := New(Options{
		Connect: func(context.Context) (*nats.Conn, error) { return conn, nil }, Log: func(line string) { t.Log(line) },
		Group: agent.DefaultGroup, TurnPackets: 10, MaxTime: time.Second, Wait: wait,
	})
	t.Cleanup(c.Close)
	return c
}

// startAgent returns once the agent answers. No test asks it to open its radio.
func startAgent(t *testing.T, conn *nats.Conn, name, more string) {
	path := filepath.Join(t.TempDir(), "agent.toml")
	if !strings.Contains(more, "device") {
		more += "\ndevice='driver=relaysim'"
	}
	if err := os.WriteFile(path, fmt.Appendf(nil, "node=%q\n%s", name, more), 0o600); err != nil {
		t.Fatal(err)
	}
	config, err := agent.LoadConfig(path)
	if err != nil {
		t.Fatal(err)
	}
	ready := make(chan struct{})
	said := sync.OnceFunc(func() { close(ready) })
	var serving sync.WaitGroup
	serving.Go(func() {
		defer said()
		if err := agent.Serve(t.Context(), conn, config, func(string) { said() }); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(serving.Wait)
	<-ready
}

func admit(t *testing.T, c *Controller, text string, overrides ...string) error {
	return c.Admit(t.Context(), sweep.Trial{Job: sweep.Job{Testbed: []byte(text), Overrides: overrides}, Blame: func(err error) error { return err }})
}

// expectEventually asks again, since on a slow machine an agent may miss a roll call.
func expectEventually(t *testing.T, want string, try func() error) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; {
		if err := try(); err != nil && strings.Contains(err.Error(), want) {
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("got %v, want %q", err, want)
		}
	}
}

func TestAgentsAcceptEverySchemesExample(t *testing.T) {
	t.Parallel()
	examples, _ := filepath.Glob("../../examples/schemes/*.toml")
	if len(examples) == 0 {
		t.Fatal("no examples")
	}
	conn, started := connect(t), map[string]bool{}
	c := newController(t, conn, patience)
	for _, example := range examples {
		text, _ := os.ReadFile(example)
		tb, err := testbed.Load(example, nil)
		if err != nil {
			t.Fatal(err)
		}
		for _, node := range tb.Nodes {
			if !started[node.Name] {
				startAgent(t, conn, node.Name, "")
				started[node.Name] = true
			}
		}
		if err := admit(t, c, string(text), "traffic.seed=0xffffffffffffffff"); err != nil {
			t.Errorf("%s: %v", example, err)
		}
	}
}

func TestTheRollCallSaysWhatIsWrong(t *testing.T) {
	t.Parallel()
	conn := connect(t)
	try := func() error { return admit(t, newController(t, conn, 0), threeNodes) }
	startAgent(t, conn, "S", "")
	startAgent(t, conn, "<b>.*", "")
	startAgent(t, conn, "r", "group='other'")
	expectEventually(t, `answers for "r", "d" (there are others, for "<b>.*")`, try)
	startAgent(t, conn, "r", "")
	startAgent(t, conn, "d", "key_file='key'")
	expectEventually(t, `key_file on "d" but not on "s", "r"`, try)
	startAgent(t, conn, "r", "")
	expectEventually(t, `two agents say that they are node "r"`, try)
}

func TestAnAgentHasOneControllerAtATime(t *testing.T) {
	t.Parallel()
	conn := connect(t)
	for _, name := range []string{"s", "r", "d"} {
		startAgent(t, conn, name, "")
	}
	first := newController(t, conn, patience)
	expectEventually(t, `"s" is driven by another controller`, func() error {
		if err := admit(t, first, threeNodes); err != nil {
			t.Fatal(err)
		}
		second := newController(t, conn, 0)
		defer second.Close()
		return admit(t, second, threeNodes)
	})
	// The first now falls silent, as if killed.
	if err := admit(t, newController(t, conn, patience), threeNodes); err != nil {
		t.Fatal(err)
	}
}

func TestRealRadiosAndImposedFading(t *testing.T) {
	t.Parallel()
	conn := connect(t)
	const limits = "\nlimits={min_frequency=902e6, max_frequency=928e6, max_tx_gain_db=30}"
	startAgent(t, conn, "s", "device='driver=uhd'"+limits)
	startAgent(t, conn, "r", "device='driver=remote,remote:driver=lime'"+limits)
	startAgent(t, conn, "d", "device='driver=rtlsdr'"+limits)
	c, lab := newController(t, conn, patience), threeNodes+"radio.frequency=915e6\nnodes.s.tx_gain_db=30\nnodes.r.tx_gain_db=30\n"
	imposed := []string{"air.impose=true", "air.impose_level_db=-30", "air.fading=rician", "air.links.s.d.snr_db=3", "nodes.r.position=[0.3,0]", "air.adc_bits=12"}
	if err := admit(t, c, lab, imposed...); err != nil {
		t.Error(err)
	}
	err := admit(t, c, lab, "nodes.s.tx_gain_db=31", "nodes.r.tx_gain_db=32")
	if !errors.As(err, new(Refusal)) || !strings.Contains(err.Error(), `"s" refuses: tx_gain_db is 31 dB`) || !strings.Contains(err.Error(), `"r" refuses: tx_gain_db is 32 dB`) {
		t.Errorf("got %v", err)
	}
	for _, overrides := range [][]string{imposed, nil} {
		tb, _ := testbed.Parse("", []byte(lab), overrides)
		if err := c.Check(tb, []string{"air.snr_db", "nodes.r.position"}); (err == nil) != tb.Air.Impose {
			t.Errorf("varying the air with %v: %v", overrides, err)
		}
	}
}

// A script stands in for three agents. The destination loses every second packet of direct, and none of df.
type script struct {
	mu       sync.Mutex
	turns    []string // as opened
	seeds    []string
	settings struct {
		Link    struct{ Scheme, Modulation string }
		Traffic struct {
			Packets int64
			Seed    string
		}
	}
	failAt  int    // the relay fails this turn, counted from 1, which the destination finishes
	failing func() // if not nil, it is called then
}

func (s *script) serve(t *testing.T, conn *nats.Conn, name string) {
	respond := func(m *nats.Msg, answer any) {
		data, _ := json.Marshal(answer)
		_ = m.Respond(data)
	}
	_, rollErr := conn.Subscribe(agent.RollSubject(agent.DefaultGroup), func(m *nats.Msg) {
		respond(m, agent.Hello{Protocol: agent.Protocol, Instance: name, Node: name, Profile: "uhd"})
	})
	_, err := conn.Subscribe(agent.Subject(agent.DefaultGroup, name), func(m *nats.Msg) {
		var request agent.Request
		_ = json.Unmarshal(m.Data, &request)
		respond(m, s.answer(name, request))
	})
	if err := errors.Join(rollErr, err); err != nil {
		t.Fatal(err)
	}
}

func (s *script) answer(name string, request agent.Request) agent.Reply {
	s.mu.Lock()
	defer s.mu.Unlock()
	link, traffic := &s.settings.Link, &s.settings.Traffic
	switch {
	case request.Op == agent.OpOpen && name == "d":
		_ = json.Unmarshal(request.Point.Settings, &s.settings)
		s.turns, s.seeds = append(s.turns, fmt.Sprint(link.Modulation, " ", link.Scheme, " ", traffic.Packets)), append(s.seeds, traffic.Seed)
	case request.Op == agent.OpPoll && name == "r" && len(s.turns) == s.failAt:
		if s.failing != nil {
			s.failing()
		}
		return agent.Reply{Failure: "lost its radio"}
	}
	report := &experiment.Turn{Node: result.Node{Provenance: result.NewProvenance(0), BurstsSent: traffic.Packets, Refusals: &result.Refusals{BurstsForged: 1}}}
	if name == "d" {
		flow := result.Flow{Kind: "flow", Complete: true, PacketsSent: traffic.Packets, PacketsDelivered: traffic.Packets, DurationS: 0.04 * float64(traffic.Packets)}
		if link.Scheme == "direct" {
			flow.PacketsDelivered /= 2
		}
		report.Flows = []experiment.TurnFlow{{Of: 1, Flow: flow}}
	}
	return agent.Reply{Phase: agent.Ended, Report: report}
}

func TestSchemesTakeTurnsUntilTheirLimitsAndAFailedTurnCountsNothing(t *testing.T) {
	t.Parallel()
	conn, agents := connect(t), &script{failAt: 3}
	for _, name := range []string{"s", "r", "d"} {
		agents.serve(t, conn, name)
	}
	grid, err := sweep.New(t.Context(), sweep.Config{
		Job: sweep.Job{Testbed: []byte(threeNodes), MinErrors: 10}, Bench: newController(t, conn, patience),
		Axes: []sweep.Axis{{Key: "link.scheme", Values: []string{"direct", "df"}}, {Key: "link.modulation", Values: []string{"bpsk", "qpsk"}}},
	})
	if err != nil {
		t.Fatal(err)
	}
	var points []string
	err = grid.Run(t.Context(), nil, func(r sweep.Result) error {
		f := r.Flows[0]
		points = append(points, fmt.Sprintln(f.PacketsSent, f.PER, f.Campaign.Turns, f.Campaign.EndedBy, f.Campaign.Nodes[1].BurstsSent))
		return nil
	})
	if want := []string{"20 0.5 2 errors 20\n", "20 0.5 2 errors 20\n", "25 0 3 time 25\n", "25 0 3 time 25\n"}; err != nil || !slices.Equal(points, want) {
		t.Errorf("got %q, %v", points, err)
	}
	agents.mu.Lock()
	defer agents.mu.Unlock()
	want := "bpsk direct 10,bpsk df 10,bpsk df 10,bpsk df 10,bpsk direct 10,bpsk df 5,qpsk direct 10,qpsk df 10,qpsk df 10,qpsk direct 10,qpsk df 5"
	if got := strings.Join(agents.turns, ","); got != want {
		t.Fatalf("the turns were %s", got)
	}
	if s := agents.seeds; s[0] != s[1] || s[3] != s[4] || s[0] == s[3] || s[3] == s[5] {
		t.Errorf("rivals must share a turn's seed, and turns must not: %v", s)
	}
}

func TestTurnsAddUpToOneRun(t *testing.T) {
	const bits = 100
	var total sum
	var whole stats.ErrorCount
	var wholeSNR stats.Mean
	for turn, errorsByPacket := range [][]int{{0, 0, 50, 0}, {0, 0}, {7, 0, 0, 30, 1, 0}} {
		var count stats.ErrorCount
		var snr stats.Mean
		for i, wrong := range errorsByPacket {
			count.AddFrame(bits, wrong)
			whole.AddFrame(bits, wrong)
			snr.Add(float64(10 + 3*turn + i))
			wholeSNR.Add(float64(10 + 3*turn + i))
		}
		flow := result.Flow{
			Complete: true, PacketsSent: count.Frames, PacketsDelivered: count.Frames - count.FrameErrors, Losses: result.Losses{FailedCRC: count.FrameErrors},
			Bits: count.Bits, BitErrors: count.BitErrors, DurationS: float64(count.Frames) / 1000,
			Figures: map[string]float64{"case_1": 2, "single_per": float64(turn), "relayed": float64(turn), "relay_ber": float64(turn)},
		}
		report := &experiment.Turn{
			Node: result.Node{RxGaps: 1, Links: []result.Link{{From: "s", To: "d"}}}, SNRs: []stats.MeanSums{snr.Sums()},
			Flows: []experiment.TurnFlow{{Of: 1, Flow: flow, Decoded: count.Sums()}},
		}
		if total.add([]*experiment.Turn{{}, {}}) == nil {
			t.Error("a turn without its flow was taken")
		}
		if err := total.add([]*experiment.Turn{{Energy: 2}, report}); err != nil {
			t.Fatal(err)
		}
	}
	flows, nodes := total.records()
	f := flows[0]
	for name, pair := range map[string][2]float64{
		// Clopper and Pearson's interval for 4 of 12 is 0.0992 to 0.6511.
		"per": {f.PER, 4.0 / 12}, "per_low": {f.PERLow, 0.099246}, "per_high": {f.PERHigh, 0.651124}, "losses": {float64(f.Losses.FailedCRC), 4},
		"ber": {f.BER, 88.0 / 1200}, "ber_low": {f.BERLow, whole.BERInterval().Low}, "ber_high": {f.BERHigh, whole.BERInterval().High},
		"goodput": {f.GoodputBPS, 8 * bits / 0.012}, "bits_per_energy": {f.BitsPerEnergy, 8.0 * bits / 6}, "rx_gaps": {float64(nodes[1].RxGaps), 3},
		"snr_low": {*f.Links[0].SNRDBLow, 10 * math.Log10(wholeSNR.Interval().Low)},
		"case_1":  {f.Figures["case_1"], 6}, "single_per": {f.Figures["single_per"], 14.0 / 12}, "relay_ber": {f.Figures["relay_ber"], 5.0 / 3},
	} {
		if !(math.Abs(pair[0]/pair[1]-1) < 1e-5) {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
}
