package campaign

import (
	"errors"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/measure"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/stats"
)

// A sum adds up a point's turns. It keeps counts and moments, never rates, so that
// its rates and intervals are those of one run of all the packets.
type sum struct {
	turns            int
	flows            []flowSum
	nodes            []nodeSum
	airtimeS, energy float64
}

type flowSum struct {
	// In total, EstimatedBER, EnergyEfficiency and the figures that are means are multiplied by their weights.
	total        result.Flow
	weights      map[string]float64 // of the figures that are means
	decoded, raw stats.ErrorCount
}

type nodeSum struct {
	total result.Node
	snrs  []stats.Mean // for each of total.Links
}

// add changes nothing if it returns an error.
func (s *sum) add(reports []*experiment.Turn) error {
	var flows []experiment.TurnFlow
	fits := true
	for i, report := range reports {
		flows = append(flows, report.Flows...)
		fits = fits && len(report.SNRs) == len(report.Node.Links) && (s.turns == 0 || len(report.SNRs) == len(s.nodes[i].snrs))
	}
	slices.SortFunc(flows, func(a, b experiment.TurnFlow) int { return a.Index - b.Index })
	for i, flow := range flows {
		fits = fits && flow.Index == i && flow.Of == len(flows) && flow.Flow.Complete
	}
	if !fits || len(flows) == 0 || s.turns > 0 && len(flows) != len(s.flows) {
		return errors.New("the agents' reports do not make up a whole turn")
	}
	if s.turns++; s.turns == 1 {
		s.flows, s.nodes = make([]flowSum, len(flows)), make([]nodeSum, len(reports))
	}
	for i, flow := range flows {
		s.flows[i].add(flow)
	}
	for i, report := range reports {
		s.nodes[i].add(report)
		s.airtimeS, s.energy = s.airtimeS+report.AirtimeS, s.energy+report.Energy
	}
	return nil
}

// addCounts adds each int64 field of a record to the same of another, so that no new counter is forgotten.
func addCounts[T any](to *T, from T) {
	target, source := reflect.ValueOf(to).Elem(), reflect.ValueOf(from)
	for i := range target.NumField() {
		if field := target.Field(i); field.Kind() == reflect.Int64 {
			field.SetInt(field.Int() + source.Field(i).Int())
		}
	}
}

func (f *flowSum) add(turn experiment.TurnFlow) {
	before, flow := f.total, turn.Flow
	flow.Figures = f.addFigures(flow)
	flow.EstimatedBER = before.EstimatedBER + flow.EstimatedBER*float64(flow.PacketsHeard)
	flow.EnergyEfficiency = before.EnergyEfficiency + flow.EnergyEfficiency*float64(flow.PacketsSent)
	flow.DurationS, flow.ImposedFading = flow.DurationS+before.DurationS, flow.ImposedFading || before.ImposedFading
	addCounts(&flow, before)
	addCounts(&flow.Losses, before.Losses)
	f.total = flow
	f.decoded.Merge(turn.Decoded.Count())
	f.raw.Merge(turn.Raw.Count())
}

// countedFigures are the schemes' figures that add up, beside the cases of coded cooperation.
var countedFigures = strings.Fields("attempts forwarded relayed rounds rounds_lost blocks blocks_relayed blocks_combined source_symbols relay_symbols spare_symbols")

// figureWeights names the count that a figure is a mean over, where that is not the packets.
var figureWeights = map[string]string{"relay_ber": "relayed", "exchanges_per_attempt": "attempts"}

func (f *flowSum) addFigures(flow result.Flow) map[string]float64 {
	figures := f.total.Figures
	if figures == nil {
		figures, f.weights = map[string]float64{}, map[string]float64{}
	}
	for name, value := range flow.Figures {
		switch {
		case slices.Contains(countedFigures, name) || strings.HasPrefix(name, "case_"):
			figures[name] += value
		case name == "relays_used":
			figures[name] = max(figures[name], value)
		default:
			weight := float64(flow.PacketsSent)
			if count, ok := figureWeights[name]; ok {
				weight = flow.Figures[count]
			}
			figures[name] += weight * value
			f.weights[name] += weight
		}
	}
	return figures
}

