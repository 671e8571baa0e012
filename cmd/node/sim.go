package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/progress"
)

func newSimCommand() *cobra.Command {
	var flags testbedFlags
	var report reporter
	var carried trafficFlags
	var link string
	page := livePage{simulated: true}
	var recordTo []string
	cmd := &cobra.Command{
		Use:     "sim FILE",
		Short:   "Simulate a whole testbed in one process",
		Example: "  relaynode sim examples/relay.toml --set link.scheme=direct --set air.snr_db=15",
		Args:    needsTestbedFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			e, err := flags.load(cmd, args[0])
			if err != nil {
				return err
			}
			recorded, paths, err := parseRecordRequests(recordTo)
			if err != nil {
				return err
			}
			if err := carried.check(cmd, args[0], report.path, paths...); err != nil {
				return err
			}
			if e, err = e.ForSimulation(carried.hasFile()); err != nil {
				return err
			}
			simulation, err := e.NewSimulation(link)
			if err != nil {
				return err
			}
			if err := page.start(cmd, simulation.Progress); err != nil {
				return err
			}
			defer page.close()
			var recordings recorders
			defer recordings.abandon()
			if err := recordings.startSimulation(simulation, recorded, paths); err != nil {
				return err
			}
			if err := report.open(); err != nil {
				return err
			}
			defer carried.abandon()
			if err := carried.start(cmd, simulation); err != nil {
				return err
			}
			page.awaitVisitor(cmd)
			display := progress.Show(cmd.ErrOrStderr(), simulation.Progress)
			flows, err := simulation.Run(cmd.Context())
			display.Stop()
			_, recordErr := recordings.finish() // in virtual time nothing is dropped
			_, pcapErr := carried.finish()
			return page.finish(cmd, failed(errors.Join(err, recordErr, pcapErr, report.finish(cmd, asRecords(flows), simulation.Warnings()))))
		},
	}
	flags.register(cmd)
	page.register(cmd)
	report.register(cmd)
	carried.register(cmd)
	cmd.Flags().StringVar(&link, "link", experiment.LinkWaveform, "waveform (the whole modem and MAC) or ideal (symbols through a known channel)")
	cmd.Flags().StringArrayVar(&recordTo, "record", nil, "keep what a node hears in a SigMF recording, as `NODE=X.sigmf-meta`; may be repeated")
	return cmd
}
