// Command node is relaynode, a cooperative relay node for software-defined radios.
package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/cpu"
)

// The exit statuses besides 0.
const (
	exitFailed   = 1
	exitBadInput = 2
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	// The first signal asks for a clean stop; a second one kills.
	context.AfterFunc(ctx, stop)

	root := newRootCommand()
	root.SetArgs(withPageAddress(os.Args[1:]))
	err := root.ExecuteContext(ctx)
	if err == nil {
		return
	}
	slog.Error(strings.Join(strings.Fields(err.Error()), " "))
	if errors.As(err, new(runError)) {
		os.Exit(exitFailed)
	}
	os.Exit(exitBadInput)
}

// A runError is a failure of a run whose input was good. Any other error,
// cobra's included, is taken for bad usage or input.
type runError struct{ error }

func (e runError) Unwrap() error { return e.error }

// failed marks err, unless it is nil, as the failure of a run.
func failed(err error) error {
	if err == nil {
		return nil
	}
	return runError{err}
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "relaynode",
		Short: "Cooperative relaying on software-defined radios, real or simulated",
		Long: "relaynode runs cooperative relaying schemes on software-defined radios, real or simulated,\n" +
			"and measures their error rates. Start with `relaynode demo`.",
		SilenceUsage:      true,
		SilenceErrors:     true,
		PersistentPreRunE: func(*cobra.Command, []string) error { return cpu.CheckOverride() },
	}
	root.PersistentFlags().Bool(jsonFlag, false, "write one JSON object a line instead of a table")
	registerLogFormat(root)
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see `%s --help`", err, cmd.CommandPath())
	})
	root.AddCommand(
		newDemoCommand(),
		newSimCommand(),
		newSweepCommand(),
		newReportCommand(),
		newRunCommand(),
		newAgentCommand(),
		newKeygenCommand(),
		newAirCommand(),
		newProbeCommand(),
		newCalibrateCommand(),
		newTxCommand(),
		newRxCommand(),
		newBERCommand(),
		newWorkerCommand(),
		newBenchCommand(),
		newManCommand(),
		newSchemesCommand(), newReproduceCommand(), newVersionCommand(),
	)
	return root
}
