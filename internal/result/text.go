package result

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
)

// writeTable writes the rows that fill adds, with their tab-separated cells aligned.
func writeTable(w io.Writer, fill func(row func(format string, args ...any))) error {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 3, ' ', 0)
	fill(func(format string, args ...any) { fmt.Fprintf(table, format+"\n", args...) })
	if err := table.Flush(); err != nil {
		return err
	}
	for line := range strings.Lines(text.String()) {
		if _, err := fmt.Fprintln(w, strings.TrimRight(line, " \n")); err != nil {
			return err
		}
	}
	return nil
}

// WriteText writes the flow as a table for people.
func (f Flow) WriteText(w io.Writer) error {
	return writeTable(w, func(row func(string, ...any)) {
		row("%s → %s, scheme %s, %s link%s", f.Source, f.Destination, f.Scheme, f.Link, ifStopped(f.Complete))
		row("")
		if f.PacketsSent == 0 {
			row("No packet was sent.")
			return
		}
		row("\tvalue\t95%% interval\tcounts")
		row("PER\t%s\t%s to %s\t%d of %d packets lost%s", rate(f.PER), rate(f.PERLow), rate(f.PERHigh),
			f.PacketsSent-f.PacketsDelivered, f.PacketsSent, f.Losses.list())
		if f.Bits > 0 {
			row("BER after decoding\t%s\t%s to %s\t%d of %d bits", rate(f.BER), rate(f.BERLow), rate(f.BERHigh), f.BitErrors, f.Bits)
		}
		f.Offered.addRows(row, "\t\t")
		f.Delivered.addRows(row, "\t\t")
		if f.EstimatedBER > 0 {
			row("BER as estimated\t%s\t\tfrom the decoder's mean reliability", rate(f.EstimatedBER))
		}
		if f.RawBits > 0 {
			row("BER before decoding\t%s\t%s to %s\t%d of %d code bits heard", rate(f.RawBER), rate(f.RawBERLow), rate(f.RawBERHigh), f.RawBitErrors, f.RawBits)
		}
		row("goodput\t%.1f kbit/s\t%.1f to %.1f\t%d packets in %.3f s", f.GoodputBPS/1e3, f.GoodputBPSLow/1e3, f.GoodputBPSHigh/1e3, f.PacketsDelivered, f.DurationS)
		row("airtime\t%.3f s\t\t", f.AirtimeS)
		row("energy\t%.3f\t\tin seconds at nominal power", f.Energy)
		if f.EnergyEfficiency > 0 {
			row("energy efficiency\t%.3f\t\tbit/s/Hz by total power; %.4g bits delivered a unit of energy", f.EnergyEfficiency, f.BitsPerEnergy)
		}
		if f.BitsDiscarded > 0 {
			row("discarded\t%d bits\t\theld by no relay's copy", f.BitsDiscarded)
		}
		for _, name := range slices.Sorted(maps.Keys(f.Figures)) {
			row("%s\t%s\t\t", strings.ReplaceAll(name, "_", " "), figure(f.Figures[name]))
		}
		for _, link := range f.Links {
			row("%s", link.row())
		}
		if f.ImposedFading {
			row("The nodes imposed the fading, path loss and noise in baseband.")
		}
		if f.PacketsWrong > 0 {
			row("%d wrong packets passed their CRC: do all nodes have the same traffic.seed?", f.PacketsWrong)
		}
	})
}

// list names the causes that occurred, after a colon.
func (l Losses) list() string {
	var causes []string
	names := []string{"failed their CRC", "wrong", "undetected", "with bad headers", "in gaps", "shed", "while not listening", "dropped on the way"}
	for i, count := range []int64{l.FailedCRC, l.Wrong, l.Undetected, l.BadHeader, l.RxGap, l.Shed, l.NotListening, l.Dropped} {
		if count > 0 {
			causes = append(causes, fmt.Sprint(count, " ", names[i]))
		}
	}
	if causes == nil {
		return ""
	}
	return ": " + strings.Join(causes, ", ")
}

func (l Link) row() string {
	name := fmt.Sprintf("SNR %s → %s", l.From, l.To)
	if l.SNRDB == nil {
		return name + "\t-\t\tnothing heard"
	}
	interval, how := "", "heard"
	if l.SNRDBLow != nil {
		interval = fmt.Sprintf("%.1f to %.1f", *l.SNRDBLow, *l.SNRDBHigh)
	}
	if l.Reported {
		how = "reported by " + l.To
	}
	return fmt.Sprintf("%s\t%.1f dB\t%s\t%d bursts %s", name, *l.SNRDB, interval, l.BurstsHeard, how)
}

