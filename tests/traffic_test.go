package tests

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/relaynode/relaynode/internal/soapytest"
)

// A transfer is a folder with a file to send, and an older one where it is to be received.
type transfer struct {
	t            *testing.T
	dir, in, out string
	contents     []byte
}

const olderContents = "what was there before"

func newTransfer(t *testing.T, size int) *transfer {
	dir := t.TempDir()
	f := &transfer{t, dir, filepath.Join(dir, "in"), filepath.Join(dir, "out"), make([]byte, size)}
	_, _ = rand.NewChaCha8([32]byte{}).Read(f.contents) // it never fails
	for path, contents := range map[string][]byte{f.in: f.contents, f.out: []byte(olderContents)} {
		if err := os.WriteFile(path, contents, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return f
}

// expect checks what was received, and that nothing else was left.
func (f *transfer) expect(want []byte) {
	f.t.Helper()
	got, err := os.ReadFile(f.out)
	if files, _ := os.ReadDir(f.dir); err != nil || !bytes.Equal(got, want) || len(files) != 2 {
		f.t.Errorf("got %d bytes, want %d others, among %v: %v", len(got), len(want), files, err)
	}
}

// startWith is startNode with flags in place of settings.
func (n *network) startWith(name string, flags ...string) *process {
	device := "nodes." + name + ".device=driver=relaysim,air=" + n.socket + ",node=" + name
	return start(n.t, soapytest.Env(n.t), slices.Concat([]string{"run", threeProcesses, "--node", name}, n.flags, sets(device), flags)...)
}

func TestOnlyTheEndsAreToldOfAFileAndAllNodesEndWithIt(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		from, to string
		settings []string
	}{
		"df":             {"s", "d", []string{"traffic.timeout=1 s"}},
		"df both ways":   {"d", "s", []string{"traffic.timeout=1 s", "traffic.flows=s<->d"}},
		"multihop":       {"s", "d", []string{"traffic.timeout=1 s", "link.scheme=multihop", "link.multihop.margin_db=2"}},
		"auto":           {"s", "d", []string{"traffic.timeout=24 h", "link.scheme=auto"}},
		"auto backwards": {"d", "s", []string{"traffic.timeout=24 h", "link.scheme=auto"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f, n := newTransfer(t, 20_000), startAir(t, nil, c.settings...)
			for _, node := range []*process{n.startWith(c.to, "--receive", f.out), n.startWith("r"), n.startWith(c.from, "--send", f.in)} {
				if r := node.wait(0).record("node"); !r.Complete || r.RxGaps > 0 {
					t.Errorf("%v reports %+v", node.cmd.Args[4], r)
				}
			}
			f.expect(f.contents)
		})
	}
}

func TestAFileOutlastsAKilledRelayAndTwoSecondsOfDeadAir(t *testing.T) {
	t.Parallel()
	f, key, trace := newTransfer(t, 700_000), filepath.Join(t.TempDir(), "key"), filepath.Join(t.TempDir(), "trace.jsonl")
	start(t, nil, "keygen", key).wait(0)
	// Noise 40 dB over the floor drowns every link for 2 s in each 5. While the relay is down, virtual time races ahead.
	const jamPeriodS = 5
	n := startAir(t, []string{"--trace", trace}, "link.scheme=auto", "traffic.timeout=24 h", "security.key_file="+key, "security.state_dir="+t.TempDir(),
		"air.interferers.jam.bandwidth=2 MHz", "air.interferers.jam.inr_db=40", "air.interferers.jam.duty=0.4", fmt.Sprintf("air.interferers.jam.period=%d s", jamPeriodS))
	receiver, relay, sender := n.startWith("d", "--receive", f.out), n.startWith("r"), n.startWith("s", "--send", f.in)

	f.awaitBytes(1)
	relay.signal(syscall.SIGKILL)
	n.air.awaitLog("r left")
	if got, _ := os.ReadFile(f.out); string(got) != olderContents {
		t.Fatal("the file was replaced before the relay was killed")
	}
	relay = n.startWith("r")
	sender.wait(0)
	f.expect(f.contents)
	receiver.wait(0)
	bursts := relay.wait(0).record("node").BurstsSent
	n.air.signal(os.Interrupt)
	n.air.wait(0)

	// The restarted relay must have worked on both sides of a silence, which its holdover shortens.
	starts := emissionStarts(t, trace, "r")
	starts = starts[max(0, len(starts)-int(bursts)+1):]
	for i := 1; i < len(starts); i++ {
		if starts[i]-starts[i-1] > 1 && int(starts[i])%jamPeriodS == 2 {
			return
		}
	}
	t.Errorf("the air never dropped out while the relay sent from %v s to %v s", starts[0], starts[len(starts)-1])
}

// awaitBytes waits until the receiver has written so much.
func (f *transfer) awaitBytes(least int64) {
	f.t.Helper()
	for hang := time.Now().Add(hangLimit); time.Now().Before(hang); time.Sleep(5 * time.Millisecond) {
		if parts, _ := filepath.Glob(filepath.Join(f.dir, ".*.part")); len(parts) == 1 {
			if info, err := os.Stat(parts[0]); err == nil && info.Size() >= least {
				return
			}
		}
	}
	f.t.Fatal("the file does not arrive")
}

func emissionStarts(t *testing.T, trace, node string) (seconds []float64) {
	text, err := os.ReadFile(trace)
	for line := range bytes.Lines(text) {
		var emission struct {
			Node   string
			StartS float64 `json:"start_s"`
		}
		if json.Unmarshal(line, &emission) == nil && emission.Node == node {
			seconds = append(seconds, emission.StartS)
		}
	}
	if len(seconds) == 0 {
		t.Fatalf("node %s never sent: %v", node, err)
	}
	return seconds
}

func TestBothEndsFailLoudlyWhenTheLinkStaysDead(t *testing.T) {
	t.Parallel()
	f, n := newTransfer(t, 5_000_000), startAir(t, nil, "link.scheme=auto", "traffic.timeout=1 s")
	relay, ends := n.startWith("r"), []*process{n.startWith("d", "--receive", f.out), n.startWith("s", "--send", f.in)}
	f.awaitBytes(100_000)
	relay.signal(syscall.SIGKILL)
	for _, end := range ends {
		if complaint := end.wait(1).complaint(); !strings.Contains(complaint, "the transfer failed: no word from node") {
			t.Errorf("an end says %q", complaint)
		}
		if end.record("node").Complete {
			t.Error("a failed transfer is called complete")
		}
	}
	f.expect([]byte(olderContents))
}

func simFile(t *testing.T, args ...string) *process {
	return start(t, nil, append([]string{"sim", threeProcesses, "--link", "ideal", "--json"}, args...)...)
}

func TestASchemeThatLosesAPacketLeavesTheOlderFile(t *testing.T) {
	t.Parallel()
	f := newTransfer(t, 50_000)
	if complaint := simFile(t, "--send", f.in, "--receive", f.out, "--set", "air.fading=rayleigh").wait(1).complaint(); !strings.Contains(complaint, "bytes were lost") {
		t.Errorf("it says %q", complaint)
	}
	f.expect([]byte(olderContents))
}

func TestEverySchemeCarriesAFile(t *testing.T) {
	t.Parallel()
	examples, _ := filepath.Glob("../examples/schemes/*.toml")
	for _, example := range examples {
		f := newTransfer(t, 2000)
		args := []string{"sim", example, "--link", "ideal", "--send", f.in, "--receive", f.out}
		start(t, nil, append(args, sets("air.fading=none", "air.snr_db=25", "traffic.bytes=32")...)...).wait(0)
		f.expect(f.contents)
	}
}

func TestAPipeGivesTheSameResultAsAFileButOnStandardError(t *testing.T) {
	t.Parallel()
	f, fading := newTransfer(t, 100_000), sets("link.scheme=auto", "air.fading=rayleigh", "air.coherence=5 Hz")
	results := simFile(t, append(fading, "--send", f.in, "--receive", f.out)...).wait(0).stdout.String()
	f.expect(f.contents)

	for _, output := range []string{"-", "/dev/stdout"} {
		var stderr strings.Builder
		piped := exec.CommandContext(t.Context(), program, slices.Concat([]string{"sim", threeProcesses, "--link", "ideal", "--json", "--send", "-", "--receive", output}, fading)...)
		piped.Stdin, piped.Stderr = bytes.NewReader(f.contents), &stderr
		if got, err := piped.Output(); err != nil || !bytes.Equal(got, f.contents) || !strings.HasSuffix(stderr.String(), results) {
			t.Errorf("%s: got %d bytes, %v, and\n%s\nwant\n%s", output, len(got), err, stderr.String(), results)
		}
	}
}

func TestTrafficThatCannotWorkIsRefusedAndNoFileIsHarmed(t *testing.T) {
	t.Parallel()
	f := newTransfer(t, 10)
	sim, both := []string{"sim", threeProcesses}, []string{"--send", f.in, "--receive", f.out}
	for want, args := range map[string][][]string{
		"both --send and --receive": {sim, {"--receive", f.out}},
		"no such file":              {sim, {"--send", f.in + "x", "--receive", f.out}},
		"is a folder":               {sim, {"--send", f.dir, "--receive", f.out}},
		"cannot write":              {sim, {"--send", f.in, "--receive", filepath.Join(f.dir, "x", "y")}},
		"empty path":                {sim, {"--send", ""}},
		"would overwrite the input": {sim, both, {"--pcap", f.in}},
		"two outputs":               {sim, both, {"--pcap", f.out}},
		"too short":                 {sim, both, sets("traffic.bytes=4")},
		"cannot carry s -> r":       {sim, sets("traffic.flows=s->r")},
		"to itself":                 {sim, sets("traffic.flows=s->S")},
		"needs both listen":         {sim, sets("traffic.udp.listen=5000")},
		"is not a port":             {sim, sets("traffic.udp.listen=somewhere:5000")},
		"use two ports":             {sim, sets("traffic.udp.listen=5000", "traffic.udp.forward=localhost:5000")},
		"no flow starts at node r":  {{"run", threeProcesses, "--node", "r", "--send", f.in}},
		"no flow ends at node s":    {{"run", threeProcesses, "--node", "s", "--receive", f.out}},
	} {
		if complaint := start(t, nil, slices.Concat(args...)...).wait(2).complaint(); !strings.Contains(complaint, want) {
			t.Errorf("%v: got %q, want %q", args, complaint, want)
		}
	}
	f.expect([]byte(olderContents))
}

func TestNoOutputReplacesAKeyTheTestbedOrTheSentFile(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	key, sent, testbed := filepath.Join(dir, "key.sigmf-data"), filepath.Join(dir, "sent.sigmf-data"), filepath.Join(dir, "lab.toml")
	start(t, nil, "keygen", key).wait(0)
	text, err := os.ReadFile(threeProcesses)
	if err = errors.Join(err, os.WriteFile(testbed, text, 0o600), os.WriteFile(sent, text, 0o600)); err != nil {
		t.Fatal(err)
	}
	for want, commands := range map[string][][]string{
		"overwrite a key": {{"sim", testbed, "--out", key}, {"sim", testbed, "--record", "d=" + key}, {"run", testbed, "--node", "d", "--record", key}},
		"overwrite the input": {
			{"sim", testbed, "--out", testbed}, {"run", testbed, "--node", "s", "--send", sent, "--record", filepath.Join(dir, "sent")},
		},
	} {
		for _, args := range commands {
			if complaint := start(t, nil, args...).wait(2).complaint(); !strings.Contains(complaint, want) {
				t.Errorf("%v: got %q, want %q", args, complaint, want)
			}
		}
	}
}

func TestACheckGivesNoDurationForIP(t *testing.T) {
	t.Parallel()
	if text := start(t, nil, "run", "../examples/ip.toml", "--check").wait(0).stdout.String(); !strings.Contains(text, "until it is stopped") {
		t.Errorf("it prints\n%s", text)
	}
}

func listenOnLoopback(t *testing.T) *net.UDPConn {
	socket, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { socket.Close() })
	return socket
}

