package reproduce

import (
	"context"
	"fmt"
	"slices"

	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/sweep"
)

// A testbedCurve runs a file of testbeds on the ideal link, with the overrides in Set.
// Its fields are those of a flow, and its axis is air.snr_db plus OffsetDB.
type testbedCurve struct {
	Testbed  string
	Set      []string
	OffsetDB float64 `toml:"offset_db"`
	Flow     uint    // counted from 0
}

func (c testbedCurve) measure(ctx context.Context, snrDB float64, limit budget) (point, error) {
	text, err := readTestbed(c.Testbed)
	if err != nil {
		return nil, err
	}
	own := []string{fmt.Sprint("air.snr_db=", snrDB-c.OffsetDB), fmt.Sprint("traffic.packets=", limit.frames), fmt.Sprint("air.seed=", seedAt(snrDB))}
	job := sweep.Job{Name: c.Testbed, Testbed: text, Overrides: slices.Concat(c.Set, own), Link: experiment.LinkIdeal, MinErrors: limit.errors}
	flows, _, err := sweep.Simulator{}.Run(ctx, job, func(func() progress.Status) {})
	if err != nil {
		return nil, err
	}
	if c.Flow >= uint(len(flows)) {
		return nil, fmt.Errorf("there is no flow %d among %d", c.Flow, len(flows))
	}
	return pointOf(flows[c.Flow]), nil
}

func readTestbed(name string) ([]byte, error) { return files.ReadFile("testbeds/" + name + ".toml") }
