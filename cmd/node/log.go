package main

import (
	"log/slog"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/logs"
	"github.com/relaynode/relaynode/internal/suggest"
)

// A logFormat is the value of --log-format. It takes effect as it is parsed, so that errors in later flags keep to it.
type logFormat struct {
	root *cobra.Command
	name string
}

func registerLogFormat(root *cobra.Command) {
	format := &logFormat{root: root}
	_ = format.Set("text") // which is valid
	root.PersistentFlags().Var(format, "log-format", "write standard error as `FORMAT`: text, or json for one object a line")
}

func (f *logFormat) Set(name string) error {
	switch f.name = strings.ToLower(name); f.name {
	case "text":
		slog.SetDefault(slog.New(logs.NewPlain(os.Stderr)))
		f.root.SetErr(os.Stderr)
	case "json":
		slog.SetDefault(slog.New(slog.NewJSONHandler(os.Stderr, nil)))
		f.root.SetErr(logs.Lines{Logger: slog.Default()})
	default:
		return suggest.Unknown("log format", name, []string{"text", "json"})
	}
	return nil
}

func (f *logFormat) String() string { return f.name }
func (*logFormat) Type() string     { return "string" }
