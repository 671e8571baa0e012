package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/ber"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/suggest"
	"github.com/relaynode/relaynode/internal/units"
)

var ebN0Range = units.Range{Unit: units.Decibels, Min: -100, Max: 100}

// linkFlags are the flags of the commands that measure one code.
type linkFlags struct {
	ber.Settings
}

func (f *linkFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.Code, "code", "", "the `CODE`, such as nr:n=2048,k=1024")
	cmd.Flags().StringVar(&f.Decoder, "decoder", "", "the `DECODER`, such as minsum:iters=20 (default: the code's usual one)")
	cmd.Flags().StringVar(&f.Modulation, "mod", "bpsk", "bpsk, qpsk, 16qam, 64qam or 256qam")
	cmd.Flags().StringVar(&f.Channel, "channel", ber.AWGN, "awgn, or rayleigh with a new gain for every symbol")
	cmd.Flags().Uint64Var(&f.Seed, "seed", 1, "fix the randomness")
}

func (f *linkFlags) link() (ber.Link, error) {
	if f.Code == "" {
		return ber.Link{}, errors.New("name a code, as in --code nr:n=2048,k=1024")
	}
	return ber.NewLink(f.Settings)
}

type berFlags struct {
	linkFlags
	ebN0, minErrors, maxFrames string
	workers                    int
	on                         string
	server                     natsFlags
}

func newBERCommand() *cobra.Command {
	var flags berFlags
	var report reporter
	var table csvTable
	cmd := &cobra.Command{
		Use:     "ber --code CODE --ebn0 VALUES",
		Short:   "Measure a code's error rates, with perfect timing and channel knowledge",
		Example: "  relaynode ber --code nr:n=2048,k=1024 --ebn0 1:0.25:2",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := flags.checkPlace(cmd); err != nil {
				return err
			}
			curve, err := flags.curve()
			if err != nil {
				return err
			}
			if err := refuseOverwriting(nil, []string{table.path}); err != nil {
				return err
			}
			if err := errors.Join(table.open(cmd), report.open()); err != nil {
				return err
			}
			if strings.EqualFold(flags.on, onWorkers) {
				err = flags.runOnWorkers(cmd, curve, &report, &table)
			} else {
				err = failed(runCurve(cmd, curve, curve.Run, func(point result.Point) error { return report.store(point) }, &table))
			}
			return errors.Join(err, failed(report.finish(cmd, nil, nil)))
		},
	}
	flags.register(cmd)
	report.register(cmd)
	table.register(cmd)
	flags.server.registerController(cmd)
	cmd.Flags().StringVar(&flags.on, "on", onLocal, "where the frames are decoded: local or workers")
	cmd.Flags().StringVar(&flags.ebN0, "ebn0", "", "the `VALUES` of Eb/N0 in dB: one, a comma list, or FIRST:STEP:LAST")
	cmd.Flags().StringVar(&flags.minErrors, "min-errors", "100", "end a point at `N` frame errors")
	cmd.Flags().StringVar(&flags.maxFrames, "max-frames", "1e6", "end a point after `N` frames, even with fewer errors")
	cmd.Flags().IntVar(&flags.workers, "workers", 0, "use `N` cores, which does not change the result (default: all)")
	return cmd
}

// checkPlace refuses the flags that --on would leave without effect.
func (f *berFlags) checkPlace(cmd *cobra.Command) error {
	switch strings.ToLower(f.on) {
	case onLocal:
		return f.server.refuseUnused("--on workers")
	case onWorkers:
		if cmd.Flags().Changed("workers") {
			return errors.New("--workers counts this host's cores; with --on workers, give each worker --threads")
		}
		return nil
	}
	return fmt.Errorf("--on: %w", suggest.Unknown("place", f.on, []string{onLocal, onWorkers}))
}

func (f *berFlags) curve() (_ *ber.Curve, err error) {
	const maxWorkers = 1024
	curve, counts := &ber.Curve{Workers: f.workers}, units.Range{Unit: units.Count, Min: 1, Max: 1e12}
	if curve.Link, err = f.link(); err != nil {
		return nil, err
	}
	if f.ebN0 == "" {
		return nil, errors.New("give the values of Eb/N0 in dB, as in --ebn0 1:0.5:3")
	}
	if curve.EbN0DB, err = ebN0Range.ParseList(f.ebN0); err != nil {
		return nil, fmt.Errorf("--ebn0: %w", err)
	}
	if curve.MinErrors, err = counts.ParseWhole(f.minErrors); err != nil {
		return nil, fmt.Errorf("--min-errors: %w", err)
	}
	if curve.MaxFrames, err = counts.ParseWhole(f.maxFrames); err != nil {
		return nil, fmt.Errorf("--max-frames: %w", err)
	}
	if f.workers < 0 || f.workers > maxWorkers {
		return nil, fmt.Errorf("--workers: %d is outside 1 to %d", f.workers, maxWorkers)
	}
	if f.workers == 0 {
		curve.Workers = runtime.GOMAXPROCS(0)
	}
	return curve, nil
}

// runOnWorkers resumes a run that was stopped, and so does not store again the points that the results file has.
func (f *berFlags) runOnWorkers(cmd *cobra.Command, curve *ber.Curve, report *reporter, table *csvTable) error {
	stored, err := storedPoints(report)
	if err != nil {
		return fmt.Errorf("--out: %w", err)
	}
	controller, release, err := controlWorkers(cmd, &f.server)
	if err != nil {
		return unlessSignalled(cmd, err)
	}
	defer release()
	run := func(ctx context.Context, emit func(result.Point) error) error {
		return controller.RunCurve(ctx, curve, f.Settings, emit)
	}
	err = runCurve(cmd, curve, run, func(point result.Point) error {
		if stored[point] {
			return nil
		}
		return report.store(point)
	}, table)
	if err != nil && unlessSignalled(cmd, err) == nil {
		warn(cmd, "stopped; the same command resumes")
		return nil
	}
	return failed(err)
}

// storedPoints returns the points in the results file, and ends a line that a kill cut short.
func storedPoints(report *reporter) (points map[result.Point]bool, err error) {
	points = map[result.Point]bool{}
	if info, err := os.Stat(report.path); err == nil && info.Mode().IsRegular() {
		text, err := os.ReadFile(report.path)
		if err != nil {
			return nil, err
		}
		for line := range bytes.Lines(text) {
			var point result.Point
			if json.Unmarshal(line, &point) == nil {
				points[point] = true
			}
		}
		if len(text) > 0 && !bytes.HasSuffix(text, []byte("\n")) {
			_, err = report.file.WriteString("\n")
		}
		return points, err
	}
	return points, nil
}

// runCurve prints and stores each point as run ends it.
func runCurve(cmd *cobra.Command, curve *ber.Curve, run func(context.Context, func(result.Point) error) error, store func(result.Point) error, table *csvTable) error {
	display := progress.Show(cmd.ErrOrStderr(), curve.Progress)
	defer display.Stop()
	out, points := cmd.OutOrStdout(), 0
	return run(cmd.Context(), func(point result.Point) error {
		defer display.Pause()()
		points++
		errs := []error{store(point), table.add(out, point)}
		if table.replacesOutput() {
			return errors.Join(errs...)
		}
		if wantsJSON(cmd) {
			return errors.Join(append(errs, writeJSONLine(out, point))...)
		}
		if points == 1 {
			errs = append(errs, point.WriteHeading(out))
		}
		return errors.Join(append(errs, point.WriteText(out))...)
	})
}
