package worker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/relaynode/relaynode/internal/ber"
	"github.com/relaynode/relaynode/internal/bus"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/sweep"
)

// A pool is a private server, and what its clients have logged.
type pool struct {
	t      *testing.T
	ctx    context.Context // ends only to turn a hang into a failure
	config bus.Config

	mu   sync.Mutex
	said []string
}

func newPool(t *testing.T) *pool {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	p := &pool{t: t, ctx: ctx, config: bus.Config{StoreDir: t.TempDir()}}
	p.connect() // the first connection owns the server
	return p
}

func (p *pool) check(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func (p *pool) connect() *bus.Conn {
	conn, err := bus.Host(p.ctx, p.config)
	p.check(err)
	p.t.Cleanup(conn.Close)
	return conn
}

func (p *pool) log(message string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.said = append(p.said, message)
}

func (p *pool) awaitLog(text string) {
	p.t.Helper()
	for ; p.ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
		p.mu.Lock()
		said := strings.Join(p.said, "\n")
		p.mu.Unlock()
		if strings.Contains(said, text) {
			return
		}
	}
	p.t.Fatalf("nothing said %q", text)
}

func (p *pool) worker(version string, threads int) (stop func()) {
	conn := p.connect()
	ctx, cancel := context.WithCancel(p.ctx)
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := serve(ctx, conn, version, threads, p.log); !errors.Is(err, context.Canceled) {
			p.t.Error(err)
		}
	})
	stop = func() { cancel(); serving.Wait() }
	p.t.Cleanup(stop)
	return stop
}

func (p *pool) controller() *Controller {
	c, err := NewController(p.ctx, p.connect(), p.log)
	p.check(err)
	p.t.Cleanup(c.Close)
	return c
}

// curve measures with the workers, or here if c is nil. Its points end by errors, by errors, and by frames.
func (p *pool) curve(c *Controller, settings ber.Settings) (points []result.Point, err error) {
	collect := func(point result.Point) error { points = append(points, point); return nil }
	if c == nil {
		err = newCurve(p, settings).Run(p.ctx, collect)
	} else {
		err = c.RunCurve(p.ctx, newCurve(p, settings), settings, collect)
	}
	return points, err
}

func newCurve(p *pool, settings ber.Settings) *ber.Curve {
	link, err := ber.NewLink(settings)
	p.check(err)
	return &ber.Curve{Link: link, EbN0DB: []float64{-2, 1.5, 30}, MinErrors: 25, MaxFrames: 333, Workers: 1}
}

func link(code, decoder string, seed uint64) ber.Settings {
	return ber.Settings{Code: code, Decoder: decoder, Modulation: "bpsk", Channel: ber.AWGN, Seed: seed}
}

const twoNodes = `
link = {scheme = "direct", code = "nr:n=256,k=128"}
traffic.packets = 40
nodes.s = {role = "source", position = [0, 0]}
nodes.d = {role = "destination", position = [1, 0]}
air = {fading = "rayleigh", seed = 9007199254740993}
`

// sweep returns the JSON of a sweep by the workers, or here if c is nil.
func (p *pool) sweep(c *Controller, point sweep.Job) string {
	p.t.Helper()
	axis, err := sweep.ParseAxis("air.snr_db=0:5:15")
	p.check(err)
	config := sweep.Config{Job: point, Axes: []sweep.Axis{axis}, Workers: 4}
	if c != nil {
		config.Runner = c.NewRunner(&config)
	}
	grid, err := sweep.New(p.ctx, config)
	p.check(err)
	var lines strings.Builder
	p.check(grid.Run(p.ctx, nil, func(r sweep.Result) error { return json.NewEncoder(&lines).Encode(r) }))
	return lines.String()
}

// hammingFile returns an alist file that padding makes larger than a NATS message.
func (p *pool) hammingFile() string {
	const alist = "7 3\n3 4\n1 1 2 1 2 2 3\n4 4 4\n1\n2\n1 2\n3\n1 3\n2 3\n1 2 3\n1 3 5 7\n2 3 6 7\n4 5 6 7\n"
	path := filepath.Join(p.t.TempDir(), "H.alist")
	p.check(os.WriteFile(path, []byte(alist+strings.Repeat(" ", 1<<20)+"\n"), 0o600))
	return path
}

func (p *pool) sameCurve(c *Controller, settings ber.Settings) {
	want, _ := p.curve(nil, settings)
	if got, err := p.curve(c, settings); err != nil || len(got) != 3 || !slices.Equal(got, want) {
		p.t.Errorf("%+v: %v\n got %+v\nwant %+v", settings, err, got, want)
	}
}

func TestCurvesAreThoseOfALocalRun(t *testing.T) {
	p := newPool(t)
	p.worker(build(), 2)
	p.worker(build(), 1)
	c := p.controller()
	for _, settings := range []ber.Settings{
		link("nr:n=256,k=128", "", 1<<63+1),
		link("golay:n=24", "osd:order=1", 2),
		link("matrix:file="+p.hammingFile(), "spa", 3),
		{Code: "conv:k=40,g=5/7,crc=16", Modulation: "16qam", Channel: ber.Rayleigh},
	} {
		p.sameCurve(c, settings)
	}
}

