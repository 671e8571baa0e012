package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/installed"
	"github.com/relaynode/relaynode/internal/testbed"
)

type schemeRecord struct {
	Kind string `json:"kind"`
	testbed.SchemeHelp
}

func (s schemeRecord) WriteText(w io.Writer) error {
	var text strings.Builder
	fmt.Fprintf(&text, "%s  (%s)\n  %s\n", s.Name, s.Example, s.Summary)
	for _, option := range s.Options {
		fmt.Fprintf(&text, "  %s\n      %s\n", strings.TrimSuffix(option.Key+" = "+option.Default, " = "), option.Help)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func newSchemesCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schemes [NAME...]",
		Short: "List the relaying schemes, with their options and example files",
		RunE: func(cmd *cobra.Command, names []string) error {
			helps, err := testbed.DescribeSchemes(names...)
			if err != nil {
				return err
			}
			var records []record
			for _, help := range helps {
				help.Example = installed.Example(help.Example)
				records = append(records, schemeRecord{"scheme", help})
			}
			return failed(new(reporter).finish(cmd, records, nil))
		},
	}
}
