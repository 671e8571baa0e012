package campaign

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/relaynode/relaynode/internal/agent"
	"github.com/relaynode/relaynode/internal/bus"
	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/live/scope"
)

const (
	// Polls begin quickly, for a short turn's sake, and slow down to what a live view needs.
	firstPoll, slowestPoll = 5 * time.Millisecond, 100 * time.Millisecond
	// slowAnswer allows for building a long code, or closing a radio, on a small computer.
	slowAnswer = 30 * time.Second
	// openTime allows for a driver that loads firmware.
	openTime = 3 * time.Minute
)

// runTurn returns every node's report. It shows watch each poll's replies.
func (c *Controller) runTurn(ctx context.Context, point *agent.Point, title string, watch func([]agent.Reply)) ([]*experiment.Turn, error) {
	turn := rand.Text()
	if scope.From(ctx) == nil {
		title = "" // nobody is watching
	}
	if _, err := c.askAll(ctx, agent.Request{Op: agent.OpOpen, Turn: turn, Point: point, Watch: title}); err != nil {
		return nil, err
	}
	opening, cancel := context.WithTimeoutCause(ctx, openTime, fmt.Errorf("a radio did not open within %v", openTime))
	defer cancel()
	if _, err := c.await(opening, agent.Request{Op: agent.OpPoll, Turn: turn}, agent.Ready, watch); err != nil {
		return nil, err
	}
	if _, err := c.askAll(ctx, agent.Request{Op: agent.OpStart, Turn: turn}); err != nil {
		return nil, err
	}
	replies, err := c.await(ctx, agent.Request{Op: agent.OpPoll, Turn: turn, Watch: title}, agent.Ended, watch)
	if err != nil {
		return nil, err
	}
	reports := make([]*experiment.Turn, len(replies))
	for i, reply := range replies {
		if reports[i] = reply.Report; reply.Report == nil {
			return nil, fmt.Errorf("agent %q ended its turn without a report", c.crew[i].Node)
		}
		reports[i].Node.Node = c.crew[i].Node
	}
	return reports, nil
}

// await polls, and so renews the leases, until every agent has reached the phase.
func (c *Controller) await(ctx context.Context, poll agent.Request, phase agent.Phase, watch func([]agent.Reply)) ([]agent.Reply, error) {
	for pause := firstPoll; ; pause = min(pause*5/4, slowestPoll) {
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-time.After(pause):
		}
		replies, err := c.askAll(ctx, poll)
		if err != nil {
			return nil, err
		}
		for i, reply := range replies {
			if reply.Snapshot != nil {
				scope.From(ctx).Publish(c.crew[i].Node, *reply.Snapshot)
			}
		}
		if watch(replies); !slices.ContainsFunc(replies, func(r agent.Reply) bool { return r.Phase < phase }) {
			return replies, nil
		}
	}
}

// askAll asks the crew at once. Its error has every agent's complaint, and is a Refusal if any is.
func (c *Controller) askAll(ctx context.Context, request agent.Request) ([]agent.Reply, error) {
	replies, errs := make([]agent.Reply, len(c.crew)), make([]error, len(c.crew))
	var asking sync.WaitGroup
	for i, member := range c.crew {
		asking.Go(func() { replies[i], errs[i] = c.ask(ctx, member, request) })
	}
	asking.Wait()
	var all error
	for _, err := range errs {
		if all == nil {
			all = err
		} else if err != nil {
			all = fmt.Errorf("%w; %w", all, err)
		}
	}
	return replies, all
}

func (c *Controller) ask(ctx context.Context, member agent.Hello, request agent.Request) (reply agent.Reply, err error) {
	request.Controller = c.id
	data, err := json.Marshal(request)
	if err != nil {
		return reply, err
	}
	// Within a turn, to wait longer for one agent would let the others' leases run out.
	patience := slowAnswer
	if request.Turn != "" {
		patience = agent.Lease
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	go c.cancelIfCutOff(ctx, cancel)
	answer, err := c.conn.RequestWithContext(ctx, agent.Subject(c.options.Group, member.Instance), data)
	if err == nil {
		err = json.Unmarshal(answer.Data, &reply)
	}
	switch {
	case errors.Is(err, nats.ErrNoResponders):
		return reply, fmt.Errorf("agent %q has gone", member.Node)
	case err != nil && ctx.Err() != nil:
		return reply, fmt.Errorf("agent %q does not answer", member.Node)
	case err != nil:
		return reply, fmt.Errorf("asking agent %q: %w", member.Node, err)
	case reply.Busy:
		return reply, fmt.Errorf("agent %q is driven by another controller", member.Node)
	case reply.Refusal != "":
		return reply, Refusal{fmt.Errorf("agent %q refuses: %s", member.Node, bus.Printable(reply.Refusal))}
	case reply.Failure != "":
		return reply, fmt.Errorf("agent %q: %s", member.Node, bus.Printable(reply.Failure))
	}
	return reply, nil
}

// cancelIfCutOff spares a request the wait for an answer that went down with the server.
func (c *Controller) cancelIfCutOff(ctx context.Context, cancel func()) {
	for reconnects := c.conn.Stats().Reconnects; c.conn.IsConnected() && c.conn.Stats().Reconnects == reconnects; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(slowestPoll):
		}
	}
	cancel()
}
