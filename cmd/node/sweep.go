package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/campaign"
	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/sweep"
	"github.com/relaynode/relaynode/internal/textfile"
	"github.com/relaynode/relaynode/internal/units"
	"github.com/relaynode/relaynode/internal/version"
)

// The values of --on.
const (
	onLocal   = "local"
	onTestbed = "testbed"
)

var sweepPlaces = []string{onLocal, onWorkers, onTestbed}

type sweepCommand struct {
	testbedFlags
	nats                 natsFlags
	vary                 []string
	link, minErrors, out string
	on                   string
	workers              int
	csv                  csvTable
	page                 livePage
	campaign             campaignFlags
}

func newSweepCommand() *cobra.Command {
	var c sweepCommand
	cmd := &cobra.Command{
		Use:   "sweep FILE --vary KEY=VALUES ...",
		Short: "Measure a testbed at every point of a grid of settings, simulated or on its radios",
		Example: "  relaynode sweep examples/relay.toml --link ideal --vary link.scheme=direct,df --vary air.snr_db=0:2:20 --out snr.jsonl\n" +
			"  relaynode sweep examples/relay.toml --link ideal --vary 'nodes.r.position=[0.1:0.1:0.9,0]' --csv line.csv\n" +
			"  relaynode sweep examples/campaign/testbed.toml --on testbed --vary nodes.s.tx_gain_db=50:5:60 --vary link.scheme=direct,df --out lab.jsonl",
		Args: needsTestbedFile,
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd, args[0]) },
	}
	c.register(cmd)
	c.csv.register(cmd)
	c.nats.registerController(cmd)
	c.page.register(cmd)
	c.campaign.register(cmd)
	cmd.Flags().StringArrayVar(&c.vary, "vary", nil, "vary a key, as `KEY=VALUES`: a comma list of values, FIRST:STEP:LAST runs or [x,y] pairs; may be repeated")
	cmd.Flags().StringVar(&c.link, "link", experiment.LinkWaveform, "waveform (the whole modem and MAC) or ideal (symbols through a known channel)")
	cmd.Flags().StringVar(&c.on, "on", onLocal, "where the points run: "+strings.Join(sweepPlaces, ", "))
	cmd.Flags().StringVar(&c.minErrors, "min-errors", "", "end a point early at `N` lost packets (default: send all of traffic.packets)")
	cmd.Flags().StringVar(&c.out, "out", "", "append the results to `FILE` as JSON Lines, and skip the points that it already holds")
	cmd.Flags().IntVar(&c.workers, "workers", 0, "use `N` cores, which does not change the results (default: all)")
	return cmd
}

func (c *sweepCommand) config(cmd *cobra.Command, path string) (config sweep.Config, err error) {
	const maxWorkers, maxTestbedBytes = 1024, 1 << 20
	config = sweep.Config{Job: sweep.Job{Name: path, Overrides: c.overrides(cmd), Link: c.link}, Workers: c.workers}
	switch {
	case len(c.vary) == 0:
		return config, errors.New("name a key to vary, as in --vary air.snr_db=0:2:20")
	case c.workers < 0 || c.workers > maxWorkers:
		return config, fmt.Errorf("--workers: %d is outside 1 to %d", c.workers, maxWorkers)
	case c.out == standardStream:
		return config, errors.New("--out takes a file; for standard output, use --json")
	}
	for _, text := range c.vary {
		axis, err := sweep.ParseAxis(text)
		if err != nil {
			return config, fmt.Errorf("--vary %.160q: %w", text, err)
		}
		config.Axes = append(config.Axes, axis)
	}
	if cmd.Flags().Changed("min-errors") {
		if config.MinErrors, err = (units.Range{Unit: units.Count, Min: 1, Max: 1e12}).ParseWhole(c.minErrors); err != nil {
			return config, fmt.Errorf("--min-errors: %w", err)
		}
	}
	config.Testbed, err = textfile.Read(path, maxTestbedBytes)
	return config, err
}

