package agent

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/relaynode/relaynode/internal/suggest"
	"github.com/relaynode/relaynode/internal/testbed"
	"github.com/relaynode/relaynode/internal/textfile"
	"github.com/relaynode/relaynode/internal/units"
	"github.com/relaynode/relaynode/internal/version"
	"github.com/relaynode/relaynode/radio/soapy"
)

const simulatedDriver = "relaysim"

// setupKeys are a node's keys that say how its radio is wired and driven.
var setupKeys = strings.Fields("profile channel rx_antenna tx_antenna bandwidth lo_offset clock_source time_source rx_stream_args tx_stream_args")

// pathKeys gives the testbed's spelling of each key that names a path.
var pathKeys = map[string]string{"key_file": "security.key_file", "state_dir": "security.state_dir", "calibration_dir": "radio.calibration_dir"}

// A Config is an agent's own file: all that no controller may choose.
type Config struct {
	group  string
	hello  Hello // but for its Instance
	limits limits
	// overrides go on top of a controller's settings, as those of --set do.
	overrides []string
}

// LoadConfig reads an agent's file. Its errors are the file's fault.
func LoadConfig(path string) (*Config, error) {
	const maxBytes = 64 << 10
	text, err := textfile.Read(path, maxBytes)
	if err != nil {
		return nil, err
	}
	var file map[string]any
	if err := toml.Unmarshal(text, &file); err != nil {
		if bad, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, _ := bad.Position()
			path += ":" + strconv.Itoa(line)
		}
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	c := &Config{}
	if err := c.read(file, dir); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return c, nil
}

// foldKeys returns a table under its keys in lower case. Unless known is nil, it refuses any others.
func foldKeys(value any, name string, known []string) (map[string]any, error) {
	table, ok := value.(map[string]any)
	if !ok && value != nil {
		return nil, fmt.Errorf("%s is a table, not a value", name)
	}
	folded := map[string]any{}
	for _, key := range slices.Sorted(maps.Keys(table)) {
		lower := strings.ToLower(key)
		if known != nil && !slices.Contains(known, lower) {
			return nil, fmt.Errorf("in %s, %w", name, suggest.Unknown("key", key, known))
		}
		if _, twice := folded[lower]; twice {
			return nil, fmt.Errorf("in %s, %.40q is given twice", name, lower)
		}
		folded[lower] = table[key]
	}
	return folded, nil
}

// spell returns a value as text, which is empty if there is none.
func spell(value any) string {
	if value == nil {
		return ""
	}
	return fmt.Sprint(value)
}

func (c *Config) read(file map[string]any, dir string) error {
	keys, err := foldKeys(file, "an agent's file", append([]string{"node", "group", "limits"}, localKeys...))
	if err != nil {
		return err
	}
	name, device := spell(keys["node"]), spell(keys["device"])
	c.group = cmp.Or(spell(keys["group"]), DefaultGroup)
	switch err := CheckGroup(c.group); {
	case err != nil:
		return fmt.Errorf("group: %w", err)
	case name == "":
		return errors.New(`say which node of the testbed this host is, as in node = "s"`)
	case soapy.Driver(device) == "":
		return errors.New(`name the radio and its driver, as in device = "driver=uhd,serial=31A3B0C"`)
	}
	for _, key := range localKeys {
		value, where := spell(keys[key]), testbed.NodeKey(name, key)
		if value == "" {
			continue
		}
		if inTestbed, isPath := pathKeys[key]; isPath {
			if where = inTestbed; !filepath.IsAbs(value) && !strings.HasPrefix(value, "~/") {
				value = filepath.Join(dir, value)
			}
		}
		c.overrides = append(c.overrides, where+"="+strconv.Quote(value))
	}
	if err := c.describe(name); err != nil {
		return err
	}
	c.limits.real = c.hello.Real
	return c.limits.read(keys["limits"])
}

// describe has the testbed's parser check the local keys, on a testbed with nothing else.
func (c *Config) describe(name string) error {
	other := "a"
	if strings.EqualFold(name, other) {
		other = "b"
	}
	roles := []string{testbed.NodeKey(name, "role") + "=source", testbed.NodeKey(other, "role") + "=destination"}
	tb, err := testbed.Parse("", nil, append(roles, c.overrides...))
	if err != nil {
		return errors.New(strings.TrimPrefix(strings.TrimPrefix(err.Error(), "--set "), testbed.SpellKey("nodes", name)+"."))
	}
	node := tb.Nodes[0]
	c.hello = Hello{
		Protocol: Protocol, Version: version.Program(), Node: name, Profile: node.Profile().String(),
		Real: soapy.Driver(node.Device) != simulatedDriver, Keyed: tb.Security.KeyFile != "",
	}
	return nil
}

func (l *limits) read(table any) error {
	keys, err := foldKeys(table, "[limits]", strings.Fields("min_frequency max_frequency max_tx_gain_db max_tx_gains max_tx_antennas max_duty_cycle"))
	if err != nil {
		return err
	}
	elements, err := foldKeys(keys["max_tx_gains"], "limits.max_tx_gains", nil)
	number := func(key string, value any, unit units.Unit, least, most float64) float64 {
		if value == nil {
			return 0
		}
		parsed, parseErr := units.Range{Unit: unit, Min: least, Max: most}.Parse(spell(value))
		if parseErr != nil && err == nil {
			err = fmt.Errorf("limits.%s: %w", key, parseErr)
		}
		return parsed
	}
	l.minFrequencyHz = number("min_frequency", keys["min_frequency"], units.Hertz, 1e5, 200e9)
	l.maxFrequencyHz = number("max_frequency", keys["max_frequency"], units.Hertz, 1e5, 200e9)
	l.maxTxAntennas = int(number("max_tx_antennas", keys["max_tx_antennas"], units.Plain, 1, 2))
	l.maxDutyCycle = number("max_duty_cycle", keys["max_duty_cycle"], units.Plain, 1e-4, 1)
	if gain := keys["max_tx_gain_db"]; gain != nil {
		l.maxTxGainDB = new(number("max_tx_gain_db", gain, units.Decibels, -100, 150))
	}
	l.maxTxGainsDB = map[string]float64{}
	for element, gain := range elements {
		l.maxTxGainsDB[element] = number("max_tx_gains."+element, gain, units.Decibels, -100, 150)
	}
	if l.real {
		l.maxTxAntennas = cmp.Or(l.maxTxAntennas, 1)
	}
	switch {
	case err != nil:
		return err
	case l.real && l.minFrequencyHz+l.maxFrequencyHz == 0:
		return errors.New("a real radio has no default limits; in [limits], set min_frequency and max_frequency to a band that you may use")
	case (l.minFrequencyHz == 0) != (l.maxFrequencyHz == 0) || l.minFrequencyHz > l.maxFrequencyHz:
		return errors.New("[limits] needs both min_frequency and max_frequency, the lower first")
	}
	return nil
}