// WriteText writes the node's account as a table for people.
func (n Node) WriteText(w io.Writer) error {
	return writeTable(w, func(row func(string, ...any)) {
		row("node %s%s", n.Node, ifStopped(n.Complete))
		row("")
		row("bursts sent\t%d\t%d late, %d withheld for want of network time", n.BurstsSent, n.BurstsLate, n.BurstsWithheld)
		row("bursts heard\t%d\t%d of them shed", n.BurstsHeard, n.BurstsShed)
		row("bursts ignored\t%d\t%d of other networks, %d with other settings, %d out of turn, %d unreadable",
			n.BurstsForeign+n.BurstsMismatched+n.BurstsOutOfTurn+n.BadHeaders, n.BurstsForeign, n.BurstsMismatched, n.BurstsOutOfTurn, n.BadHeaders)
		n.writeRows(row)
		n.Offered.addRows(row, "\t")
		row("gaps in reception\t%d\t%d from reopening the radio", n.RxGaps, n.Reopens)
		if n.AnswerS999 != nil {
			row("time to answer\t%.2f ms\tor less, for 99.9%% of bursts", 1e3**n.AnswerS999)
		}
		for _, link := range n.Bench {
			row("bench from %s\t%.1f dB\tSNR at %.1f dBFS, before fading was imposed", link.From, link.SNRDB, link.LevelDB)
		}
		row("clock skew\t%+.2f ppm\tfrom the time master's", n.ClockSkewPPM)
		for _, link := range n.Links {
			if link.SNRDB != nil {
				row("SNR from %s\t%.1f dB\t%d bursts", link.From, *link.SNRDB, link.BurstsHeard)
			}
		}
	})
}

// WriteText writes the air's account as a table for people.
func (a Air) WriteText(w io.Writer) error {
	return writeTable(w, func(row func(string, ...any)) {
		row("node\tbursts carried\tlate\toverflows\tcollisions\ton the air\tlast emission")
		for _, n := range a.Nodes {
			last := "none"
			if n.Emitting {
				last = "still emitting"
			} else if n.LastEmissionS != nil {
				last = fmt.Sprintf("at %.3f of %.3f s", *n.LastEmissionS, a.DurationS)
			}
			row("%s\t%d\t%d\t%d\t%d\t%.3f s\t%s", n.Node, n.BurstsCarried, n.BurstsLate, n.RxOverflows, n.Collisions, n.EmittedS, last)
		}
		if a.LagS > 0 {
			row("The host held the air up for %.3f s in all.", a.LagS)
		}
	})
}

// A Contender is a named row of a comparison.
type Contender struct {
	Name string
	Flow Flow
}

// WriteComparison sets flows side by side, with energy relative to the first.
func WriteComparison(w io.Writer, contenders []Contender) error {
	perPacket := func(total float64, f Flow) float64 { return total / float64(max(1, f.PacketsSent)) }
	baseline := contenders[0].Flow
	return writeTable(w, func(row func(string, ...any)) {
		row("\tpackets lost\tloss (95%% interval)\tBER\tgoodput\tairtime\tenergy")
		for _, c := range contenders {
			f := c.Flow
			if f.PacketsSent == 0 || baseline.Energy == 0 {
				row("%s\tnone sent", c.Name)
				continue
			}
			row("%s\t%d of %d\t%.2f%% (%.2f to %.2f)\t%s\t%.0f kbit/s\t%.2f ms\t%.2f×", c.Name,
				f.PacketsSent-f.PacketsDelivered, f.PacketsSent, 100*f.PER, 100*f.PERLow, 100*f.PERHigh, rate(f.BER),
				f.GoodputBPS/1e3, 1e3*perPacket(f.AirtimeS, f), perPacket(f.Energy, f)/perPacket(baseline.Energy, baseline))
		}
	})
}

func rate(r float64) string {
	if r == 0 || r == 1 {
		return fmt.Sprint(r)
	}
	return fmt.Sprintf("%.2e", r)
}

// figure writes a count in full, and a measure to four digits.
func figure(value float64) string {
	if value == math.Trunc(value) || value >= 1000 {
		return fmt.Sprintf("%.0f", value)
	}
	return fmt.Sprintf("%.4g", value)
}

func ifStopped(complete bool) string {
	if complete {
		return ""
	}
	return " (stopped early)"
}