func TestADatagramAndItsReplyCrossTheRelayAndWiresharkReadsThem(t *testing.T) {
	t.Parallel()
	server, client, entrance, pcap := listenOnLoopback(t), listenOnLoopback(t), listenOnLoopback(t), filepath.Join(t.TempDir(), "x.pcap")
	go func() {
		for buffer := make([]byte, 100); ; {
			length, from, err := server.ReadFrom(buffer)
			if err != nil {
				return
			}
			_, _ = server.WriteTo(bytes.ToUpper(buffer[:length]), from) // a lost reply fails the test
		}
	}()
	entrance.Close() // it only chose a free port
	sim := simFile(t, append(sets("link.scheme=auto", "traffic.udp.listen="+entrance.LocalAddr().String(), "traffic.udp.forward="+server.LocalAddr().String()), "--pcap", pcap)...)
	for !udpPortIsBound(entrance.LocalAddr().(*net.UDPAddr).Port) && sim.stderr.String() == "" {
		time.Sleep(10 * time.Millisecond)
	}
	reply := make([]byte, 100)
	_, _ = client.WriteTo([]byte("hello"), entrance.LocalAddr()) // a failure shows below
	_ = client.SetReadDeadline(time.Now().Add(hangLimit))
	if length, err := client.Read(reply); err != nil || string(reply[:length]) != "HELLO" {
		t.Fatalf("got %q, %v:\n%s", reply[:length], err, sim.stderr.String())
	}
	sim.signal(os.Interrupt)
	if results := sim.wait(0).stdout.String(); strings.Count(results, `"offered":{"messages":1,"bytes":9,"sent":1,`) != 2 || strings.Count(results, `"delivered":{"messages":1,`) != 2 ||
		strings.Count(results, `"complete":true`) != 2 {
		t.Errorf("the results are %s", results)
	}
	want := fmt.Sprintf("192.0.2.1\t192.0.2.3\t1\t1\t%x\n192.0.2.3\t192.0.2.1\t1\t1\t%x\n", "hello", "HELLO")
	if got := tsharkFields(t, pcap, "ip.src", "ip.dst", "ip.checksum.status", "udp.checksum.status", "udp.payload"); got != want {
		t.Errorf("tshark reads\n%swant\n%s", got, want)
	}
}

