package report

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"image/png"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/sweep"
)

const smallTestbed = `
link = {scheme = "direct", code = "none:k=100", modulation = "bpsk"}
traffic.packets = 10
air.fading = "rayleigh"
nodes.s.role = "source"
nodes.r.role = "relay"
nodes.d.role = "destination"
`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// swept returns a sweep's records. Spaces separate the keys.
func swept(t testing.TB, set, vary string) []result.SweptFlow {
	return sweptFrom(t, smallTestbed, strings.Fields(set), strings.Fields(vary))
}

func sweptFrom(t testing.TB, file string, set, vary []string) (flows []result.SweptFlow) {
	config := sweep.Config{Job: sweep.Job{Name: "small.toml", Testbed: []byte(file), Overrides: set, Link: "ideal"}}
	for _, text := range vary {
		config.Axes = append(config.Axes, must(sweep.ParseAxis(text)))
	}
	if err := must(sweep.New(t.Context(), config)).Run(t.Context(), nil, func(r sweep.Result) error {
		flows = append(flows, r.Flows...)
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	return flows
}

// read returns records as they come back from a file.
func read[T any](records []T) *Results {
	var file bytes.Buffer
	for _, record := range records {
		file.Write(append(must(json.Marshal(record)), '\n'))
	}
	results := new(Results)
	must(results.Read("results.jsonl", &file))
	return results
}

func TestSeriesAndLabels(t *testing.T) {
	const snr, grid = " air.snr_db=0,60", " nodes.r.position=[0:0.5:1,0:0.5:0.5]"
	base := swept(t, "", snr)
	for _, c := range []struct {
		flows        []result.SweptFlow
		options      Options
		series, text string
		points       int
	}{
		{base, Options{}, "direct", limitNote, 2},
		{base[1:], Options{}, "direct", "Goodput (kbit/s)", 1},
		{swept(t, "", "link.scheme=df,direct link.df.combine=mrc,egc"+snr), Options{}, "direct|df, df.combine = egc|df, df.combine = mrc", uncodedTheory, 6},
		{append(swept(t, "air.fading=nakagami", snr), base...), Options{}, "direct, Nakagami|direct, Rayleigh", "Bit error rate", 4},
		{append(swept(t, "traffic.packets=20", snr), base...), Options{}, "direct", "Packet error rate", 2},
		{swept(t, "link.code=nr:n=200,k=100", "link.decoder=minsum,spa"), Options{}, "direct", "Decoder", 2},
		{swept(t, "link.code=nr:n=200,k=100", "link.scheme=df,af"+snr), Options{Where: []string{"link.scheme=DF"}}, "df", "outage", 2},
		{swept(t, "", "air.coherence=1:1:3Hz"), Options{}, "direct", "Coherence (Hz)", 3},
		{swept(t, "", "nodes.r.position=[0.5,0:0.5:1]"), Options{}, "direct", "Position y of node r", 3},
		{swept(t, "link.scheme=df link.code=nr:n=200,k=100", grid+snr), Options{}, "df, 0 dB|df, 60 dB", "second receive antenna", 12},
		{swept(t, "", grid), Options{X: "nodes.r.position.x"}, "direct, r.position.y = 0|direct, r.position.y = 0.5", "Position x", 6},
	} {
		figure := must(newFigure(read(c.flows), c.options))
		if series := strings.Join(figure.Series, "|"); series != c.series || figure.Points != c.points {
			t.Errorf("%d points in %s, want %d in %s", figure.Points, series, c.points, c.series)
		}
		svg := must(figure.Encode("x.svg"))
		if err := xml.Unmarshal(svg, new(struct{})); err != nil || !bytes.Contains(svg, []byte(c.text)) || bytes.Contains(svg, []byte("NaN")) {
			t.Errorf("%s: the SVG is broken or lacks %q: %v", c.series, c.text, err)
		}
	}
}

func TestFormats(t *testing.T) {
	figure := must(newFigure(read(swept(t, "", "air.snr_db=-5,5")), Options{Metrics: []string{"BER"}}))
	if width := must(png.DecodeConfig(bytes.NewReader(must(figure.Encode("x.PNG"))))).Width; width != 1039 {
		t.Errorf("88 mm at 300 dpi gave %d pixels", width)
	}
	if !bytes.HasPrefix(must(figure.Encode("x.pdf")), []byte("%PDF")) {
		t.Error("no PDF")
	}
}

func TestTheoryFollowsTheTestbed(t *testing.T) {
	rayleighBER := func(snr float64) float64 { return (1 - math.Sqrt(snr/(1+snr))) / 2 }
	const coded = "link.code=nr:n=200,k=100 link.modulation=qpsk " // one bit a symbol, so outage is below an SNR of 1
	for _, c := range []struct {
		set    string
		metric metric
		want   float64 // 0 where no theory applies
	}{
		{"", berMetric, rayleighBER(10)},
		{"nodes.d.position=[0,2]", berMetric, rayleighBER(10.0 / 8)},
		{"air.links.d.s.snr_db=20", berMetric, rayleighBER(100)},
		{"air.fading=none air.snr_db=0", berMetric, math.Erfc(1) / 2},
		{coded, perMetric, 1 - math.Exp(-0.1)},
		{coded, rawMetric, rayleighBER(5)},
		// With its relay out of reach, df is the direct link at half the power.
		{coded + "link.scheme=df link.energy=equal air.links.s.r.snr_db=100 air.links.r.d.snr_db=-30", perMetric, 1 - math.Exp(-0.2)},
		{coded + "link.scheme=rx2", perMetric, 1 - 1.1*math.Exp(-0.1)},
		{coded + "link.scheme=alamouti", perMetric, 1 - 1.2*math.Exp(-0.2)},
		{"", perMetric, 0},
		{coded, berMetric, 0},
		{coded + "air.coherence=symbol", perMetric, 0},
		{coded + "link.scheme=df link.df.forward=always", perMetric, 0},
		{"air.fading=rician", berMetric, 0},
		{"air.links.s.d.blocked=true", berMetric, 0},
		{"air.links.s.d.fading=none", berMetric, 0},
		{"link.scheme=af nodes.q.role=relay", berMetric, 0},
	} {
		s, got := read(swept(t, c.set, "air.seed=1")).samples[0], 0.0
		if predicted := predict(s, c.metric); predicted != nil {
			got = predicted.of(s)
		}
		if !(math.Abs(got-c.want) <= 1e-3*c.want) {
			t.Errorf("%s of %q is %g, want %g", c.metric.name, c.set, got, c.want)
		}
	}
}

func TestLinearTicks(t *testing.T) {
	var labels []string
	for _, tick := range linearTicks(-0.25, 0.61) {
		labels = append(labels, tick.Label)
	}
	if !slices.Equal(labels, []string{"−0.2", "0.0", "0.2", "0.4", "0.6"}) {
		t.Error(labels)
	}
}
