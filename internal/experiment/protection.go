package experiment

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/secure"
	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

// A protection is one node's security. Without a key it is the zero value.
type protection struct {
	guard       *secure.Guard // seals and opens real traffic
	security    *mac.Security
	state       *secure.State
	keyWarnings []string
}

// protect gives a node of a simulation a key from the seed, and only a node on a radio the real one and its stored state.
func (e *Experiment) protect(id mac.NodeID) (p protection, err error) {
	tb := e.testbed
	if tb.Security.KeyFile == "" {
		return p, nil
	}
	config := secure.Config{Mode: tb.Security.Mode(), Network: max(0, tb.MAC.Network-1), Node: e.name(id)}
	if e.realKeys {
		if config.Key, p.keyWarnings, err = e.readKey(id); err != nil {
			return p, err
		}
		if config.State, err = e.openState(config); err != nil {
			return p, err
		}
		config.Now = time.Now()
	} else {
		config.Key, config.State, config.Repeatable = secure.SimulationKey(tb.Air.Seed), secure.NewState(), true
	}
	p.guard, p.state = secure.NewGuard(config), config.State
	p.security = &mac.Security{MAC: p.guard.NewHeaderMAC()}
	if p.security.Mark, err = p.guard.AirMark(); err == nil && id == e.schedule.Plan().Master() {
		p.security.Epoch, err = p.guard.NextEpoch(uint32(p.security.Mark.Load() >> 32))
	}
	return p, err
}

// readKey reads the kind of key that suits the node or, if the host lacks that, the other.
func (e *Experiment) readKey(id mac.NodeID) (key secure.Key, warnings []string, err error) {
	tb := e.testbed
	path, err := tb.KeyPath()
	if err != nil {
		return key, nil, err
	}
	other := secure.RelayPath(path)
	isEnd := slices.ContainsFunc(e.scheme.Flows(), func(flow relay.Flow) bool { return flow.Source == id || flow.Destination == id })
	if !isEnd {
		path, other = other, path
	}
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		if info, err = os.Stat(other); err != nil {
			return key, nil, tb.Errorf("security.key_file", "node %s needs %s, which does not exist; copy it from where relaynode keygen wrote it", e.name(id), path)
		}
		path = other
	}
	if key, err = secure.ReadKey(path); err != nil {
		return key, nil, tb.Errorf("security.key_file", "%v", err)
	}
	if info != nil && info.Mode().IsRegular() && info.Mode().Perm()&0o044 != 0 {
		warnings = append(warnings, fmt.Sprintf("other users can read the key in %s; use chmod 600", path))
	}
	if !isEnd && key.OpensPayloads() {
		warnings = append(warnings, fmt.Sprintf("relay %s holds the key of the ends in %s, and could open their payloads; it needs only the .relay file", e.name(id), path))
	}
	return key, warnings, nil
}

func (e *Experiment) openState(config secure.Config) (*secure.State, error) {
	dir, err := e.testbed.StateDir()
	if err != nil {
		return nil, err
	}
	state, err := secure.OpenState(dir, config.Key, config.Network, config.Node)
	if err != nil {
		return nil, e.testbed.Errorf("security.state_dir", "cannot keep what refuses replays, in security.state_dir: %v", err)
	}
	return state, nil
}

// holdState claims the node's stored state for a run. release adds its own failure to the run's.
func (p *Process) holdState(warn func(string)) (release func(*error), err error) {
	if p.member == nil || p.member.state == nil {
		return func(*error) {}, nil
	}
	for _, warning := range p.member.keyWarnings {
		warn(warning)
	}
	letGo, err := p.member.state.Hold()
	return func(runErr *error) { *runErr = errors.Join(*runErr, letGo()) }, err
}

// refusals returns nil without a key.
func (p protection) refusals(counts mac.Counts) *result.Refusals {
	if p.guard == nil {
		return nil
	}
	r := &result.Refusals{BurstsForged: counts.BurstsForged, BurstsReplayed: counts.BurstsReplayed}
	r.MessagesForged, r.MessagesReplayed = p.guard.Refused()
	return r
}