// add keeps the latest of whatever is not a count, but the worst time to answer.
func (n *nodeSum) add(report *experiment.Turn) {
	before, node := n.total, report.Node
	if addCounts(&node, before); node.Refusals != nil && before.Refusals != nil {
		node.Refusals = new(*node.Refusals) // the report stays that of one turn
		addCounts(node.Refusals, *before.Refusals)
	}
	if before.AnswerS999 != nil && (node.AnswerS999 == nil || *node.AnswerS999 < *before.AnswerS999) {
		node.AnswerS999 = before.AnswerS999
	}
	if n.total = node; n.snrs == nil {
		n.snrs = make([]stats.Mean, len(report.SNRs))
	}
	for i, snr := range report.SNRs {
		n.snrs[i].AddSums(snr)
	}
}

// seconds returns the air time of the rounds so far.
func (s *sum) seconds() (longest float64) {
	for _, flow := range s.flows {
		longest = max(longest, flow.total.DurationS)
	}
	return longest
}

func (s *sum) fewestLost() (fewest int64) {
	for i, flow := range s.flows {
		if lost := flow.total.PacketsSent - flow.total.PacketsDelivered; i == 0 || lost < fewest {
			fewest = lost
		}
	}
	return fewest
}

// records gives each flow the links as their receivers measured them, and its share of what the senders spent.
func (s *sum) records() (flows []result.Flow, nodes []result.Node) {
	links := []result.Link{}
	for _, n := range s.nodes {
		node := n.total
		node.Links = slices.Clone(node.Links)
		for i, link := range node.Links {
			node.Links[i] = measure.DescribeLink(link.From, link.To, n.snrs[i])
		}
		nodes, links = append(nodes, node), append(links, node.Links...)
	}
	for _, f := range s.flows {
		flow := f.record(s.airtimeS/float64(len(s.flows)), s.energy/float64(len(s.flows)))
		flow.Links = links
		flows = append(flows, flow)
	}
	return flows, nodes
}

func (f *flowSum) record(airtimeS, energy float64) result.Flow {
	ratio := func(part, whole float64) float64 {
		if whole == 0 {
			return 0
		}
		return part / whole
	}
	flow := f.total
	sent, lost := float64(flow.PacketsSent), flow.PacketsSent-flow.PacketsDelivered
	per, ber, raw := stats.Proportion(lost, flow.PacketsSent), f.decoded.BERInterval(), f.raw.BERInterval()
	flow.PER, flow.PERLow, flow.PERHigh = ratio(float64(lost), sent), per.Low, per.High
	flow.BER, flow.BERLow, flow.BERHigh = f.decoded.BER(), ber.Low, ber.High
	flow.RawBER, flow.RawBERLow, flow.RawBERHigh = f.raw.BER(), raw.Low, raw.High

	offeredBPS := ratio(float64(flow.Bits), flow.DurationS)
	flow.GoodputBPS, flow.GoodputBPSLow, flow.GoodputBPSHigh = offeredBPS*(1-flow.PER), offeredBPS*(1-per.High), offeredBPS*(1-per.Low)
	flow.AirtimeS, flow.Energy, flow.BitsPerEnergy = airtimeS, energy, ratio(float64(flow.Bits)*(1-flow.PER), energy)
	flow.EstimatedBER, flow.EnergyEfficiency = ratio(flow.EstimatedBER, float64(flow.PacketsHeard)), ratio(flow.EnergyEfficiency, sent)
	flow.Figures = maps.Clone(flow.Figures)
	for name, weight := range f.weights {
		flow.Figures[name] = ratio(flow.Figures[name], weight)
	}
	return flow
}
