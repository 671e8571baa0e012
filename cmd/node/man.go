package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"

	"github.com/relaynode/relaynode/internal/version"
)

// newManCommand is for `make install`, and so is not listed.
func newManCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "man FOLDER",
		Short:  "Write a man page for each command",
		Args:   cobra.ExactArgs(1),
		Hidden: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			cmd.Root().DisableAutoGenTag = true
			header := doc.GenManHeader{Section: "1", Source: "relaynode " + version.Program(), Manual: "relaynode manual"}
			return failed(doc.GenManTree(cmd.Root(), &header, args[0]))
		},
	}
}
