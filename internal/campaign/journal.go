package campaign

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/relaynode/relaynode/internal/bus"
	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/sweep"
	"github.com/relaynode/relaynode/internal/version"
)

const (
	turnStream = "RELAYNODE_CAMPAIGN_TURNS"
	// turnSubject is followed by a point's key and a turn's number. A subject holds one message, so no turn counts twice.
	turnSubject = "relaynode.turns."
	// retention is how long an abandoned point can be taken up again.
	retention = 7 * 24 * time.Hour
	// journalTime is how long the server has for one exchange.
	journalTime = 5 * time.Second
)

// A journal keeps, in JetStream, the finished turns of the points that the results file still lacks.
type journal struct {
	js       jetstream.JetStream
	stream   jetstream.Stream // nil until it is opened, and after a failure
	unusable bool
}

// A keptTurn is a message of the journal.
type keptTurn struct {
	// Started is when the point was begun. It tells the turns of one attempt from what an earlier one left.
	Started time.Time
	Reports []*experiment.Turn
}

// journalPrefix returns what a point's subjects start with, or "" if nothing could resume it. The crew is mustered.
func (c *Controller) journalPrefix(trial sweep.Trial) string {
	if trial.Key == "" {
		return ""
	}
	crew := slices.Clone(c.crew)
	for i := range crew {
		crew[i].Instance = "" // an agent may be restarted
	}
	digest := sha256.Sum256(fmt.Appendf(nil, "%q %q %d %#v", trial.Key, version.Program(), c.options.TurnPackets, crew))
	return fmt.Sprintf("%s%x.", turnSubject, digest[:16])
}

func (m *measurement) nextSubject() string { return m.prefix + strconv.Itoa(m.sum.turns) }

// recallTurn adds the point's next turn, if an earlier run finished it.
func (c *Controller) recallTurn(ctx context.Context, m *measurement) (found bool, err error) {
	if m.recalled < m.sum.turns {
		return false, nil
	}
	var message *jetstream.RawStreamMsg
	err = c.useJournal(ctx, m, func(ctx context.Context) (err error) {
		if message, err = c.journal.stream.GetLastMsgForSubject(ctx, m.nextSubject()); errors.Is(err, jetstream.ErrMsgNotFound) {
			return nil
		}
		return err
	})
	var turn keptTurn
	found = message != nil && json.Unmarshal(message.Data, &turn) == nil &&
		(m.sum.turns == 0 || turn.Started.Equal(m.started)) &&
		len(turn.Reports) == len(m.testbed.Nodes) && !slices.Contains(turn.Reports, nil) &&
		m.add(turn.Reports, m.nextPackets(c.options.TurnPackets)) == nil
	if found {
		m.started, m.recalled = turn.Started, m.recalled+1
	} else if err == nil && m.recalled > 0 {
		c.options.Log(fmt.Sprintf("resuming after turn %d (at %s)", m.recalled, m.trial.Label))
	}
	return found, err
}

func (c *Controller) keepTurn(ctx context.Context, m *measurement, subject string, reports []*experiment.Turn) error {
	data, err := json.Marshal(keptTurn{m.started, reports})
	if err != nil {
		return err
	}
	return c.useJournal(ctx, m, func(ctx context.Context) error {
		_, err := c.journal.js.Publish(ctx, subject, data)
		return err
	})
}

func (c *Controller) forgetTurns(ctx context.Context, m *measurement) error {
	return c.useJournal(ctx, m, func(ctx context.Context) error {
		return c.journal.stream.Purge(ctx, jetstream.WithPurgeSubject(m.prefix+"*"))
	})
}

// useJournal calls exchange with the stream open. It waits for a server that is away, and
// returns an error if that stays away. One that is there but keeps nothing costs only a warning.
func (c *Controller) useJournal(ctx context.Context, m *measurement, exchange func(context.Context) error) error {
	for attempts := 1; m.prefix != "" && !c.journal.unusable; attempts++ {
		err := c.tryJournal(ctx, exchange)
		if err == nil {
			break
		}
		c.journal.stream = nil // the server may come back with an empty store
		c.dismiss()
		if err := c.muster(ctx, m.testbed); err != nil {
			return err
		}
		if c.journal.unusable = attempts == maxAttempts; c.journal.unusable {
			c.options.Log(fmt.Sprintf("cannot keep turns in JetStream (%s); if stopped, the campaign resumes only from its finished points", bus.Printable(err.Error())))
		}
	}
	return nil
}

func (c *Controller) tryJournal(ctx context.Context, exchange func(context.Context) error) (err error) {
	// Ctrl-C must not cost a turn that has just ended.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), journalTime)
	defer cancel()
	go c.cancelIfCutOff(ctx, cancel)
	if j := &c.journal; j.stream == nil {
		if j.js, err = jetstream.New(c.conn); err != nil {
			return err
		}
		config := &jetstream.StreamConfig{Name: turnStream, Subjects: []string{turnSubject + ">"}, MaxAge: retention, MaxMsgsPerSubject: 1}
		if j.stream, err = bus.OpenStream(ctx, j.js, config); err != nil {
			return err
		}
	}
	return exchange(ctx)
}
