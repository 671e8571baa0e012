package tests

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/relaynode/relaynode/internal/bus/bustest"
	"github.com/relaynode/relaynode/internal/netnstest"
	"github.com/relaynode/relaynode/internal/soapytest"
)

const (
	campaignExample = "../examples/campaign/"
	campaignTestbed = campaignExample + "testbed.toml"
	campusToken     = "RELAYNODE_NATS_TOKEN=sesame"
)

var (
	campusNodes = []string{"s", "r", "d"}
	// Each of these points has two turns of 10 packets.
	twelvePoints = strings.Fields("--vary link.code=nr:n=512,k=256,conv:k=256,g=133/171 --vary nodes.s.tx_gain_db=50:5:60 " +
		"--vary link.scheme=direct,df --set traffic.packets=20 --set air.fading=none --turn 10")
)

// A campus is the example's air and agents, and a results file.
type campus struct {
	t           *testing.T
	dir, socket string
	env         []string
	air         *process
	agents      map[string]*process
	// hosts is empty unless each agent, and the controller under "", has a network namespace.
	hosts map[string]*netnstest.Host
	port  string
	kept  []byte // the results when last looked at
}

func startCampus(t *testing.T, airSettings ...string) *campus {
	c := &campus{t: t, dir: t.TempDir(), socket: soapytest.SocketPath(t), agents: map[string]*process{}, hosts: map[string]*netnstest.Host{}}
	c.env = append(soapytest.Env(t), "RELAYNODE_NATS=", "RELAYNODE_NATS_STORE="+filepath.Join(c.dir, "nats"))
	c.air = start(t, nil, slices.Concat([]string{"air", campaignTestbed, "--json", "--socket", c.socket}, sets(airSettings...))...)
	c.air.awaitLog("air: serving")
	return c
}

// startSpreadCampus gives each agent a host that can reach only the controller's. Its air does not fade.
func startSpreadCampus(t *testing.T) *campus {
	c := startCampus(t, "air.fading=none")
	c.env, c.hosts[""] = append(c.env, campusToken), netnstest.NewHost(t)
	for i, name := range campusNodes {
		c.hosts[name] = netnstest.NewHost(t)
		c.hosts[""].Join(c.hosts[name], "to-"+name, fmt.Sprintf("192.0.2.%d/30", 4*i+1), fmt.Sprintf("192.0.2.%d/30", 4*i+2))
	}
	return c
}

func (c *campus) start(host string, env []string, args ...string) (p *process) {
	if c.hosts[host] == nil {
		return start(c.t, env, args...)
	}
	c.hosts[host].Do(func() { p = start(c.t, env, args...) })
	return p
}

func (c *campus) startAgent(name string, env ...string) *process {
	text, err := os.ReadFile(campaignExample + name + ".toml")
	path := filepath.Join(c.dir, name+".toml")
	if err != nil || os.WriteFile(path, bytes.ReplaceAll(text, []byte("air.sock"), []byte(c.socket)), 0o600) != nil {
		c.t.Fatal("cannot copy the agent's file", err)
	}
	args := []string{"agent", path}
	if c.port != "" {
		args = append(args, "--nats", fmt.Sprintf("nats://192.0.2.%d:%s", 4*slices.Index(campusNodes, name)+1, c.port))
	}
	c.agents[name] = c.start(name, slices.Concat(c.env, env), args...)
	return c.agents[name]
}

func (c *campus) startAgents() {
	for _, name := range campusNodes {
		c.startAgent(name)
	}
}

func (c *campus) results() string { return filepath.Join(c.dir, "results.jsonl") }

func (c *campus) sweep(args ...string) *process {
	return c.start("", c.env, append([]string{"sweep", campaignTestbed, "--on", "testbed", "--wait", "100 s", "--out", c.results()}, args...)...)
}

func kill(p *process) {
	p.signal(syscall.SIGKILL)
	p.wait(-1)
}

// look returns the number of points, and checks that all that was there before still is.
func (c *campus) look() int {
	c.t.Helper()
	now, _ := os.ReadFile(c.results())
	if now = now[:bytes.LastIndexByte(now, '\n')+1]; !bytes.HasPrefix(now, c.kept) {
		c.t.Fatalf("a finished point was lost; there was\n%s", c.kept)
	}
	c.kept = now
	return bytes.Count(now, []byte("\n"))
}

// awaitAnotherPoint returns with the campaign held in mid-run, since the air is frozen until thaw is called.
func (c *campus) awaitAnotherPoint(controller *process) (thaw func()) {
	c.t.Helper()
	for before, deadline := c.look(), time.Now().Add(hangLimit); c.look() == before; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			c.t.Fatalf("no point after %d:\n%s", before, controller.stderr.String())
		}
	}
	c.air.signal(syscall.SIGSTOP)
	return func() { c.air.signal(syscall.SIGCONT) }
}

