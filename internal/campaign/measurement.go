package campaign

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/relaynode/relaynode/internal/bus"
	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/sweep"
	"github.com/relaynode/relaynode/internal/testbed"
	"github.com/relaynode/relaynode/internal/version"
)

// A measurement is a point under way.
type measurement struct {
	trial   sweep.Trial
	testbed *testbed.Testbed
	maxTime time.Duration
	started time.Time
	// packetSeconds is the air time of a packet: by the schedule at first, and then as measured.
	packetSeconds float64
	packets       int64 // that the turns so far were to send
	sum           sum
	warnings      []string

	prefix   string // of its subjects in the journal, or empty
	recalled int    // how many of its turns an earlier run took
}

func (c *Controller) newMeasurement(ctx context.Context, trial sweep.Trial) (*measurement, error) {
	tb, err := trial.Parse()
	if err != nil {
		return nil, err
	}
	e, err := experiment.New(tb)
	if err != nil {
		return nil, err
	}
	schedule, err := e.Check()
	if err != nil {
		return nil, err
	}
	if err := c.muster(ctx, tb); err != nil {
		return nil, err
	}
	packetSeconds := (schedule.DurationS - float64(schedule.Depth)*schedule.RoundS) / float64(tb.Traffic.Packets)
	return &measurement{trial: trial, testbed: tb, maxTime: c.options.MaxTime, started: time.Now(), packetSeconds: packetSeconds, prefix: c.journalPrefix(trial)}, nil
}

// packetsInTime returns how many more packets fit in the time limit.
func (m *measurement) packetsInTime() int64 {
	const rounding = 1e-6
	return int64(math.Floor((m.maxTime.Seconds()-m.sum.seconds())/m.packetSeconds + rounding))
}

// nextPackets sizes a turn so that it ends by itself within the point's limits.
func (m *measurement) nextPackets(turnPackets int64) int64 {
	return max(1, min(turnPackets, m.testbed.Traffic.Packets-m.packets, m.packetsInTime()))
}

// add takes in a turn whole, or not at all.
func (m *measurement) add(reports []*experiment.Turn, packets int64) error {
	if err := m.sum.add(reports); err != nil {
		return err
	}
	if m.packets += packets; m.sum.seconds() > 0 {
		m.packetSeconds = m.sum.seconds() / float64(m.packets)
	}
	for _, report := range reports {
		warnings := report.Warnings
		if report.Node.Version != version.Program() {
			warnings = append(warnings, fmt.Sprintf("runs version %.40q", report.Node.Version))
		}
		for _, warning := range warnings {
			if warning = fmt.Sprintf("agent %q: %s", report.Node.Node, bus.Printable(warning)); !slices.Contains(m.warnings, warning) {
				m.warnings = append(m.warnings, warning)
			}
		}
	}
	return nil
}

// endedBy returns the limit that the point has reached, or "".
func (m *measurement) endedBy() string {
	switch {
	case m.trial.MinErrors > 0 && m.sum.fewestLost() >= m.trial.MinErrors:
		return result.EndedByErrors
	case m.packets >= m.testbed.Traffic.Packets:
		return result.EndedByPackets
	case m.packetsInTime() < 1:
		return result.EndedByTime
	}
	return ""
}

// fraction returns how near the point is to its nearest limit.
func (m *measurement) fraction() float64 {
	fraction := max(float64(m.packets)/float64(m.testbed.Traffic.Packets), m.sum.seconds()/m.maxTime.Seconds())
	if m.trial.MinErrors > 0 {
		fraction = max(fraction, float64(m.sum.fewestLost())/float64(m.trial.MinErrors))
	}
	return fraction
}

func (m *measurement) finish(options Options) (stored bool) {
	flows, nodes := m.sum.records()
	for i := range flows {
		flows[i].Seed, flows[i].Settings = m.testbed.Air.Seed, m.testbed.Settings()
	}
	for i := range nodes {
		nodes[i].Seed = m.testbed.Air.Seed
	}
	return m.trial.Finish(flows, &result.Campaign{
		Turns: m.sum.turns, EndedBy: m.endedBy(), MaxTimeS: m.maxTime.Seconds(), TurnPackets: options.TurnPackets, Group: options.Group, Nodes: nodes,
		Started: m.started.UTC().Format(time.RFC3339), Ended: time.Now().UTC().Format(time.RFC3339),
	}, m.warnings)
}
