package testbed

import (
	"fmt"
	"slices"

	"github.com/relaynode/relaynode/internal/suggest"
	"github.com/relaynode/relaynode/relay"
)

// schemes lists the values of link.scheme. Each is described in a file scheme_NAME.go.
func schemes() []scheme {
	return []scheme{
		directScheme(),
		rx2Scheme(),
		alamoutiScheme(),
		dfScheme(),
		afScheme(),
		partialScheme(),
		selectScheme(),
		productScheme(),
		multihopScheme(),
		voteScheme(),
		codedScheme(),
		netcodeScheme(),
		collabScheme(),
		autoScheme(),
	}
}

// A scheme ties a relaying scheme's options to the keys of [link.NAME].
type scheme struct {
	name, summary string
	newOptions    func() any
	keys          func(options any, t *Testbed) []schemeKey
	build         func(network relay.Network, options any) (relay.Scheme, error)
}

// A schemeKey is a key with the help that `relaynode schemes` gives for it.
type schemeKey struct {
	name, fallback string
	field          field
	help           string
}

// forwardKey is the key of every scheme whose relays decode.
func forwardKey(always *bool) schemeKey {
	return schemeKey{
		"forward", "crc", choice(always, []option[bool]{{"crc", false}, {"always", true}}),
		"crc: a relay sends only what passes its CRC; always: it sends its errors too",
	}
}

// schemeOf describes a scheme whose options have the type O.
func schemeOf[O any](
	name, summary string, build func(relay.Network, O) (relay.Scheme, error), keys func(*O, *Testbed) []schemeKey,
) scheme {
	return scheme{
		name: name, summary: summary,
		newOptions: func() any { return new(O) },
		keys:       func(options any, t *Testbed) []schemeKey { return keys(options.(*O), t) },
		build:      func(network relay.Network, options any) (relay.Scheme, error) { return build(network, *options.(*O)) },
	}
}

func (s scheme) table(options any, t *Testbed) (keys table) {
	for _, k := range s.keys(options, t) {
		keys = append(keys, key{k.name, k.fallback, k.field})
	}
	return keys
}

// schemeTables checks the options of every scheme, and keeps those of the one in use.
func (t *Testbed) schemeTables() (tables table) {
	for _, s := range schemes() {
		options := s.newOptions()
		keys := s.table(options, t)
		read := func(e *entry) error {
			if s.name == t.Link.Scheme {
				t.Link.options = options
			}
			return keys.read(e)
		}
		value := func() any {
			if s.name != t.Link.Scheme {
				return nil
			}
			return t.SchemeSettings()
		}
		// A table's keys are not nil, even if it has none.
		tables = append(tables, key{s.name, "", field{read: read, value: value, keys: append(table{}, keys...)}})
	}
	return tables
}

func findScheme(name string) (scheme, error) {
	all := schemes()
	if i := slices.IndexFunc(all, func(s scheme) bool { return s.name == name }); i >= 0 {
		return all[i], nil
	}
	var names []string
	for _, s := range all {
		names = append(names, s.name)
	}
	return scheme{}, suggest.Unknown("scheme", name, names)
}

// NewScheme sets up link.scheme, with its options, for a network.
func (t *Testbed) NewScheme(network relay.Network) (relay.Scheme, error) {
	s, err := findScheme(t.Link.Scheme)
	if err != nil {
		return nil, t.Errorf("link.scheme", "%v", err)
	}
	built, err := s.buildAsAsked(network, t.Link.options)
	if err != nil {
		return nil, t.Errorf("link.scheme", "scheme %s %v", s.name, err)
	}
	return built, nil
}

// SchemeSettings returns the effective options of link.scheme.
func (t *Testbed) SchemeSettings() map[string]any {
	s, err := findScheme(t.Link.Scheme)
	if err != nil {
		return nil
	}
	return s.table(t.Link.options, t).settings()
}

// A SchemeHelp describes one value of link.scheme.
type SchemeHelp struct {
	Name    string       `json:"name"`
	Summary string       `json:"summary"`
	Example string       `json:"example"`
	Options []OptionHelp `json:"options"`
}

// An OptionHelp describes one key of a scheme's table.
type OptionHelp struct {
	Key     string `json:"key"`
	Default string `json:"default"`
	Help    string `json:"help"`
}

// DescribeSchemes describes the named schemes, or all of them if none is named.
func DescribeSchemes(names ...string) (helps []SchemeHelp, err error) {
	chosen := schemes()
	if len(names) > 0 {
		chosen = make([]scheme, len(names))
	}
	for i, name := range names {
		if chosen[i], err = findScheme(fold(name)); err != nil {
			return nil, err
		}
	}
	for _, s := range chosen {
		help := SchemeHelp{s.name, s.summary, fmt.Sprintf("examples/schemes/%s.toml", s.name), []OptionHelp{}}
		for _, k := range s.keys(s.newOptions(), new(Testbed)) {
			help.Options = append(help.Options, OptionHelp{joinKey("link", s.name, k.name), k.fallback, k.help})
		}
		helps = append(helps, help)
	}
	return helps, nil
}
