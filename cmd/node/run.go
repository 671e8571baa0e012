package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/progress"
)

func newRunCommand() *cobra.Command {
	var flags testbedFlags
	var report reporter
	var carried trafficFlags
	var node, recordTo string
	var check bool
	var page livePage
	cmd := &cobra.Command{
		Use:     "run FILE --node NAME",
		Short:   "Run one node on the radio that the testbed gives it",
		Example: "  relaynode run examples/three-processes.toml --node d\n  relaynode run examples/three-processes.toml --node s --send photo.jpg",
		Args:    needsTestbedFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			if node == "" && !check {
				return errors.New("say which node of the file this is, with --node NAME")
			}
			e, err := flags.load(cmd, args[0])
			if err != nil {
				return err
			}
			if err := carried.check(cmd, args[0], report.path, recordTo); err != nil {
				return err
			}
			if e, err = e.ForProcess(carried.hasFile()); err != nil {
				return err
			}
			if check {
				return checkTestbed(cmd, e, node)
			}
			process, err := e.NewProcess(node)
			if err != nil {
				return err
			}
			if err := page.start(cmd, process.Progress); err != nil {
				return err
			}
			defer page.close()
			var recordings recorders
			defer recordings.abandon()
			if err := recordings.startProcess(process, recordTo); err != nil {
				return err
			}
			if err := report.open(); err != nil {
				return err
			}
			defer carried.abandon()
			if err := carried.start(cmd, process); err != nil {
				return err
			}
			display := progress.Show(cmd.ErrOrStderr(), process.Progress)
			outcome, err := process.Run(cmd.Context(), func(warning string) {
				defer display.Pause()()
				warn(cmd, warning)
			})
			display.Stop()
			warnings, recordErr := recordings.finish()
			pcapWarnings, pcapErr := carried.finish()
			if outcome == nil {
				return failed(errors.Join(err, report.finish(cmd, nil, nil)))
			}
			records := append(asRecords(outcome.Flows), outcome.Node)
			err = errors.Join(err, recordErr, pcapErr, report.finish(cmd, records, slices.Concat(outcome.Warnings, warnings, pcapWarnings)))
			return page.finish(cmd, failed(err))
		},
	}
	flags.register(cmd)
	page.register(cmd)
	report.register(cmd)
	carried.register(cmd)
	cmd.Flags().StringVar(&node, "node", "", "the `NAME` of the node to run")
	cmd.Flags().StringVar(&recordTo, "record", "", "keep what the node hears in a SigMF `RECORDING`, such as heard.sigmf-meta")
	cmd.Flags().BoolVar(&check, "check", false, "only check the file and print its schedule; no radio is opened")
	return cmd
}

// checkTestbed also requires the named node, if there is one, to be ready to run.
func checkTestbed(cmd *cobra.Command, e *experiment.Experiment, node string) error {
	schedule, err := e.Check()
	if err == nil && node != "" {
		_, err = e.NewProcess(node)
	}
	if err != nil {
		return err
	}
	if e.CarriesTraffic() {
		schedule.DurationS = 0
	}
	return failed(new(reporter).finish(cmd, []record{schedule}, nil))
}
