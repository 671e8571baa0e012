package tests

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/relaynode/relaynode/internal/bus/bustest"
)

// spreadCommands have a short first point, and eight points in all.
var spreadCommands = map[string][]string{
	"ber":   {"ber", "--json", "--code", "conv:k=500,g=133/171", "--decoder", "bcjr", "--ebn0", "0:0.5:3.5", "--min-errors", "20", "--max-frames", "200"},
	"sweep": {"sweep", "../examples/relay.toml", "--json", "--link", "ideal", "--set", "traffic.packets=300", "--vary", "air.snr_db=6:2:20"},
}

func startWorker(t testing.TB, env []string) *process {
	t.Helper()
	return start(t, env, "worker", "--threads", "1")
}

// awaitLines returns the whole lines of a results file, once it has any.
func awaitLines(t *testing.T, path string) []string {
	t.Helper()
	for deadline := time.Now().Add(hangLimit); time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		text, _ := os.ReadFile(path) // it may not exist yet
		if text = text[:bytes.LastIndexByte(text, '\n')+1]; len(text) > 0 {
			return slices.Collect(strings.Lines(string(text)))
		}
	}
	t.Fatalf("%s stays empty", path)
	return nil
}

func TestKillsCostWorkersNoPointAndRepeatNone(t *testing.T) {
	t.Parallel()
	for name, command := range spreadCommands {
		local := start(t, nil, command...).wait(0).stdout.String()
		for _, server := range []string{"embedded", "separate"} {
			for _, victim := range []string{"worker", "server", "controller"} {
				t.Run(name+"/"+server+"/"+victim, func(t *testing.T) {
					t.Parallel()
					killMidRun(t, command, local, server == "embedded", victim)
				})
			}
		}
	}
}

func killMidRun(t *testing.T, command []string, local string, embedded bool, victim string) {
	env := []string{"RELAYNODE_NATS=", "RELAYNODE_NATS_STORE=" + t.TempDir()}
	var killServer func()
	if !embedded {
		server := bustest.Start(t, bustest.Options{})
		env, killServer = append(env, "RELAYNODE_NATS="+server.URL), server.Restart
	} else if victim == "server" {
		// Another command owns the server, so that it can die without the controller. Its
		// frames are many and its spans short, so it neither ends nor holds the worker up.
		owner := start(t, env, "ber", "--on", "workers", "--code", "none:k=1", "--ebn0", "50", "--max-frames", "1e12")
		owner.awaitLog("waiting for a worker")
		killServer = func() { owner.signal(os.Kill) }
	}
	out := filepath.Join(t.TempDir(), "out.jsonl")
	command = slices.Concat(command, []string{"--on", "workers", "--out", out})
	worker, controller := startWorker(t, env), start(t, env, command...)

	awaitLines(t, out)
	worker.signal(syscall.SIGSTOP) // so that the run cannot end before the kill
	finished, want := awaitLines(t, out), slices.Collect(strings.Lines(local))
	if len(finished) >= len(want)-1 {
		t.Skip("the run was over before the test could step in")
	}
	switch victim {
	case "worker":
		worker.signal(os.Kill)
		startWorker(t, env)
	case "server":
		killServer()
		worker.signal(syscall.SIGCONT)
		worker.awaitLog("connected again")
	case "controller":
		controller.signal(os.Kill)
		controller.wait(-1)
		worker.signal(syscall.SIGCONT)
		controller = start(t, env, command...)
	}
	if got := controller.wait(0).stdout.String(); got != local {
		t.Errorf("printed\n%s\nwant\n%s", got, local)
	}
	stored := awaitLines(t, out)
	if !slices.Equal(stored[:len(finished)], finished) || !slices.Equal(slices.Sorted(slices.Values(stored)), slices.Sorted(slices.Values(want))) {
		t.Errorf("stored\n%s\nwant\n%s", stored, want)
	}
}

func TestWorkersNeedTheToken(t *testing.T) {
	t.Parallel()
	const token = "open-sesame"
	tokenFile := filepath.Join(t.TempDir(), "token")
	if err := os.WriteFile(tokenFile, []byte("\uFEFF"+token+"\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	command := []string{"ber", "--code", "golay:n=24", "--ebn0", "0", "--json", "--on", "workers", "--nats-listen", "127.0.0.1:0", "--nats-store", t.TempDir()}
	if said := start(t, nil, command...).wait(2).complaint(); !strings.Contains(said, "needs credentials") {
		t.Error(said)
	}
	controller := start(t, nil, append(command, "--nats-token-file", tokenFile)...)
	controller.awaitLog(`serving NATS at .*\n`)
	_, url, _ := strings.Cut(controller.stderr.String(), "serving NATS at ")
	url, _, _ = strings.Cut(url, "\n")

	stranger := startWorker(t, []string{"RELAYNODE_NATS=" + url, "RELAYNODE_NATS_TOKEN=" + token + "?"}).wait(2)
	if !strings.Contains(stranger.complaint(), "refused the credentials") {
		t.Error(stranger.complaint())
	}
	worker := startWorker(t, []string{"RELAYNODE_NATS=" + url, "RELAYNODE_NATS_TOKEN=" + token})
	if !controller.wait(0).record("ber").Complete {
		t.Error(controller.stdout.String())
	}
	worker.signal(os.Interrupt)
	for _, p := range []*process{controller, stranger, worker.wait(0)} {
		if said := p.stdout.String() + p.stderr.String(); strings.Contains(said, token) {
			t.Errorf("the token shows in %s", said)
		}
	}
}

// BenchmarkTwoWorkers times whole commands, with the server embedded, on one worker and then on two.
func BenchmarkTwoWorkers(b *testing.B) {
	const target = 1.7
	for name, command := range map[string][]string{
		"ber":   {"ber", "--code", "nr:n=2048,k=1024", "--decoder", "spa:iters=20", "--ebn0", "2", "--max-frames", "8000"},
		"sweep": {"sweep", "../examples/relay.toml", "--set", "traffic.packets=500", "--vary", "air.seed=1:1:24"},
	} {
		b.Run(name, func(b *testing.B) {
			var seconds [2]float64
			for b.Loop() {
				one, took := timeOnWorkers(b, command, 1)
				seconds[0] += took
				two, took := timeOnWorkers(b, command, 2)
				seconds[1] += took
				if one != two {
					b.Fatalf("one worker gave\n%s\nand two\n%s", one, two)
				}
			}
			speedup := seconds[0] / seconds[1]
			b.ReportMetric(seconds[0]/float64(b.N), "s/one-worker")
			b.ReportMetric(speedup, "speedup")
			if speedup < target {
				b.Errorf("two workers are %.2f times as fast as one (%.1f s), below %g; this needs two idle cores", speedup, seconds[0]/float64(b.N), target)
			}
		})
	}
}

func timeOnWorkers(b *testing.B, command []string, count int) (output string, seconds float64) {
	b.Helper()
	// One thread includes the garbage collector, which would otherwise help a lone worker on the other core.
	env := []string{"RELAYNODE_NATS=", "RELAYNODE_NATS_STORE=" + b.TempDir()}
	for range count {
		worker := startWorker(b, append(slices.Clip(env), "GOMAXPROCS=1"))
		defer worker.signal(os.Kill)
		worker.awaitLog("waiting for")
	}
	began := time.Now()
	controller := start(b, env, slices.Concat(command, []string{"--on", "workers", "--json"})...).wait(0)
	return controller.stdout.String(), time.Since(began).Seconds()
}