// udpPortIsBound is true where there is no table of sockets to wait on.
func udpPortIsBound(port int) bool {
	table, err := os.ReadFile("/proc/net/udp")
	return err != nil || bytes.Contains(table, fmt.Appendf(nil, ":%04X ", port))
}

func TestAPcapHoldsEachTestPacketThatWasDelivered(t *testing.T) {
	t.Parallel()
	pcap := filepath.Join(t.TempDir(), "x.pcap")
	flow := simFile(t, append(sets("air.fading=rayleigh", "traffic.packets=100"), "--pcap", pcap)...).wait(0).record("flow")
	// A packet of 124 bytes, and UDP's header.
	if got := tsharkFields(t, pcap, "udp.length"); got != strings.Repeat("132\n", int(flow.PacketsDelivered)) || flow.PacketsDelivered%100 == 0 {
		t.Errorf("of %d packets, tshark reads %q", flow.PacketsDelivered, got)
	}
}

func tsharkFields(t *testing.T, pcap string, fields ...string) string {
	if _, err := exec.LookPath("tshark"); err != nil {
		t.Skip("tshark is missing (Debian package tshark)")
	}
	args := []string{"-n", "-r", pcap, "-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE", "-T", "fields"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	text, err := exec.CommandContext(t.Context(), "tshark", args...).Output()
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}