// chooseRunner gives config the runner that --on names. release frees it once the sweep has ended.
func (c *sweepCommand) chooseRunner(cmd *cobra.Command, config *sweep.Config) (release func(), err error) {
	place := strings.ToLower(c.on)
	if err := refuseMisplaced(cmd, place == onTestbed); err != nil {
		return nil, err
	}
	switch place {
	case onTestbed:
		return c.campaign.useAgents(cmd, &c.nats, config)
	case onWorkers:
		return sweepOnWorkers(cmd, &c.nats, config)
	case onLocal:
		config.Runner = sweep.Simulator{}
		return func() {}, c.nats.refuseUnused("--on workers or --on testbed")
	default:
		return nil, fmt.Errorf("--on: %.40q is none of %s", c.on, strings.Join(sweepPlaces, ", "))
	}
}

func (c *sweepCommand) run(cmd *cobra.Command, path string) error {
	config, err := c.config(cmd, path)
	if err != nil {
		return err
	}
	release, err := c.chooseRunner(cmd, &config)
	if err != nil {
		return unlessSignalled(cmd, err)
	}
	release = sync.OnceFunc(release)
	defer release()
	checking := progress.Show(cmd.ErrOrStderr(), func() progress.Status { return progress.Status{Text: "checking every point"} })
	grid, err := sweep.New(cmd.Context(), config)
	checking.Stop()
	if errors.Is(err, context.Canceled) {
		warn(cmd, "stopped before the first point")
		return nil
	} else if err != nil {
		return err
	}
	if err := c.page.start(cmd, grid.Progress); err != nil {
		return err
	}
	defer c.page.close()
	store, err := c.openOutputs(cmd, path)
	if err != nil {
		return errors.Join(err, store.Close())
	}
	if err = errors.Join(c.measure(cmd, grid, store), c.csv.flush(), store.Close()); !errors.As(err, new(campaign.Refusal)) {
		err = failed(err)
	}
	release() // the page may stay up for long
	return c.page.finish(cmd, err)
}

func (c *sweepCommand) openOutputs(cmd *cobra.Command, testbedPath string) (store *sweep.Store, err error) {
	if err := errors.Join(refuseOverwriting([]string{testbedPath}, []string{c.out, c.csv.path}), c.csv.open(cmd)); err != nil || c.out == "" {
		return nil, err
	}
	if store, err = sweep.OpenStore(c.out); err != nil {
		return nil, fmt.Errorf("--out: %w", err)
	}
	for _, warning := range store.Warnings {
		warn(cmd, warning)
	}
	// Only now is the results file sure to exist.
	if refuseOverwriting([]string{c.out}, []string{c.csv.path, standardStream}) != nil {
		return store, fmt.Errorf("--csv or standard output would overwrite the results in %s; give each its own file", c.out)
	}
	return store, nil
}

func (c *sweepCommand) measure(cmd *cobra.Command, grid *sweep.Sweep, store *sweep.Store) error {
	display := progress.Show(cmd.ErrOrStderr(), grid.Progress)
	table, resumed, otherVersion := grid.Table(), 0, ""
	err := grid.Run(cmd.Context(), store, func(point sweep.Result) (err error) {
		defer display.Pause()()
		if point.Resumed {
			resumed++
		}
		for _, warning := range point.Warnings {
			warn(cmd, warning)
		}
		for _, flow := range point.Flows {
			if flow.Version != version.Program() {
				otherVersion = flow.Version
			}
			c.page.addPoint(flow)
			err = errors.Join(err, c.print(cmd, table, flow))
		}
		return err
	})
	display.Stop()
	if resumed > 0 {
		fmt.Fprintf(cmd.ErrOrStderr(), "relaynode: %s already held %d of the points\n", c.out, resumed)
	}
	if otherVersion != "" {
		warn(cmd, fmt.Sprintf("some were measured by version %q; to measure them again, give --out another file", otherVersion))
	}
	if !errors.Is(err, context.Canceled) {
		return err
	}
	advice := "the same command resumes"
	if c.out == "" {
		advice = "with --out, a sweep can resume"
	}
	warn(cmd, fmt.Sprintf("stopped after %s; %s", grid.Progress().Text, advice))
	return nil
}

func (c *sweepCommand) print(cmd *cobra.Command, table *result.SweepTable, flow result.SweptFlow) error {
	out := cmd.OutOrStdout()
	if err := c.csv.addSoon(out, flow); err != nil || c.csv.replacesOutput() {
		return err
	}
	if wantsJSON(cmd) {
		return writeJSONLine(out, flow)
	}
	return table.WriteRow(out, flow)
}
