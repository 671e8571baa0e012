package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/progress"
)

func newDemoCommand() *cobra.Command {
	var flags testbedFlags
	page := livePage{simulated: true}
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Show what a relay gains, on the simulated radio",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			demo, err := experiment.NewDemo(flags.overrides(cmd))
			if err != nil {
				return err
			}
			if err := page.start(cmd, demo.Progress); err != nil {
				return err
			}
			defer page.close()
			page.awaitVisitor(cmd)
			display := progress.Show(cmd.ErrOrStderr(), demo.Progress)
			contenders, err := demo.Run(cmd.Context())
			display.Stop()
			if !wantsJSON(cmd) {
				return page.finish(cmd, failed(errors.Join(err, demo.Explain(cmd.OutOrStdout(), contenders))))
			}
			for _, contender := range contenders {
				err = errors.Join(err, writeJSONLine(cmd.OutOrStdout(), contender.Flow))
			}
			return page.finish(cmd, failed(err))
		},
	}
	flags.register(cmd)
	page.register(cmd)
	return cmd
}
