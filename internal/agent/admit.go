package agent

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/relaynode/relaynode/internal/experiment"
	"github.com/relaynode/relaynode/internal/testbed"
)

// settingsName is what the parser's errors call a controller's settings.
const settingsName = "settings"

// admit is the only way from a controller's settings to an experiment. It touches no radio and no file.
func (c *Config) admit(point *Point) (*experiment.Experiment, error) {
	if point == nil {
		return nil, errors.New("the request has no settings")
	}
	document, err := screenedDocument(point.Settings)
	if err != nil {
		return nil, err
	}
	e, err := c.fit(document, point.RealRadios)
	if err != nil && strings.HasPrefix(err.Error(), settingsName+":") {
		// Nobody has seen the document, so its line numbers say nothing.
		_, reason, _ := strings.Cut(err.Error(), " ")
		return nil, errors.New(reason)
	}
	return e, err
}

// screenedDocument returns the settings as a testbed file, if all are allowed.
func screenedDocument(encoded []byte) ([]byte, error) {
	var settings map[string]any
	decoder := json.NewDecoder(bytes.NewReader(encoded))
	decoder.UseNumber() // which a testbed takes as text
	if err := decoder.Decode(&settings); err != nil {
		return nil, fmt.Errorf("the settings are unreadable: %w", err)
	}
	if err := screen(nil, settings); err != nil {
		return nil, err
	}
	return toml.Marshal(settings)
}

// fit adds the local keys to a testbed, and holds the outcome to the limits.
func (c *Config) fit(document []byte, realRadios []string) (*experiment.Experiment, error) {
	tb, err := testbed.Parse(settingsName, document, c.overrides)
	if err != nil {
		return nil, err
	}
	self, err := tb.FindNode(c.hello.Node)
	if err != nil {
		return nil, err
	}
	if profile := tb.Nodes[self].Profile().String(); profile != c.hello.Profile {
		return nil, fmt.Errorf("the testbed gives it the profile %s, and its radio has %s", profile, c.hello.Profile)
	}
	for i, node := range tb.Nodes {
		if i != self && slices.Contains(realRadios, node.Name) {
			// The schedule depends on who can transmit. Only this node's device is ever opened.
			tb.Nodes[i].Device = "driver=elsewhere"
		}
	}
	e, err := experiment.New(tb)
	if err != nil {
		return nil, err
	}
	if err := c.limits.check(tb, tb.Nodes[self], e.EmissionOf(self)); err != nil {
		return nil, err
	}
	_, err = e.Check()
	return e, err
}
