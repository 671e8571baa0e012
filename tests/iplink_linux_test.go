package tests

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/relaynode/relaynode/internal/netnstest"
	"github.com/relaynode/relaynode/internal/soapytest"
)

// The example, and the addresses that it gives node d.
const (
	ipExample = "../examples/ip.toml"
	farIPv4   = "10.77.0.2"
	farIPv6   = "fd77::2"
)

// An ipLink is the example on an air that the wall clock paces, with each node on a host of its own.
type ipLink struct {
	t     testing.TB
	args  []string
	air   *process
	hosts map[string]*netnstest.Host
	nodes map[string]*process
}

// startIPLink returns once a ping has come back.
func startIPLink(t testing.TB, settings ...string) *ipLink {
	t.Helper()
	netnstest.NeedTUN(t)
	netnstest.Need(t, "ping")
	soapytest.ModuleDir(t)
	l := &ipLink{t: t, hosts: map[string]*netnstest.Host{}, nodes: map[string]*process{}}
	socket, names := soapytest.SocketPath(t), []string{"d", "r", "s"}
	for _, name := range names {
		l.hosts[name] = netnstest.NewHost(t)
		settings = append(settings, fmt.Sprintf("nodes.%[1]s.device=driver=relaysim,air=%[2]s,node=%[1]s", name, socket))
	}
	l.args = append(sets(settings...), ipExample, "--json")
	l.air = start(t, nil, append([]string{"air", "--realtime", "--socket", socket}, l.args...)...)
	l.air.awaitLog("air: serving")
	t.Cleanup(func() {
		for name, node := range l.nodes {
			if t.Failed() {
				t.Logf("node %s said:\n%s", name, node.stderr.String())
			}
		}
	})
	for _, name := range names {
		l.start(name)
	}
	l.ping("s", farIPv4, 1)
	return l
}

// start returns once the node has joined the air, by when it has its interface.
func (l *ipLink) start(name string) {
	l.t.Helper()
	joined := name + " joined"
	times := 1 + len(regexp.MustCompile(joined).FindAllString(l.air.stderr.String(), -1))
	env := soapytest.Env(l.t)
	l.hosts[name].Do(func() { l.nodes[name] = start(l.t, env, append([]string{"run", "--node", name}, l.args...)...) })
	l.air.awaitLog(fmt.Sprintf("(?s)(%s.*){%d}", joined, times))
}

// withFreshKey adds the settings of a new key.
func withFreshKey(t testing.TB, settings ...string) []string {
	path := filepath.Join(t.TempDir(), "link.key")
	start(t, nil, "keygen", path).wait(0)
	return append(slices.Clip(settings), "security.key_file="+path, "security.state_dir="+t.TempDir())
}

// ping goes on until so many replies have come, however many are lost, and returns their round trips.
func (l *ipLink) ping(from, address string, replies int, flags ...string) []time.Duration {
	l.t.Helper()
	args := slices.Concat([]string{"-n", "-i0.1", fmt.Sprint("-c", replies), fmt.Sprint("-w", hangLimit.Seconds())}, flags, []string{address})
	output := l.hosts[from].Run("ping", args...)
	if regexp.MustCompile(`DUP!|wrong data`).MatchString(output) {
		l.t.Errorf("ping got what it had not sent:\n%s", output)
	}
	return roundTrips(output)
}

func roundTrips(pingOutput string) (times []time.Duration) {
	for _, match := range regexp.MustCompile(`time=([\d.]+) ms`).FindAllStringSubmatch(pingOutput, -1) {
		milliseconds, _ := strconv.ParseFloat(match[1], 64) // the pattern has checked it
		times = append(times, time.Duration(milliseconds*float64(time.Millisecond)))
	}
	return times
}

// background starts a program on a node's host.
func (l *ipLink) background(node, program string, args ...string) *process {
	l.t.Helper()
	p := &process{t: l.t, cmd: exec.CommandContext(l.t.Context(), program, args...)}
	p.cmd.Stdout, p.cmd.Stderr = &p.stderr, &p.stderr
	l.hosts[node].Do(func() {
		if err := p.cmd.Start(); err != nil {
			l.t.Fatal(err)
		}
	})
	l.t.Cleanup(func() { _ = p.cmd.Wait() }) // it may have been waited for already
	return p
}

// A tcpRun is what iperf3's receiver counted.
type tcpRun struct {
	Bytes         int64
	BitsPerSecond float64 `json:"bits_per_second"`
}

// iperf runs iperf3 with its client on s and its server on d.
func (l *ipLink) iperf(flags ...string) tcpRun {
	l.t.Helper()
	server := l.background("d", "iperf3", "--server", "--one-off", "--forceflush", "--bind", farIPv4)
	server.awaitLog("listening")
	output := l.hosts["s"].Run("iperf3", append([]string{"--client", farIPv4, "--json"}, flags...)...)
	var report struct {
		Error string
		End   struct {
			Received tcpRun `json:"sum_received"`
		}
	}
	if err := json.Unmarshal([]byte(output), &report); err != nil || report.Error != "" {
		l.t.Fatalf("iperf3: %v in %s", err, output)
	}
	server.wait(0)
	return report.End.Received
}

// copy sends data from s to d by TCP over IPv6, and returns what arrived.
func (l *ipLink) copy(data []byte, limit time.Duration) []byte {
	l.t.Helper()
	must := func(err error) {
		if l.t.Helper(); err != nil {
			l.t.Fatal(err)
		}
	}
	var listener net.Listener
	var sender net.Conn
	var err error
	l.hosts["d"].Do(func() { listener, err = net.Listen("tcp", net.JoinHostPort(farIPv6, "0")) })
	must(err)
	defer listener.Close()
	l.hosts["s"].Do(func() { sender, err = net.DialTimeout("tcp", listener.Addr().String(), hangLimit) })
	must(err)
	go func() {
		defer sender.Close()
		_, _ = io.Copy(sender, bytes.NewReader(data)) // a failure shows at the other end
	}()
	receiver, err := listener.Accept()
	must(err)
	defer receiver.Close()
	must(receiver.SetDeadline(time.Now().Add(limit)))
	arrived, err := io.ReadAll(receiver)
	must(err)
	return arrived
}

// stop ends the nodes as Ctrl-C does, and checks that they leave no interface behind.
func (l *ipLink) stop() {
	l.t.Helper()
	for _, node := range l.nodes {
		node.signal(os.Interrupt)
	}
	for name, node := range l.nodes {
		node.wait(0)
		l.expectNoInterface(name)
	}
	l.air.signal(os.Interrupt)
	l.air.wait(0)
}

func (l *ipLink) expectNoInterface(node string) {
	l.t.Helper()
	if shown := l.hosts[node].Run("ip", "link", "show", "type", "tun"); shown != "" {
		l.t.Errorf("node %s has left %s", node, shown)
	}
}
