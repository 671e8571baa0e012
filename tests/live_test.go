package tests

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/internal/browsertest"
	"github.com/relaynode/relaynode/internal/soapytest"
)

const (
	pageToken   = "correct-horse-battery"
	markupName  = `<img src=x onerror=a()>`
	liveTestbed = `
[link]
scheme = "df"
[traffic]
packets = 10000000
[nodes.source]
role = "source"
position = [0.0, 0.0]
[nodes."` + markupName + `"]
role = "relay"
position = [0.5, 0.3]
[nodes.destination]
role = "destination"
position = [1.0, 0.0]
[air]
snr_db = 6
fading = "rayleigh"
coherence = "round"
`
)

// pageFlags serve on a port that the system picks, and keep serving.
var pageFlags = []string{"--http", "0", "--http-wait"}

func (p *process) pageURL() string {
	p.t.Helper()
	const pattern = `http://127\.0\.0\.1:\d+/`
	p.awaitLog(pattern)
	return regexp.MustCompile(pattern).FindString(p.stderr.String())
}

func fetchText(t *testing.T, url string) string {
	t.Helper()
	response, err := http.Get(url)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return string(body)
}

func textOf(b *browsertest.Browser, selector string) string {
	return browsertest.Eval[string](b, fmt.Sprintf("document.querySelector(%q).textContent", selector))
}

// checkLayouts looks at the page on a laptop and on a phone.
func checkLayouts(t *testing.T, b *browsertest.Browser, name string) {
	t.Helper()
	for _, view := range []struct {
		name  string
		width int64
		dark  bool
	}{{"phone-light", 390, false}, {"phone-dark", 390, true}, {"laptop-dark", 1440, true}, {"laptop-light", 1440, false}} {
		b.Emulate(view.width, 800, view.dark)
		b.WaitFor(`[...document.querySelectorAll(".uplot")].every(plot => plot.clientWidth == plot.parentNode.clientWidth)`)
		browsertest.Eval[bool](b, `new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => done(true))))`)
		if width := browsertest.Eval[int64](b, "document.documentElement.scrollWidth"); width > view.width {
			t.Errorf("%s: the page is %d pixels wide in a window of %d", view.name, width, view.width)
		}
		b.Screenshot(name + "-" + view.name)
	}
}

func TestThePageShowsALiveSimulationOnlyToTheTokensBearer(t *testing.T) {
	t.Parallel()
	b, file := browsertest.Start(t), filepath.Join(t.TempDir(), "lab.toml")
	if err := os.WriteFile(file, []byte(liveTestbed), 0o666); err != nil {
		t.Fatal(err)
	}
	sim := start(t, []string{"RELAYNODE_HTTP_TOKEN=" + pageToken}, slices.Concat([]string{"sim", file, "--json", "--http-speed", "0.3"}, pageFlags)...)
	url := sim.pageURL()
	if err := b.TryOpen(url); err == nil && browsertest.Eval[bool](b, `Boolean(document.querySelector("#run"))`) {
		t.Fatal("the page opened without the token")
	}
	b.Open(strings.Replace(url, "//", "//anyone:"+pageToken+"@", 1))
	b.WaitFor(`document.querySelectorAll("#run .uplot canvas").length == 4 && document.querySelector("#slots .heard")`)
	b.WaitFor(fmt.Sprintf(`document.querySelector("#figures").textContent != %q`, textOf(b, "#figures")))

	for _, selector := range []string{"#topology", "#link", "#response", "#nodes"} {
		if text := textOf(b, selector); !strings.Contains(text, markupName) {
			t.Errorf("%s lacks the relay's name: %q", selector, text)
		}
	}
	if browsertest.Eval[bool](b, `Boolean(document.querySelector("main img"))`) {
		t.Error("a node's name became an element")
	}
	browsertest.Eval[bool](b, `document.querySelector('[data-link="0-1"]').dispatchEvent(new Event("click", {bubbles: true}))`)
	b.WaitFor(fmt.Sprintf(`document.querySelector("#spectrum .legend").textContent == %q`, "at "+markupName))
	checkLayouts(t, b, "sim")
	if problems := b.Problems(); len(problems) > 1 || len(problems) == 1 && !strings.Contains(problems[0], "401") {
		t.Errorf("beside the first refusal, the console shows %q", problems)
	}

	sim.signal(os.Interrupt)
	flow := sim.wait(0).record("flow")
	b.WaitFor(fmt.Sprintf(`document.querySelector("#connection").textContent == "Finished" &&
		document.querySelector("#figures").textContent.replaceAll(",", "").includes("Delivered%dof %d packets")`, flow.PacketsDelivered, flow.PacketsSent))
	if strings.Contains(sim.stderr.String()+sim.stdout.String(), pageToken) {
		t.Error("the token was written out")
	}
}

