package main

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/live"
	"github.com/relaynode/relaynode/internal/live/scope"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/textfile"
)

const (
	defaultPageAddress = "127.0.0.1:7373"
	tokenVariable      = "RELAYNODE_HTTP_TOKEN"
)

// A livePage is --http and its fellow flags. Its methods do nothing without that flag.
type livePage struct {
	address, tokenFile string
	wait               bool
	// simulated says that the command is one simulation, which would be over before a browser was open.
	simulated bool
	speed     float64

	server *live.Server
}

func (p *livePage) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&p.address, "http", "", "serve a live page and /metrics at `[HOST:]PORT`, which is "+defaultPageAddress+" if left out")
	flags.StringVar(&p.tokenFile, "http-token-file", "", "ask for the token in `FILE`, or else in $"+tokenVariable+"; needed off loopback")
	usage := "keep the page up after the end, until Ctrl-C (default: on a terminal)"
	if p.simulated {
		usage = "start once the page is open, and " + usage
		flags.Float64Var(&p.speed, "http-speed", 0, "simulate at `X` times real time, or 0 for flat out (default: 1 with --http-wait)")
	}
	flags.BoolVar(&p.wait, "http-wait", false, usage)
}

// withPageAddress gives a bare --http its default. The flag package would let it have one only if `--http PORT` were refused.
func withPageAddress(args []string) []string {
	args = slices.Clone(args)
	for i, arg := range args {
		if arg == "--" {
			break
		}
		if arg == "--http" && (i+1 == len(args) || strings.HasPrefix(args[i+1], "-")) {
			args[i] += "=" + defaultPageAddress
		}
	}
	return args
}

// start serves the page, and makes the command's context show its runs there. Its errors are the user's input's fault.
func (p *livePage) start(cmd *cobra.Command, status func() progress.Status) error {
	flags := cmd.Flags()
	if !flags.Changed("http") {
		if slices.ContainsFunc([]string{"http-token-file", "http-wait", "http-speed"}, flags.Changed) {
			return errors.New("--http-token-file, --http-wait and --http-speed need --http")
		}
		return nil
	}
	if !flags.Changed("http-wait") {
		p.wait = progress.IsTerminal(cmd.ErrOrStderr())
	}
	if p.simulated && p.wait && !flags.Changed("http-speed") {
		p.speed = 1
	}
	if !(p.speed >= 0) || math.IsInf(p.speed, 0) {
		return fmt.Errorf("--http-speed: %g is not 0 or a positive number", p.speed)
	}
	token, err := p.token()
	if err != nil {
		return err
	}
	hub := &scope.Hub{Speed: p.speed}
	_, file := filepath.Split(flags.Arg(0))
	p.server, err = live.Start(live.Config{Address: p.address, Token: token, Command: cmd.Name(), File: file, Hub: hub, Progress: status})
	if errors.Is(err, live.ErrNeedsToken) {
		return fmt.Errorf("--http %w; give --http-token-file or set %s", err, tokenVariable)
	} else if err != nil {
		return fmt.Errorf("--http: %w", err)
	}
	cmd.SetContext(hub.Watch(cmd.Context()))
	slog.Info("serving the live page", "url", p.server.URL())
	return nil
}

func (p *livePage) token() (string, error) {
	const maxTokenBytes = 4096
	if p.tokenFile == "" {
		return strings.TrimSpace(os.Getenv(tokenVariable)), nil
	}
	text, err := textfile.Read(p.tokenFile, maxTokenBytes)
	if err != nil {
		return "", fmt.Errorf("--http-token-file: %w", err)
	}
	token := strings.TrimSpace(string(text))
	if token == "" {
		return "", fmt.Errorf("--http-token-file: %s is empty", p.tokenFile)
	}
	return token, nil
}

// awaitVisitor comes just before a simulation.
func (p *livePage) awaitVisitor(cmd *cobra.Command) {
	if p.server == nil || !p.wait {
		return
	}
	slog.Info("the simulation starts when the page is opened")
	select {
	case <-p.server.Visited():
	case <-cmd.Context().Done():
	}
}

func (p *livePage) addPoint(flow result.SweptFlow) {
	if p.server != nil {
		p.server.AddPoint(flow)
	}
}

// finish comes after the results are out, and passes on the command's error. It does not linger after a failure.
func (p *livePage) finish(cmd *cobra.Command, err error) error {
	if p.server != nil && p.wait && err == nil && cmd.Context().Err() == nil {
		p.server.End()
		slog.Info("done; the page stays up until Ctrl-C")
		<-cmd.Context().Done()
	}
	return err
}

func (p *livePage) close() {
	if p.server != nil {
		p.server.Close()
	}
}
