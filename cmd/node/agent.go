package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/agent"
)

func newAgentCommand() *cobra.Command {
	var server natsFlags
	cmd := &cobra.Command{
		Use:   "agent FILE",
		Short: "Lend this host's radio to campaigns, within the limits of a local file",
		Long: "Own this host's radio, and run it as `relaynode sweep --on testbed` asks, until stopped with Ctrl-C.\n" +
			"FILE gives the node's name, its device and key, and the limits of frequency and gain.",
		Example: "  relaynode agent examples/campaign/s.toml\n  relaynode agent agent.toml --nats nats://lab:4222 --nats-token-file token",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("agent takes one file of its own, such as examples/campaign/s.toml, but got %d arguments", len(args))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			config, err := agent.LoadConfig(args[0])
			if err != nil {
				return err
			}
			conn, err := server.join(cmd)
			if err != nil {
				if cmd.Context().Err() != nil {
					return nil
				}
				return err
			}
			defer conn.Close()
			return failed(agent.Serve(cmd.Context(), conn.Conn, config, func(line string) { fmt.Fprintln(cmd.ErrOrStderr(), "agent:", line) }))
		},
	}
	server.register(cmd)
	return cmd
}