func TestThePageShowsASweepsPointsAndTheDemosContenders(t *testing.T) {
	t.Parallel()
	b := browsertest.Start(t)
	sweep := start(t, nil, slices.Concat([]string{"sweep", "../examples/relay.toml", "--link", "ideal", "--workers", "1"}, sets("traffic.packets=100"),
		[]string{"--vary", "link.scheme=direct,df", "--vary", "air.snr_db=0:3:9"}, pageFlags)...)
	b.Open(sweep.pageURL())
	b.WaitFor(`document.querySelectorAll("#points tr").length == 1 + 8 && document.querySelector("#connection").textContent == "Finished"`)
	if legend := textOf(b, "#curves .legend"); legend != "directdf" {
		t.Errorf("the curves are %q", legend)
	}
	checkLayouts(t, b, "sweep")

	demo := start(t, nil, slices.Concat([]string{"demo"}, sets("traffic.packets=200"), pageFlags)...)
	b.Open(demo.pageURL())
	b.WaitFor(`document.querySelector("#connection").textContent == "Finished" && document.querySelector("#figures").textContent.includes("of 200")`)
	if runs := textOf(b, "#runs"); runs != "directrelayedrelayed, half power" {
		t.Errorf("the runs are %q", runs)
	}
	if problems := b.Problems(); len(problems) > 0 {
		t.Errorf("the console shows %q", problems)
	}
	for _, p := range []*process{sweep, demo} {
		p.signal(os.Interrupt)
		p.wait(0)
	}
}

func TestANodeOnARadioServesMetricsAndLogsJSON(t *testing.T) {
	t.Parallel()
	n := startAir(t, nil, "traffic.packets=100")
	n.startNode("s")
	n.startNode("r")
	destination := start(t, soapytest.Env(t), slices.Concat([]string{"run", threeProcesses, "--node", "d", "--log-format", "json"},
		n.flags, pageFlags, sets("nodes.d.device=driver=relaysim,air="+n.socket+",node=d"))...)
	destination.awaitLog("stays up")
	metrics := fetchText(t, destination.pageURL()+"metrics")
	destination.signal(os.Interrupt)

	delivered := destination.wait(0).record("flow").PacketsDelivered
	if want := fmt.Sprintf(`relaynode_packets_delivered_total{destination="d",run="df",source="s"} %d`+"\n", delivered); !strings.Contains(metrics, want) {
		t.Errorf("no %q in\n%s", want, metrics)
	}
	// Half the distance gains 9 dB with exponent 3. The relay reports the first hop.
	links := regexp.MustCompile(`(?m)^relaynode_link_snr_db\S+ (.*)`).FindAllStringSubmatch(metrics, -1)
	for _, link := range links {
		if snr, err := strconv.ParseFloat(link[1], 64); err != nil || snr < 8.5 || snr > 9.5 || len(links) != 2 {
			t.Errorf("of %d links, one is %s", len(links), link[0])
		}
	}
	if len(links) == 0 {
		t.Error("no link has an SNR")
	}
	for line := range strings.Lines(destination.stderr.String()) {
		var entry struct{ Time, Level, Msg string }
		if err := json.Unmarshal([]byte(line), &entry); err != nil || entry.Time == "" || entry.Level == "" || entry.Msg == "" {
			t.Errorf("the log has %q", line)
		}
	}
}