type campaignPoint struct {
	record
	Point, Link, Scheme string
	Campaign            struct {
		Turns   int
		EndedBy string `json:"ended_by"`
		Nodes   []struct {
			Node        string
			BurstsHeard int64 `json:"bursts_heard"`
		}
	}
}

func (c *campus) points() (points []campaignPoint) {
	c.look()
	for line := range bytes.Lines(c.kept) {
		points = append(points, campaignPoint{})
		if err := json.Unmarshal(line, &points[len(points)-1]); err != nil {
			c.t.Fatal(err)
		}
	}
	return points
}

func (c *campus) expectTwelvePoints() {
	c.t.Helper()
	distinct := map[string]bool{}
	for _, p := range c.points() {
		distinct[p.Point] = true
		copies, nodes := map[string]int64{"direct": 1, "df": 2}[p.Scheme], p.Campaign.Nodes
		if !p.Complete || p.Link != "radio" || p.PacketsSent != 20 || p.PacketsDelivered < 18 || p.Campaign.Turns != 2 ||
			len(nodes) != 3 || nodes[1].BurstsHeard != 20*(copies-1) || nodes[2].BurstsHeard != 20*copies {
			c.t.Errorf("a point is %+v", p)
		}
	}
	if c.look() != 12 || len(distinct) != 12 || bytes.Contains(c.kept, []byte("sesame")) || bytes.Contains(c.kept, []byte(c.socket)) {
		c.t.Errorf("the results are\n%s", c.kept)
	}
}

func TestACampaignOnTheEmbeddedServerOutlivesKills(t *testing.T) {
	t.Parallel()
	c := startSpreadCampus(t)
	c.port = "0"
	command := func() *process {
		return c.sweep(append([]string{"--nats-listen", "0.0.0.0:" + c.port}, twelvePoints...)...)
	}
	controller := command()
	controller.awaitLog(`serving NATS at \S+:\d+\n`)
	c.port = regexp.MustCompile(`serving NATS at \S+:(\d+)`).FindStringSubmatch(controller.stderr.String())[1]
	if complaint := c.startAgent("s", "RELAYNODE_NATS_TOKEN=").wait(2).stderr.String(); !strings.Contains(complaint, "refused the credentials") {
		t.Errorf("an agent without the token said %s", complaint)
	}
	c.startAgents()

	thaw := c.awaitAnotherPoint(controller)
	kill(c.agents["d"])
	thaw()
	controller.awaitLog(`(?s)agent "d" (has gone|does not answer).*answers for "d"; waiting`)
	c.startAgent("d")

	thaw = c.awaitAnotherPoint(controller)
	kill(controller) // and its server
	thaw()
	command().wait(0).awaitLog(`already held \d+ of the points`)
	c.expectTwelvePoints()
	start(t, nil, "report", c.results(), "--out", filepath.Join(c.dir, "figure.svg")).wait(0)
}

func TestACampaignOnASeparateServerOutlivesKills(t *testing.T) {
	t.Parallel()
	c := startSpreadCampus(t)
	server := bustest.Start(t, bustest.Options{
		Config: `authorization { token: "sesame" }`, Host: "0.0.0.0",
		Start: func(cmd *exec.Cmd) (err error) {
			c.hosts[""].Do(func() { err = cmd.Start() })
			return err
		},
	})
	c.port = server.URL[strings.LastIndexByte(server.URL, ':')+1:]
	c.startAgents()
	command := func() *process {
		return c.sweep(append([]string{"--nats", "nats://127.0.0.1:" + c.port}, twelvePoints...)...)
	}

	c.env = append(c.env, "RELAYNODE_NATS_TOKEN=")
	if complaint := command().wait(2).complaint(); !strings.Contains(complaint, "refused the credentials") || c.look() > 0 || strings.Contains(c.air.stderr.String(), "joined") {
		t.Errorf("a controller without the token said %s", complaint)
	}
	c.env = append(c.env, campusToken)

	controller := command()
	thaw := c.awaitAnotherPoint(controller)
	server.Kill()
	thaw()
	controller.awaitLog("no connection to the NATS server; waiting")
	server.Restart()

	thaw = c.awaitAnotherPoint(controller)
	kill(controller)
	kill(c.agents["s"])
	thaw()
	c.startAgent("s")
	command().wait(0)
	c.expectTwelvePoints()
}

func TestAKilledControllerResumesInTheMiddleOfAPoint(t *testing.T) {
	t.Parallel()
	c := startCampus(t, "air.fading=none")
	c.startAgents()
	// The first point's end shows that the second, which has more turns, is under way.
	args := strings.Fields("--vary link.scheme=df,direct --set traffic.packets=1000 --max-time 0.2s --turn 10")
	controller := c.sweep(args...)
	thaw := c.awaitAnotherPoint(controller)
	kill(controller) // and its server
	if thaw(); c.look() > 1 {
		t.Skip("the run was over before the test could step in")
	}
	c.sweep(args...).wait(0).awaitLog(`resuming after turn \d+ \(at link.scheme=direct\)`)
	if points := c.points(); len(points) != 2 || points[1].Campaign.Nodes[2].BurstsHeard != points[1].PacketsSent || points[1].DurationS > 0.2 {
		t.Errorf("the points are %+v", points)
	}
}

