package report

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"html"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/internal/browsertest"
	"github.com/relaynode/relaynode/internal/result"
)

// asCampaign passes simulated points off as measured at transmit gains 30 dB above their SNRs.
func asCampaign(flows []result.SweptFlow, source string, nodes ...string) []result.SweptFlow {
	for i := range flows {
		f := &flows[i]
		gainDB := 30 + f.Varied[snrKey].(float64)
		nest(f.Settings, []string{"air", "snr_db"}, 10)
		nest(f.Settings, []string{"nodes", source, "tx_gain_db"}, gainDB)
		f.Link, f.Point, f.Varied = "radio", "radio"+f.Point, map[string]any{schemeKey: f.Scheme, gainKey(source): gainDB}
		f.Campaign = &result.Campaign{MaxTimeS: 20, TurnPackets: 50, Group: "roof"}
		for _, name := range append(nodes, source) {
			f.Campaign.Nodes = append(f.Campaign.Nodes, result.Node{Kind: "node", Provenance: f.Provenance, Node: name, BurstsSent: 100, BurstsLate: int64(i % 2)})
		}
	}
	return flows
}

func TestMeasurementStandsBesideSimulation(t *testing.T) {
	const set = "traffic.packets=200 air.fading=none"
	flows := append(asCampaign(swept(t, set, "link.scheme=direct,df air.snr_db=1,3,5"), "s", "r", "d"), swept(t, set, "link.scheme=direct,df air.snr_db=0,4")...)
	l := must(newLayout(read(flows), Options{}))
	names, _ := census(l.series)
	if want := "direct, ideal link|direct, radio link|df, ideal link|df, radio link"; strings.Join(names, "|") != want || !strings.Contains(l.x.label, "from s to d") {
		t.Fatalf("%q along %q", names, l.x.label)
	}
	for i, want := range [][]float64{{0, 4}, {1, 3, 5}} {
		for j, s := range l.series[i].samples {
			if got := l.x.at(s); math.Abs(got-want[j]) > 0.2 {
				t.Errorf("%s has a point at %g dB, want %g", names[i], got, want[j])
			}
		}
	}
	if chooseStyles(l.series); l.series[0].mark.colour != l.series[1].mark.colour || !l.series[0].mark.hollow || l.series[1].mark.colour == l.series[3].mark.colour {
		t.Error("a simulation should be hollow, in its own measurement's colour")
	}
}

func TestOneLinksSNRStandsForAGain(t *testing.T) {
	flows := append(asCampaign(swept(t, "", "air.snr_db=1,3"), "s"), swept(t, "", "air.links.d.s.snr_db=0,2,4")...)
	if l := must(newLayout(read(flows), Options{})); len(l.series) != 2 || l.x.key != measuredKey {
		t.Errorf("%d series along %s", len(l.series), l.x.key)
	}
}

func TestImposedFadingIsSaid(t *testing.T) {
	flows := swept(t, "air.impose=true", "air.snr_db=0,10")
	for i := range flows {
		flows[i].Link, flows[i].ImposedFading = "radio", true
	}
	for _, path := range []string{"x.svg", "x.html"} {
		if encoded, _, err := Render(read(flows), path, Options{}); err != nil || !bytes.Contains(encoded, []byte("direct, imposed fading")) {
			t.Errorf("%s does not say so: %v", path, err)
		}
	}
}

func preformatted(page []byte, class string) string {
	return html.UnescapeString(string(regexp.MustCompile(`(?s)<pre class="` + class + `">(.*?)</pre>`).FindSubmatch(page)[1]))
}

