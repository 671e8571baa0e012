package campaign

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/relaynode/relaynode/internal/agent"
	"github.com/relaynode/relaynode/internal/testbed"
)

// rollTime is how long a roll call listens. It always listens to the end, for a second agent of one name.
const rollTime = 300 * time.Millisecond

// muster returns once the controller holds an agent for each node.
func (c *Controller) muster(ctx context.Context, tb *testbed.Testbed) (err error) {
	if slices.EqualFunc(c.crew, tb.Nodes, func(h agent.Hello, n testbed.Node) bool { return h.Node == n.Name }) {
		return nil
	}
	c.dismiss()
	if c.conn == nil {
		if c.conn, err = c.options.Connect(ctx); err != nil {
			return err
		}
	}
	said := ""
	for attempt, deadline := 0, time.Now().Add(c.options.Wait); ; attempt++ {
		err := c.enlist(ctx, tb)
		switch {
		case err == nil || errors.As(err, new(Refusal)):
			return err
		case ctx.Err() != nil:
			return ctx.Err()
		case time.Now().After(deadline):
			return fmt.Errorf("%w, after waiting %v (--wait)", err, c.options.Wait)
		case attempt > 1 && err.Error() != said:
			// Agents take a moment to find a server that has just started.
			said = err.Error()
			c.options.Log(said + "; waiting")
		}
	}
}

func (c *Controller) enlist(ctx context.Context, tb *testbed.Testbed) error {
	hellos, err := c.callRoll(ctx)
	if err != nil {
		return err
	}
	crew, err := chooseCrew(tb, hellos, c.options.Group)
	if err != nil {
		return err
	}
	// One at a time, so that of two controllers the one that has the first gets them all.
	for _, member := range crew {
		c.crew = append(c.crew, member)
		if _, err := c.ask(ctx, member, agent.Request{Op: agent.OpClaim}); err != nil {
			c.dismiss()
			return err
		}
	}
	return nil
}

func (c *Controller) callRoll(ctx context.Context) (hellos []agent.Hello, err error) {
	answers, err := c.conn.SubscribeSync(c.conn.NewInbox())
	if err != nil {
		return nil, err
	}
	defer answers.Unsubscribe() //nolint:errcheck // it fails only once the connection is closed
	ctx, cancel := context.WithTimeout(ctx, rollTime)
	defer cancel()
	if c.conn.IsConnected() {
		err = c.conn.PublishRequest(agent.RollSubject(c.options.Group), answers.Subject, nil)
	}
	for err == nil {
		var hello agent.Hello
		if answer, readErr := answers.NextMsgWithContext(ctx); readErr != nil {
			break // the time is up, or nobody listens
		} else if json.Unmarshal(answer.Data, &hello) == nil {
			hellos = append(hellos, hello)
		}
	}
	if <-ctx.Done(); !c.conn.IsConnected() {
		return nil, errors.New("there is no connection to the NATS server")
	}
	return hellos, err
}

// chooseCrew returns the agent of each node, under the testbed's spelling of its name.
func chooseCrew(tb *testbed.Testbed, hellos []agent.Hello, group string) ([]agent.Hello, error) {
	crew := make([]agent.Hello, len(tb.Nodes))
	var strangers, missing, keyed, keyless []string
	for _, hello := range hellos {
		switch i, err := tb.FindNode(hello.Node); {
		case err != nil:
			strangers = append(strangers, hello.Node)
		case hello.Protocol != agent.Protocol:
			return nil, Refusal{fmt.Errorf("agent %q runs relaynode %.40q, whose messages differ; run one release on every host", hello.Node, hello.Version)}
		case crew[i].Instance != "":
			return nil, Refusal{fmt.Errorf("two agents say that they are node %q; stop one, or give each testbed its own group", hello.Node)}
		default:
			hello.Node = tb.Nodes[i].Name
			crew[i] = hello
		}
	}
	for i, node := range tb.Nodes {
		switch {
		case crew[i].Instance == "":
			missing = append(missing, node.Name)
		case crew[i].Keyed:
			keyed = append(keyed, node.Name)
		default:
			keyless = append(keyless, node.Name)
		}
	}
	switch slices.Sort(strangers); {
	case missing != nil && strangers != nil:
		return nil, fmt.Errorf("no agent of group %s answers for %s (there are others, for %s)", group, quoteAll(missing), quoteAll(strangers))
	case missing != nil:
		return nil, fmt.Errorf("no agent of group %s answers for %s", group, quoteAll(missing))
	case keyed != nil && keyless != nil:
		return nil, Refusal{fmt.Errorf("there is a key_file on %s but not on %s, so they could not hear each other", quoteAll(keyed), quoteAll(keyless))}
	}
	return crew, nil
}

func quoteAll(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = strconv.Quote(name)
	}
	return strings.Join(quoted, ", ")
}

// dismiss stops and frees the agents. One that does not hear of it does both when its lease runs out.
func (c *Controller) dismiss() {
	if c.crew != nil && c.conn.IsConnected() {
		ctx, cancel := context.WithTimeout(context.Background(), agent.Lease)
		defer cancel()
		_, _ = c.askAll(ctx, agent.Request{Op: agent.OpRelease})
	}
	c.crew = nil
}
