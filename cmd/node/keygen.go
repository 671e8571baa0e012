package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/secure"
)

func newKeygenCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "keygen FILE",
		Short: "Make a key for a network",
		Long: "keygen writes a new key to FILE, for the ends of flows, and to FILE.relay the part of it\n" +
			"with which a relay can authenticate bursts but not read payloads. It replaces neither file.",
		Example: "  relaynode keygen lab.key",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 || args[0] == "" || args[0] == standardStream {
				return errors.New("name one file for the key, as in `relaynode keygen lab.key`")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := secure.WriteKeys(args[0], secure.NewKey()); err != nil {
				return err
			}
			written := result.KeyFiles{Kind: "key", Ends: args[0], Relay: secure.RelayPath(args[0])}
			return failed(new(reporter).finish(cmd, []record{written}, nil))
		},
	}
}
