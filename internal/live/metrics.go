package live

import (
	"net/http"
	"slices"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/relaynode/relaynode/internal/live/scope"
	"github.com/relaynode/relaynode/internal/version"
)

func metricsHandler(b *board) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{b}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	// Two hosts that claim one node would otherwise cost the whole answer.
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError})
}

// A collector reads the board's latest edition, so a scrape asks nothing of a node.
type collector struct{ board *board }

// Describe sends nothing, since the series come and go with the runs.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(metrics chan<- prometheus.Metric) {
	latest, all := c.board.latest(), series{metrics: metrics}
	all.with("version", version.Program()).gauge("build_info", "1, labelled with the program's version.", 1)
	all.gauge("progress_ratio", "How much of the command is done.", latest.Fraction)
	all.counter("sweep_results_total", "Results of a sweep, one for each flow at each point.", int64(len(latest.points)))
	for _, r := range slices.Backward(latest.Runs) {
		all.with("run", r.Title).collectRun(r.Snapshot)
	}
}

// A series is a set of labels, and where to send the metrics that bear them.
type series struct {
	metrics       chan<- prometheus.Metric
	names, values []string
}

func (s series) with(name, value string) series {
	return series{s.metrics, append(slices.Clip(s.names), name), append(slices.Clip(s.values), value)}
}

func (s series) send(kind prometheus.ValueType, name, help string, value float64) {
	desc := prometheus.NewDesc("relaynode_"+name, help, s.names, nil)
	metric, err := prometheus.NewConstMetric(desc, kind, value, s.values...)
	if err != nil {
		metric = prometheus.NewInvalidMetric(desc, err)
	}
	s.metrics <- metric
}

func (s series) gauge(name, help string, value float64) {
	s.send(prometheus.GaugeValue, name, help, value)
}

func (s series) counter(name, help string, value int64) {
	s.send(prometheus.CounterValue, name, help, float64(value))
}

func (s series) collectRun(run scope.Snapshot) {
	name := func(node int) string { return run.Nodes[node].Name }
	s.send(prometheus.CounterValue, "air_seconds_total", "Air time since the rounds began.", run.AirS)
	for _, station := range run.Stations {
		node, counts := s.with("node", name(station.Node)), station.Counts
		node.counter("bursts_sent_total", "Bursts meant for the air.", counts.BurstsSent)
		node.counter("bursts_heard_total", "Bursts heard in their slots.", counts.BurstsHeard)
		node.counter("bursts_late_total", "Bursts that the node dropped because their slot had begun.", counts.BurstsLate)
		node.counter("bursts_shed_total", "Bursts passed over because the node had fallen behind.", counts.BurstsShed)
		node.counter("bad_headers_total", "Preambles whose header did not decode.", counts.BadHeaders)
		node.counter("rx_gaps_total", "Breaks in the received stream.", counts.RxGaps)
	}
	for _, link := range run.Links {
		ends := s.with("from", name(link.From)).with("to", name(link.To))
		ends.counter("link_bursts_total", "Bursts whose SNR was measured.", link.Bursts)
		if link.SNRDB != nil {
			ends.gauge("link_snr_db", "Mean Es/N0 of the last few dozen bursts.", float64(*link.SNRDB))
		}
	}
	for _, flow := range run.Flows {
		s.with("source", name(flow.Source)).with("destination", name(flow.Destination)).collectFlow(flow)
	}
}

func (s series) collectFlow(flow scope.Flow) {
	s.counter("packets_sent_total", "Packets accounted for at the destination.", flow.Sent)
	s.counter("packets_delivered_total", "Packets that arrived intact.", flow.Delivered)
	s.gauge("packets_overdue", "Packets that should have come since the last one that did.", float64(flow.Overdue))
	s.counter("bits_total", "Payload bits of the test packets accounted for.", flow.Bits)
	s.counter("bit_errors_total", "Payload bits that were wrong after decoding.", flow.BitErrors)
	losses := flow.Losses
	for cause, packets := range map[string]int64{
		"failed_crc": losses.FailedCRC, "wrong": losses.Wrong, "undetected": losses.Undetected, "bad_header": losses.BadHeader,
		"rx_gap": losses.RxGap, "shed": losses.Shed, "not_listening": losses.NotListening, "dropped": losses.Dropped,
	} {
		s.with("cause", cause).counter("packets_lost_total", "Packets lost, by cause.", packets)
	}
}