func TestSweepsAreThoseOfALocalRun(t *testing.T) {
	p := newPool(t)
	p.worker(build(), 2)
	c := p.controller()
	beside := filepath.Join(filepath.Dir(p.hammingFile()), "bed.toml")
	for _, point := range []sweep.Job{
		{Link: "ideal", MinErrors: 5},
		{Link: "waveform", Overrides: []string{"traffic.packets=5"}},
		{Link: "ideal", Overrides: []string{"link.code=matrix:file=H.alist", "traffic.bytes=4"}},
	} {
		point.Name, point.Testbed = beside, []byte(twoNodes)
		if got, want := p.sweep(c, point), p.sweep(nil, point); got != want || strings.Count(got, "\n") != 4 {
			t.Errorf("%v:\n got %s\nwant %s", point.Overrides, got, want)
		}
	}
}

func TestControllersAtOnceEachGetTheirOwnResults(t *testing.T) {
	p := newPool(t)
	p.worker(build(), 2)
	var running sync.WaitGroup
	for _, seed := range []uint64{1, 2, 2} {
		c := p.controller()
		running.Go(func() { p.sameCurve(c, link("golay:n=24", "osd:order=0", seed)) })
	}
	running.Wait()
}

func TestFinishedPointsNeedNoWorkerToResume(t *testing.T) {
	p := newPool(t)
	stop := p.worker(build(), 1)
	settings, point := link("golay:n=24", "osd:order=0", 1), sweep.Job{Testbed: []byte(twoNodes), Link: "ideal"}
	first, cut := p.controller(), errors.New("cut short")
	swept := p.sweep(first, point)
	err := first.RunCurve(p.ctx, newCurve(p, settings), settings, func(point result.Point) error {
		if point.EbN0DB == 30 {
			return cut
		}
		return nil
	})
	if !errors.Is(err, cut) {
		t.Fatal(err)
	}
	stop()

	second := p.controller()
	p.sameCurve(second, settings)
	if got := p.sweep(second, point); got != swept {
		t.Errorf("got %s\nwant %s", got, swept)
	}
	// The curve has finished, so only the sweep's four points are left.
	if info, err := second.answers.Info(p.ctx); err != nil || info.State.Msgs != 4 {
		t.Errorf("%+v, %v", info, err)
	}
}

func TestAWorkerOpensNoPathOfAJob(t *testing.T) {
	p := newPool(t)
	p.worker(build(), 1)
	c, code := p.controller(), "matrix:file="+p.hammingFile()
	point := func(overrides ...string) job {
		return job{Point: &sweep.Job{Testbed: []byte(twoNodes), Link: "ideal", Overrides: overrides}}
	}
	for i, refused := range []struct {
		job
		reason string
	}{
		{job{Frames: &framesJob{link(code, "", 1), ber.Span{Frames: 1}}}, "opens no file"},
		{point("link.code=" + code), "opens no file"},
		{point("link.scheme=product", "Link.Product.Column_Code= "+strings.Replace(code, "matrix:file", "Matrix: FILE", 1)), "only link.code's"},
		{job{Frames: &framesJob{link("golay:n=24", "", 1), ber.Span{Frames: 1 << 40}}}, "cannot measure"},
		{job{}, "empty"},
	} {
		if err := c.do(p.ctx, "test", refused.job, new(any), func(float64) {}); err == nil || !strings.Contains(err.Error(), refused.reason) {
			t.Errorf("job %d: got %v, want %q", i, err, refused.reason)
		}
	}
}

func TestAMatrixTravelsWithItsJob(t *testing.T) {
	p := newPool(t)
	path := p.hammingFile()
	settings := link("matrix:file="+path, "", 1)
	matrix, err := readMatrix(newCurve(p, settings).Link.Code())
	p.check(errors.Join(err, os.Remove(path)))
	p.worker(build(), 1)
	outcomes, err := (&farm{p.controller(), "test", settings, matrix}).Measure(p.ctx, ber.Span{EbN0DB: 30, Frames: 10})
	if err != nil || len(outcomes) != 3*10 {
		t.Errorf("got %v, %v", outcomes, err)
	}
}

func TestAWorkerOfAnotherVersionRefusesAndTheOthersCarryOn(t *testing.T) {
	p := newPool(t)
	p.worker("v0.0.1", 1)
	p.awaitLog("is ready")
	c := p.controller()
	p.awaitLog(fmt.Sprintf(`refuses these jobs: it is version "v0.0.1", and this command is %q`, build()))
	p.awaitLog(fmt.Sprintf(`refusing the jobs of version %q: this worker is version "v0.0.1"`, build()))
	p.worker(build(), 1)
	p.sameCurve(c, link("golay:n=24", "osd:order=0", 1))

	packed, err := pack(job{Version: "v2"})
	p.check(err)
	if _, err := (&thread{worker: &worker{session: session{version: "v1"}}}).work(p.ctx, packed); err == nil || !strings.Contains(err.Error(), `version "v2"`) {
		t.Errorf("a job in the wrong queue gave %v", err)
	}
}

func TestAWithdrawnJobFreesItsWorker(t *testing.T) {
	p := newPool(t)
	p.worker(build(), 1)
	c := p.controller()
	ctx, withdraw := context.WithCancel(p.ctx)
	defer withdraw()
	endless := job{Point: &sweep.Job{Testbed: []byte(twoNodes), Link: "waveform", Overrides: []string{"traffic.packets=100000000"}}}
	if err := c.do(ctx, "test", endless, new(any), func(float64) { withdraw() }); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	p.sameCurve(c, link("golay:n=24", "osd:order=0", 1))
}
