package live

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"reflect"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/live/scope"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/result"
)

const token = "correct-horse-battery"

var everyRoute = []string{"", "main.js", "events", "metrics", "healthz"}

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func serve(t *testing.T, token string, hub *scope.Hub) *Server {
	t.Helper()
	s, err := Start(Config{Address: "0", Token: token, Hub: hub, Progress: func() progress.Status { return progress.Status{Text: "under way"} }})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

// get needs the Server to have ended, or else its events never do.
func get(t *testing.T, s *Server, route, host, authorization string) (response *http.Response, body string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, s.URL()+route, nil)
	if err != nil {
		t.Fatal(err)
	}
	request.Host, request.Close = host, true
	request.Header.Set("Authorization", authorization)
	if response, err = http.DefaultClient.Do(request); err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response, string(data)
}

func TestOnlyLoopbackDoesWithoutAToken(t *testing.T) {
	for text, want := range map[string]string{"80": "127.0.0.1:80", ":80": "127.0.0.1:80", "LocalHost:80": "127.0.0.1:80", "[::1]:80": "[::1]:80"} {
		if got, err := listenAddress(text, ""); got != want {
			t.Errorf("%s gives %q and %v, want %s", text, got, err, want)
		}
	}
	for _, text := range []string{"0.0.0.0:80", "[::]:80", "192.0.2.1:80", "lab.example:80", "127.0.0.1.example:80"} {
		if _, err := listenAddress(text, ""); !errors.Is(err, ErrNeedsToken) {
			t.Errorf("%s without a token gives %v", text, err)
		}
		if got, err := listenAddress(text, token); got != text {
			t.Errorf("%s with a token gives %q and %v", text, got, err)
		}
	}
}

func TestNoRouteAnswersWithoutTheToken(t *testing.T) {
	s := serve(t, token, new(scope.Hub))
	s.End()
	for authorization, want := range map[string]int{
		"": 401, "Bearer ": 401, "Bearer " + token[1:]: 401, "Bearer " + token + "x": 401, "Basic Og==": 401, token: 401,
		"Bearer " + token: 200, "Basic bWU6Y29ycmVjdC1ob3JzZS1iYXR0ZXJ5": 200,
	} {
		for _, route := range everyRoute {
			if response, body := get(t, s, route, "lab.example", authorization); response.StatusCode != want || want == 401 && strings.Count(body, "\n") != 1 {
				t.Errorf("/%s with %q gives %s and %.80q", route, authorization, response.Status, body)
			}
		}
	}
}

func TestWithoutATokenNoRouteAnswersToAnotherName(t *testing.T) {
	s := serve(t, "", new(scope.Hub))
	s.End()
	for host, want := range map[string]int{"localhost": 200, "localhost:9": 200, "[::1]:9": 200, "127.0.0.1": 200, "lab.example:9": 421, "localhost.example": 421} {
		for _, route := range everyRoute {
			if response, _ := get(t, s, route, host, ""); response.StatusCode != want || response.Header.Get("Content-Security-Policy") != contentPolicy {
				t.Errorf("/%s for %s gives %s and %v", route, host, response.Status, response.Header)
			}
		}
	}
}

func TestAStalledBrowserChangesNoResult(t *testing.T) {
	hub := new(scope.Hub)
	s := serve(t, "", hub)
	// These are more than the sockets hold, so the server is stuck in its first write.
	for range 32 {
		s.AddPoint(result.SweptFlow{Varied: map[string]any{"": strings.Repeat("x", 1<<19)}})
	}
	<-s.board.latest().stale
	<-s.board.latest().stale
	stalled, err := net.Dial("tcp", s.address.String())
	if err != nil {
		t.Fatal(err)
	}
	defer stalled.Close()
	fmt.Fprint(stalled, "GET /events HTTP/1.1\r\nHost: localhost\r\n\r\n")
	<-s.Visited()

	// Beside the server's, this reader asks as fast as it can.
	finished, asked := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(asked)
		for {
			select {
			case <-finished:
				return
			case <-time.After(time.Millisecond):
				hub.Snapshots()
			}
		}
	}()
	var results [2][]result.Contender
	for i, ctx := range []context.Context{hub.Watch(t.Context()), t.Context()} {
		demo, err := experiment.NewDemo([]string{"traffic.packets=60", "air.snr_db=3"})
		if err == nil {
			results[i], err = demo.Run(ctx)
		}
		if err != nil {
			t.Error(err)
		}
	}
	close(finished)
	<-asked
	if !reflect.DeepEqual(results[0], results[1]) {
		t.Fatalf("watched, the results are\n%+v, not\n%+v", results[0], results[1])
	}
	s.End()
	direct := results[0][0].Flow
	want := fmt.Sprintf(`relaynode_bit_errors_total{destination="destination",run="direct",source="source"} %d`+"\n", direct.BitErrors)
	if _, metrics := get(t, s, "metrics", "", ""); !strings.Contains(metrics, want) || direct.BitErrors == 0 {
		t.Errorf("no %q in\n%s", want, metrics)
	}
}

func TestANodesNameStaysOneLabel(t *testing.T) {
	hub := new(scope.Hub)
	hub.Publish("host", scope.Snapshot{Title: "df", Testbed: scope.Testbed{Nodes: []scope.Node{{Name: `a"} 1\`}}}, Stations: make([]scope.Station, 1)})
	if _, metrics := get(t, serve(t, "", hub), "metrics", "", ""); !strings.Contains(metrics, `relaynode_rx_gaps_total{node="a\"} 1\\",run="df"} 0`) {
		t.Error(metrics)
	}
}

func TestAHistorySpansAnyRunEvenly(t *testing.T) {
	var h history
	for i := range 10000 {
		h.add(sample{float64(i)})
	}
	last := len(h.samples) - 1
	if last < maxSamples/2-1 || last >= maxSamples || h.samples[last][0] != 9999 {
		t.Fatalf("the samples are %v", h.samples)
	}
	for i := 1; i < last; i++ {
		if step := h.samples[i][0] - h.samples[i-1][0]; step != 64 {
			t.Errorf("sample %d is %v after the one before", i, step)
		}
	}
	if again := h.add(sample{1}); len(again) != 1 {
		t.Errorf("a run that began again has %v", again)
	}
}
