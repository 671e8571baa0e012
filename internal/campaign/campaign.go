// Package campaign measures a sweep's points on a testbed's agents.
//
// A point is the sum of short turns, and the points that differ only in scheme take theirs
// in rotation. A turn counts only once every node has reported on it, and one that fails is
// dropped whole and run again. A finished turn stays in JetStream until its point is in the
// sweep's results file. A run that resumes goes through the same rotation, and takes from there
// the turns that it finds.
package campaign

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/relaynode/relaynode/internal/agent"
	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/progress"
	"github.com/relaynode/relaynode/internal/sweep"
	"github.com/relaynode/relaynode/internal/testbed"
)

// maxAttempts is how often one turn may fail before the campaign does.
const maxAttempts = 3

// Options say how a campaign is run.
type Options struct {
	// Connect is called once, when the agents are first needed.
	Connect     func(context.Context) (*nats.Conn, error)
	Group       string
	TurnPackets int64
	MaxTime     time.Duration // of air time, for each point
	Wait        time.Duration // for agents that are missing or busy
	Log         func(string)
}

// A Controller is the sweep.Bench that drives agents. But for Check, its methods are for one goroutine.
type Controller struct {
	options Options
	id      string
	conn    *nats.Conn
	crew    []agent.Hello // in the order of the testbed's nodes; nil unless all are claimed
	journal journal
}

// New returns a Controller that has yet to look for its agents.
func New(options Options) *Controller { return &Controller{options: options, id: rand.Text()} }

// A Refusal is an error that the settings or the agents' files are at fault for.
type Refusal struct{ error }

// Refuse marks err as a Refusal.
func Refuse(err error) error { return Refusal{err} }

// Close stops the agents' radios, and frees them for another controller.
func (c *Controller) Close() { c.dismiss() }

// Method implements sweep.Bench.
func (c *Controller) Method() string {
	return fmt.Sprint("radio ", c.options.Group, " ", c.options.MaxTime)
}

// Check implements sweep.Bench.
func (c *Controller) Check(tb *testbed.Testbed, varied []string) error {
	for _, key := range varied {
		if staysBehind(testbed.SplitKey(key), tb.Air.Impose) {
			return fmt.Errorf("%s acts on a simulation, and would change nothing on the testbed; vary a gain, or have the nodes impose the channel with air.impose", key)
		}
	}
	_, err := experiment.New(tb)
	return err
}

// Admit implements sweep.Bench.
func (c *Controller) Admit(ctx context.Context, trial sweep.Trial) error {
	tb, err := trial.Parse()
	if err != nil {
		return trial.Blame(err)
	}
	return c.persevere(ctx, trial, tb, func() error {
		point, err := c.pointFor(tb, tb.Traffic.Packets, 0)
		if err == nil {
			_, err = c.askAll(ctx, agent.Request{Op: agent.OpCheck, Point: point})
		}
		return err
	})
}

// persevere calls attempt with every agent claimed, and again if it fails for a reason that may pass.
func (c *Controller) persevere(ctx context.Context, trial sweep.Trial, tb *testbed.Testbed, attempt func() error) error {
	for attempts := 1; ; attempts++ {
		if err := c.muster(ctx, tb); err != nil {
			return err
		}
		err := attempt()
		if err == nil {
			return nil
		}
		c.dismiss()
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err = trial.Blame(err); attempts == maxAttempts || errors.As(err, new(Refusal)) {
			return err
		}
		c.options.Log(err.Error() + "; trying again")
	}
}

// Measure implements sweep.Bench.
func (c *Controller) Measure(ctx context.Context, rivals []sweep.Trial) error {
	var open []*measurement
	for _, trial := range rivals {
		m, err := c.newMeasurement(ctx, trial)
		if err != nil {
			return trial.Blame(err)
		}
		open = append(open, m)
	}
	for len(open) > 0 {
		for _, m := range open {
			if err := c.advance(ctx, m); err != nil {
				return err
			}
		}
		open = slices.DeleteFunc(open, func(m *measurement) bool { return m.endedBy() != "" })
		// In the order ABBA, a steady drift favours nobody.
		slices.Reverse(open)
	}
	return nil
}

// advance adds one turn to a point, and hands the point over if that was its last.
func (c *Controller) advance(ctx context.Context, m *measurement) error {
	found, err := c.recallTurn(ctx, m)
	if err == nil && !found {
		err = c.takeTurn(ctx, m)
	}
	// A point that has ended is stored even if the server went away before its last turn was kept.
	if m.sum.turns > 0 && m.endedBy() != "" && m.finish(c.options) && err == nil {
		return c.forgetTurns(ctx, m)
	}
	return err
}

func (c *Controller) takeTurn(ctx context.Context, m *measurement) error {
	var reports []*experiment.Turn
	subject := m.nextSubject()
	err := c.persevere(ctx, m.trial, m.testbed, func() error {
		packets := m.nextPackets(c.options.TurnPackets)
		point, err := c.pointFor(m.testbed, packets, m.sum.turns)
		if err != nil {
			return err
		}
		var turnFraction atomic.Pointer[float64]
		turnFraction.Store(new(0.0))
		before, share := m.fraction(), float64(packets)/float64(m.testbed.Traffic.Packets)
		m.trial.Watch(func() progress.Status {
			return progress.Status{Text: m.trial.Label, Fraction: min(1, before+share**turnFraction.Load())}
		})
		reports, err = c.runTurn(ctx, point, fmt.Sprintf("%s, turn %d", m.trial.Label, m.sum.turns+1), func(replies []agent.Reply) { turnFraction.Store(&replies[0].Progress.Fraction) })
		if err != nil {
			return err
		}
		return m.add(reports, packets)
	})
	if err != nil {
		return err
	}
	return c.keepTurn(ctx, m, subject, reports)
}
