package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/sweep"
	"github.com/relaynode/relaynode/internal/worker"
)

// onWorkers is the value of --on that sends the work to `relaynode worker`.
const onWorkers = "workers"

func newWorkerCommand() *cobra.Command {
	var server natsFlags
	var threads int
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Lend this machine's cores to ber and sweep, when they run with --on workers",
		Example: "  relaynode worker\n" +
			"  relaynode worker --nats tls://lab.example:4222 --nats-ca ca.pem --nats-token-file token",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			const maxThreads = 1024
			if threads < 0 || threads > maxThreads {
				return fmt.Errorf("--threads: %d is outside 1 to %d", threads, maxThreads)
			}
			conn, err := server.join(cmd)
			if err == nil {
				defer conn.Close()
				err = failed(worker.Serve(cmd.Context(), conn, cmp.Or(threads, runtime.GOMAXPROCS(0)), notesOf(cmd)))
			}
			return unlessSignalled(cmd, err)
		},
	}
	server.register(cmd)
	cmd.Flags().IntVar(&threads, "threads", 0, "do `N` jobs at once (default: one a core)")
	return cmd
}

// unlessSignalled drops the error of a command that a signal asked to stop.
func unlessSignalled(cmd *cobra.Command, err error) error {
	if ctx := cmd.Context(); ctx.Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.Cause(ctx))) {
		return nil
	}
	return err
}

// controlWorkers connects a command that runs --on workers. release disconnects it.
func controlWorkers(cmd *cobra.Command, server *natsFlags) (_ *worker.Controller, release func(), err error) {
	conn, err := server.host(cmd)
	if err != nil {
		return nil, nil, err
	}
	controller, err := worker.NewController(cmd.Context(), conn, notesOf(cmd))
	if err != nil {
		conn.Close()
		return nil, nil, failed(err)
	}
	return controller, func() {
		controller.Close()
		conn.Close()
	}, nil
}

// sweepOnWorkers gives config the runner that uses the workers.
func sweepOnWorkers(cmd *cobra.Command, server *natsFlags, config *sweep.Config) (release func(), err error) {
	controller, disconnect, err := controlWorkers(cmd, server)
	if err != nil {
		return nil, err
	}
	runner := controller.NewRunner(config)
	config.Runner, config.Workers = runner, cmp.Or(config.Workers, worker.QueuedPoints)
	return func() {
		runner.Finish(cmd.Context())
		disconnect()
	}, nil
}
