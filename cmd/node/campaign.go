package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/relaynode/relaynode/internal/agent"
	"github.com/relaynode/relaynode/internal/bus"
	"github.com/relaynode/relaynode/internal/campaign"
	"github.com/relaynode/relaynode/internal/sweep"
	"github.com/relaynode/relaynode/internal/units"
)

// campaignFlags are those of sweep --on testbed.
type campaignFlags struct {
	group, turn, maxTime, wait string
}

func (f *campaignFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.group, "group", agent.DefaultGroup, "on a testbed, drive the agents of the group `NAME`")
	cmd.Flags().StringVar(&f.turn, "turn", "500", "on a testbed, give each scheme `N` packets at a time")
	cmd.Flags().StringVar(&f.maxTime, "max-time", "60 s", "on a testbed, end a point after this `TIME` on the air")
	cmd.Flags().StringVar(&f.wait, "wait", "30 s", "on a testbed, wait this `TIME` for an agent or server that is missing or busy")
}

// refuseMisplaced names a flag that would have no effect where the points run.
func refuseMisplaced(cmd *cobra.Command, onAgents bool) error {
	names, advice := []string{"group", "turn", "max-time", "wait"}, "needs --on testbed"
	if onAgents {
		names, advice = []string{"link", "workers"}, "is for simulations, and not for --on testbed"
	}
	for _, name := range names {
		if cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s %s", name, advice)
		}
	}
	return nil
}

func (f *campaignFlags) options() (options campaign.Options, err error) {
	options.Group = f.group
	if err := agent.CheckGroup(f.group); err != nil {
		return options, fmt.Errorf("--group: %w", err)
	}
	if options.TurnPackets, err = (units.Range{Unit: units.Count, Min: 1, Max: 1e8}).ParseWhole(f.turn); err != nil {
		return options, fmt.Errorf("--turn: %w", err)
	}
	if options.MaxTime, err = parseTime(f.maxTime); err != nil {
		return options, fmt.Errorf("--max-time: %w", err)
	}
	if options.Wait, err = parseTime(f.wait); err != nil {
		return options, fmt.Errorf("--wait: %w", err)
	}
	return options, nil
}

func parseTime(text string) (time.Duration, error) {
	seconds, err := units.Range{Unit: units.Seconds, Min: 1e-3, Max: 7 * 24 * 3600}.Parse(text)
	return time.Duration(seconds * float64(time.Second)).Round(time.Microsecond), err
}

// useAgents makes the agents config's bench. The server is not needed, or started, until a point is.
func (f *campaignFlags) useAgents(cmd *cobra.Command, server *natsFlags, config *sweep.Config) (release func(), err error) {
	options, err := f.options()
	if err != nil {
		return nil, err
	}
	route, err := server.config(cmd)
	if err != nil {
		return nil, err
	}
	var conn *bus.Conn
	options.Log = func(message string) { warn(cmd, message) }
	options.Connect = func(ctx context.Context) (_ *nats.Conn, err error) {
		ctx, cancel := context.WithTimeoutCause(ctx, options.Wait, errNoServer)
		defer cancel()
		switch conn, err = bus.Host(ctx, route); {
		case err == nil:
			return conn.Conn, nil
		case ctx.Err() != nil:
			return nil, err
		}
		return nil, campaign.Refuse(err)
	}
	controller := campaign.New(options)
	config.Bench = controller
	return func() {
		if controller.Close(); conn != nil {
			conn.Close()
		}
	}, nil
}

var errNoServer = errors.New("the NATS server did not answer in time (--wait)")
