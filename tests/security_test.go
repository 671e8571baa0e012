package tests

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// newKey returns the path of a new key, and the settings that use it with a state of its own.
func newKey(t *testing.T) (path string, settings []string) {
	dir := t.TempDir()
	path = filepath.Join(dir, "lab.key")
	start(t, nil, "keygen", path).wait(0)
	return path, []string{"security.key_file=" + path, "security.state_dir=" + dir}
}

type refusals struct {
	BurstsForged   int64 `json:"bursts_forged"`
	BurstsReplayed int64 `json:"bursts_replayed"`
	BurstsHeard    int64 `json:"bursts_heard"`
}

// refusals reads the last line, which is the node's.
func (p *process) refusals() (r refusals) {
	p.t.Helper()
	lines := bytes.Split(bytes.TrimSpace(p.stdout.Bytes()), []byte("\n"))
	if err := json.Unmarshal(lines[len(lines)-1], &r); err != nil {
		p.t.Fatal(err)
	}
	return r
}

func TestNodesWithAKeyRunAgainAndNeverShowIt(t *testing.T) {
	t.Parallel()
	path, settings := newKey(t)
	n := startAir(t, nil, append(settings, "traffic.packets=50")...)
	var output string
	for range 2 {
		nodes := []*process{n.startNode("d"), n.startNode("r"), n.startNode("s")}
		for _, node := range nodes {
			if r := node.wait(0).refusals(); r.BurstsForged+r.BurstsReplayed > 0 {
				t.Errorf("a node counts %+v", r)
			}
			output += node.stdout.String() + node.stderr.String()
		}
		if flow := nodes[0].record("flow"); flow.PacketsDelivered != 50 {
			t.Errorf("the flow is %+v", flow)
		}
	}
	for _, file := range []string{path, path + ".relay"} {
		text, err := os.ReadFile(file)
		if words := strings.Fields(string(text)); err != nil || strings.Contains(output, words[len(words)-1][:16]) {
			t.Errorf("the output shows %s, or %v", file, err)
		}
	}
}

func TestANodeWithTheWrongKeyDeliversNothingAndSaysWhy(t *testing.T) {
	t.Parallel()
	_, right := newKey(t)
	_, wrong := newKey(t)
	n := startAir(t, nil, append(right, "traffic.packets=10")...)
	n.startNode("s")
	n.startNode("r")
	n.air.awaitLog("s joined")
	n.air.awaitLog("r joined")
	d := n.startNode("d", append(wrong, "mac.start_timeout=2 s")...).wait(1)
	if r := d.refusals(); !strings.Contains(d.complaint(), "fail authentication") || r.BurstsForged == 0 || r.BurstsHeard > 0 || d.record("flow").PacketsDelivered > 0 {
		t.Errorf("it counts %+v, and says %s", r, d.complaint())
	}
}

func TestAKilledNodeWithAKeyRejoinsButCannotRunTwice(t *testing.T) {
	t.Parallel()
	_, settings := newKey(t)
	n := startAir(t, nil, append(settings, "traffic.packets=10000000")...)
	n.startNode("s")
	n.startNode("r")
	first := n.startNode("d")
	first.awaitLog(hundredPackets)
	if complaint := n.startNode("d").wait(1).complaint(); !strings.Contains(complaint, "already running") {
		t.Errorf("a second copy says %s", complaint)
	}
	first.signal(syscall.SIGKILL)
	first.wait(-1)
	second := n.startNode("d")
	second.awaitLog(hundredPackets)
	second.signal(os.Interrupt)
	if r := second.wait(0).refusals(); r.BurstsHeard == 0 || r.BurstsForged+r.BurstsReplayed > 0 {
		t.Errorf("it counts %+v", r)
	}
}