func TestThePageRepeatsItsSweep(t *testing.T) {
	const odd = `nodes."It's $(exit 1)"`
	for _, vary := range [][]string{
		{"link.scheme=direct,df,af", "air.snr_db=-0.3:0.1:0.3"},
		{"link.code=nr:n=200,k=100;nr:n=300,k=100", "link.decoder=minsum,spa", "air.links.s.d.snr_db=1,5"},
		{odd + ".position=[0:0.25:1,0:0.25:1]"},
	} {
		flows := sweptFrom(t, smallTestbed+odd+`.role = "relay"`, []string{"air.seed=18446744073709551615", "link.code=nr:n=200,k=100"}, vary)
		page, _, err := Render(read(flows), "x.html", Options{})
		command := preformatted(must(page, err), "command")
		// A real shell splits the words.
		words := strings.Split(string(must(exec.Command("sh", "-c", `relaynode() { printf '%s\n' "$@"; }; `+command).Output())), "\n")
		var again []string
		for i, word := range words {
			if word == "--vary" {
				again = append(again, words[i+1])
			}
		}
		digests := func(flows []result.SweptFlow) (all []string) {
			for _, f := range flows {
				all = append(all, f.Point)
			}
			return slices.Sorted(slices.Values(all))
		}
		if !slices.Equal(digests(sweptFrom(t, preformatted(page, "testbed"), nil, again)), digests(flows)) {
			t.Errorf("%q gave other points than %q", command, vary)
		}
	}
}

func TestSimulatedRadiosAreNotPassedOffAsReal(t *testing.T) {
	for isReal, want := range map[bool]string{true: "Measured on radios", false: "Measured on simulated radios"} {
		flows := asCampaign(swept(t, "", "air.snr_db=1,3"), "s")
		for _, flow := range flows {
			flow.Campaign.Nodes[0].Settings = map[string]any{"real": isReal}
		}
		if page, _, err := Render(read(flows), "x.html", Options{}); err != nil || !strings.Contains(string(page), want) {
			t.Errorf("the page does not say %q: %v", want, err)
		}
	}
}

func TestACampaignsCommandHasItsFlags(t *testing.T) {
	page, _, err := Render(read(asCampaign(swept(t, "", "air.snr_db=1,3"), "s")), "x.html", Options{})
	if command := preformatted(must(page, err), "command"); !strings.Contains(command, "--on testbed --max-time 20s --turn 50 --group roof") {
		t.Errorf("the command is %q", command)
	}
}

const (
	markupName  = `x_{y}<script>alert(1)</script></pre></td><img src=x>`
	formulaName = `=cmd|' /c calc'!a0`
)

func oddlyNamed(t *testing.T) []result.SweptFlow {
	file := strings.NewReplacer("nodes.s.", `nodes."`+markupName+`".`, "nodes.d.", `nodes."`+formulaName+`".`).Replace(smallTestbed)
	sweep := func() []result.SweptFlow {
		return sweptFrom(t, file, []string{"traffic.packets=50"}, []string{"link.scheme=direct,df", "air.snr_db=0:5:15"})
	}
	return append(asCampaign(sweep(), markupName, "r", formulaName), sweep()...)
}

func TestNamesStayTextInTheSVGAndCSV(t *testing.T) {
	flows := oddlyNamed(t)
	svg, _, err := Render(read(flows), "x.svg", Options{})
	var texts []string
	for decoder := xml.NewDecoder(bytes.NewReader(must(svg, err))); decoder.InputOffset() < int64(len(svg)); {
		switch token := must(decoder.Token()).(type) {
		case xml.CharData:
			texts = append(texts, string(token))
		case xml.StartElement:
			if !slices.Contains([]string{"svg", "g", "path", "text"}, token.Name.Local) {
				t.Errorf("the SVG has a %s", token.Name.Local)
			}
		}
	}
	if !slices.Contains(texts, " from "+markupName[:13]+"… to "+formulaName[:13]+"… (dB)") {
		t.Errorf("the SVG's texts are %q", texts)
	}

	var file bytes.Buffer
	if err := result.WriteCSV(&file, flows[0], true); err != nil {
		t.Fatal(err)
	}
	rows := must(csv.NewReader(&file).ReadAll())
	for name, want := range map[string]string{"source": markupName, "destination": "'" + formulaName} {
		if got := rows[1][slices.Index(rows[0], name)]; got != want {
			t.Errorf("the CSV's %s is %q, want %q", name, got, want)
		}
	}
}

