package testbed

import (
	"fmt"

	"github.com/relaynode/relaynode/internal/textfile"
)

// maxFileBytes leaves room to override every link among the most nodes.
const maxFileBytes = 1 << 20

// Load reads the testbed file at path and applies the overrides, each a
// KEY=VALUE as given to --set, in order.
func Load(path string, overrides []string) (*Testbed, error) {
	text, err := textfile.Read(path, maxFileBytes)
	if err != nil {
		return nil, oneLineError{err}
	}
	return parseText(path, text, overrides)
}

// Parse is Load for a file that is already in memory. Errors call it name.
func Parse(name string, data []byte, overrides []string) (*Testbed, error) {
	text, err := textfile.Decode(name, data, maxFileBytes)
	if err != nil {
		return nil, oneLineError{err}
	}
	return parseText(name, text, overrides)
}

func parseText(name string, text []byte, overrides []string) (*Testbed, error) {
	root, err := parseOverridden(name, text, overrides)
	if err != nil {
		return nil, err
	}
	t := &Testbed{source: root}
	if err := t.keys().read(root); err != nil {
		return nil, err
	}
	return t, nil
}

// parseOverridden returns what the user wrote, in the file and then in the overrides.
func parseOverridden(name string, text []byte, overrides []string) (*entry, error) {
	root, err := parseDocument(name, text)
	if err != nil {
		return nil, err
	}
	if len(root.entries) == 0 && len(overrides) == 0 {
		return nil, root.errorf("is empty; %s", nodesAdvice)
	}
	for _, override := range overrides {
		if err := applyOverride(root, override); err != nil {
			return nil, err
		}
	}
	return root, nil
}

// Settings returns the effective settings, defaults included, nested as in the
// file. They can be encoded as JSON, and written as TOML they give t again.
// The default frequency is left out, since a file that names one may transmit on it.
func (t *Testbed) Settings() map[string]any { return t.keys().settings() }

// Errorf returns an error located at a dotted key, such as "link.scheme" or one
// from NodeKey. It starts with the file and line, or the --set, that gave the key.
// A key that was not given is located at its node or, if it has none, at the file.
func (t *Testbed) Errorf(key, format string, args ...any) error {
	if t.source == nil {
		return fmt.Errorf(format, args...)
	}
	path, _, _ := cutKey(key) // a malformed key has no path, which leaves the file
	at := t.source.find(path...)
	if at == nil && len(path) > 2 && fold(path[0]) == nodesKey {
		at = t.source.find(path[:2]...)
	}
	if at == nil {
		at = t.source
	}
	return at.errorf(format, args...)
}

// NodeKey spells one of a node's keys for Errorf or --set, whatever the node's name.
func NodeKey(name, key string) string { return joinKey(nodesKey, name, key) }

// SampleLevelKey returns the first key in use that can act only on samples: a fault
// of a front end, a link's delay or an interferer. It returns "" if there is none.
func (t *Testbed) SampleLevelKey() string {
	if name := t.Air.FrontEnd.firstFault(); name != "" {
		return joinKey("air", name)
	}
	for _, n := range t.Nodes {
		if name := n.FrontEnd.firstFault(); name != "" {
			return NodeKey(n.Name, name)
		}
		if len(n.Faults) > 0 {
			return NodeKey(n.Name, faultsKey)
		}
	}
	for _, link := range t.Air.Links {
		from, to := t.Nodes[link.From].Name, t.Nodes[link.To].Name
		if t.source.find("air", "links", from, to) == nil {
			from, to = to, from
		}
		if link.DelaySamples > 0 {
			return joinKey("air", "links", from, to, "delay")
		}
	}
	for _, i := range t.Air.Interferers {
		if i.Duty > 0 {
			return joinKey("air", "interferers", i.Name)
		}
	}
	return ""
}