func TestNothingRadiatesUnlessEveryAgentAcceptsEveryPoint(t *testing.T) {
	t.Parallel()
	c := startCampus(t)
	expect := func(status int, args, want string) {
		t.Helper()
		if complaint := c.sweep(strings.Fields(args)...).wait(status).complaint(); !strings.Contains(complaint, want) {
			t.Errorf("%s: got %s", args, complaint)
		}
	}
	expect(1, "--vary link.scheme=df --wait 1ms", `no agent of group default answers for "s", "r", "d"`)
	expect(2, "--vary air.snr_db=1,2", "air.snr_db acts on a simulation")
	expect(2, "--vary link.scheme=df --link ideal", "--link is for simulations")
	c.startAgents()
	expect(2, "--vary nodes.r.tx_gain_db=55,60,65", `agent "r" refuses: tx_gain_db is 65 dB, over its limit of 60 dB (at nodes.r.tx_gain_db=65)`)
	expect(2, "--vary radio.frequency=915MHz,927.5MHz", "occupy 926.5 to 928.5 MHz")
	expect(2, "--vary link.scheme=df --set radio.calibration_dir="+c.dir, "radio.calibration_dir is for an agent's own file")
	if said := c.air.stderr.String(); strings.Contains(said, "joined") || c.look() > 0 {
		t.Errorf("a radio was opened:\n%s", said)
	}
}

func TestAgentsShowOnTheLivePageAndFallSilentWithoutTheirController(t *testing.T) {
	t.Parallel()
	c := startCampus(t)
	c.startAgents()
	controller := c.sweep(strings.Fields("--vary link.scheme=df --set traffic.packets=1e8 --turn 1e8 --max-time 100h --http 127.0.0.1:0")...)
	controller.awaitLog(`http://127\S+\n`)
	url := regexp.MustCompile(`http://[\d.:]+`).FindString(controller.stderr.String()) + "/metrics"
	heard := regexp.MustCompile(`(?s)bursts_heard\S*node="d"[^\n]* [1-9].*bursts_heard\S*node="r"[^\n]* [1-9]`)
	for deadline, page := time.Now().Add(hangLimit), []byte{}; !heard.Match(page); time.Sleep(50 * time.Millisecond) {
		response, err := http.Get(url) //nolint:noctx // the controller has a deadline
		if err != nil || time.Now().After(deadline) {
			t.Fatalf("%v; the metrics were\n%s", err, page)
		}
		page, _ = io.ReadAll(response.Body)
		response.Body.Close()
	}
	kill(controller)
	for name, agent := range c.agents {
		agent.awaitLog("the radio is off")
		c.air.awaitLog(name + " left\n")
	}
}

func TestADeadLinkCountsAsLostAndATimeLimitEndsAPoint(t *testing.T) {
	t.Parallel()
	c := startCampus(t, "air.links.s.d.blocked=true", "air.fading=none")
	c.startAgents()
	c.sweep(strings.Fields("--vary link.scheme=direct,df --set mac.start_timeout=0.1s --turn 10 --min-errors 20 --max-time 0.1s")...).wait(0).awaitLog("heard no other node in a turn")
	points := c.points()
	if p := points[0]; p.Scheme != "direct" || p.PacketsSent != 20 || p.Losses["undetected"] != 20 || p.Campaign.EndedBy != "errors" {
		t.Errorf("the dead link gave %+v", p)
	}
	if p := points[1]; p.PER > 0 || p.Campaign.EndedBy != "time" || p.DurationS > 0.1 || p.DurationS < 0.095 {
		t.Errorf("the relay gave %+v", p)
	}
}

func TestCtrlCWhileASweepWaitsForItsServerIsNoFailure(t *testing.T) {
	t.Parallel()
	server := bustest.Start(t, bustest.Options{})
	server.Kill()
	controller := start(t, nil, "sweep", campaignTestbed, "--vary", "link.scheme=df", "--on", "workers", "--nats", server.URL)
	controller.awaitLog("waiting for the NATS server")
	controller.signal(os.Interrupt)
	controller.wait(0)
}

func TestTheCampaignExampleRuns(t *testing.T) {
	t.Parallel()
	script, _ := filepath.Abs(campaignExample + "campaign.sh")
	cmd := exec.CommandContext(t.Context(), script, "--set", "traffic.packets=5", "--json", "--wait", "100s")
	cmd.Dir, cmd.Env = t.TempDir(), slices.Concat(os.Environ(), soapytest.Env(t), []string{"RELAYNODE=" + program})
	if output, err := cmd.CombinedOutput(); err != nil || bytes.Count(output, []byte(`"packets_sent":5,`)) != 12 {
		t.Errorf("%v\n%s", err, output)
	}
}