func TestThePageInABrowser(t *testing.T) {
	page, _, err := Render(read(oddlyNamed(t)), "x.html", Options{})
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, must(page, err), 0o666); err != nil {
		t.Fatal(err)
	}
	browser := browsertest.Start(t)
	browser.Open("file://" + path)
	names := must(json.Marshal([]string{"Node", "r", formulaName, markupName}))
	for _, width := range []int64{1366, 375} {
		browser.Emulate(width, 800, false)
		browser.Screenshot(fmt.Sprint("report-", width))
		for claim, expression := range map[string]string{
			"no name made an element":        `document.scripts.length == 0 && [...document.images].every(i => i.src.startsWith("data:image/svg+xml"))`,
			"the panels are drawn":           `[...document.querySelectorAll(".panels img")].filter(i => i.naturalWidth > 0 && i.width > 280).length == 3`,
			"nothing else is loaded":         `performance.getEntriesByType("resource").length == 0`,
			"it does not scroll sideways":    `document.documentElement.scrollWidth <= innerWidth`,
			"the nodes' names are as given":  `[...document.querySelectorAll(".narrow th")].every((th, i) => th.textContent == ` + string(names) + `[i])`,
			"the counters sum over 8 points": `/bursts_sent\s+800\s+800\s+800\s+bursts_late\s+4\s+4\s+4\s/.test(document.querySelector(".narrow").innerText)`,
			"every point has a row":          `document.querySelectorAll("#tables tbody tr").length == 16`,
		} {
			if !browsertest.Eval[bool](browser, expression) {
				t.Errorf("at %d pixels, it is untrue that %s", width, claim)
			}
		}
	}
	if problems := browser.Problems(); problems != nil {
		t.Error(problems)
	}
}

// largeFile returns the records of a grid of so many points, each a copy of one real record under other settings.
func largeFile(t testing.TB, shape string, points int) []byte {
	flow := swept(t, "link.scheme=df link.code=nr:n=200,k=100 air.snr_db=0 traffic.packets=100", "air.seed=1")[0]
	var file bytes.Buffer
	for i, side := 0, int(math.Ceil(math.Sqrt(float64(points)))); i < points; i++ {
		flow.Varied = map[string]map[string]any{
			"curves": {schemeKey: []string{"direct", "af", "df", "coded"}[i%4], snrKey: float64(i/4) / 1000},
			"map":    {"nodes.r.position": []float64{float64(i/side) / 250, float64(i%side) / 250}},
			"grid":   {schemeKey: []string{"direct", "df"}[i%2], snrKey: i / 2 % 50, "air.seed": i / 100 % 40, "air.path_loss_exponent": 2 + float64(i/4000)/10},
		}[shape]
		for key, value := range flow.Varied {
			nest(flow.Settings, strings.Split(key, "."), value)
		}
		flow.Point, flow.PER = fmt.Sprint(i), flow.PERLow+(flow.PERHigh-flow.PERLow)*float64(i%7)/7
		file.Write(append(must(json.Marshal(flow)), '\n'))
	}
	return file.Bytes()
}

func TestLargeResultsAreCutDownAndSaySo(t *testing.T) {
	for shape, notice := range map[string]string{"curves": "100 evenly spaced", "map": "A sample of 1200 of the 3000", "grid": "draws 12 of the 60 series"} {
		var results Results
		must(results.Read("large", bytes.NewReader(largeFile(t, shape, 3000))))
		page, _, err := Render(&results, "x.html", Options{NoTheory: true})
		if len(must(page, err)) > 4<<20 || !bytes.Contains(page, []byte(notice)) {
			t.Errorf("%s: the page has %d bytes, and should say %q", shape, len(page), notice)
		}
	}
}

// BenchmarkLargeResults reads and reports 100,000 points.
func BenchmarkLargeResults(b *testing.B) {
	for _, shape := range []string{"curves", "map", "grid"} {
		b.Run(shape, func(b *testing.B) {
			file, results := largeFile(b, shape, 100_000), new(Results)
			b.Run("read", func(b *testing.B) {
				for b.SetBytes(int64(len(file))); b.Loop(); {
					*results = Results{}
					must(results.Read("large", bytes.NewReader(file)))
				}
			})
			for _, format := range []string{"html", "svg", "pdf", "png"} {
				var options Options
				if shape == "grid" && format != "html" {
					options.Where = []string{"air.seed=1", "air.path_loss_exponent=2;3"}
				}
				b.Run(format, func(b *testing.B) {
					for b.Loop() {
						encoded, _, err := Render(results, "x."+format, options)
						b.ReportMetric(float64(len(must(encoded, err)))/1e6, "MB")
					}
				})
			}
		})
	}
}
