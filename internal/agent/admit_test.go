package agent

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/internal/testbed"
)

// No test here opens a radio, so the driver is only a name.
const (
	realRadio = "node = \"S\"\ndevice = \"driver=uhd,serial=1\"\n"
	band      = "[limits]\nmin_frequency = \"902 MHz\"\nmax_frequency = 928e6\n"
	licensed  = realRadio + band + "max_tx_gain_db = 40\n"
	simulated = "node = \"s\"\ndevice = \"driver=relaysim,air=air.sock,node=s\"\n"
)

func load(t testing.TB, text string) (*Config, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "agent.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return LoadConfig(path)
}

// pointWith returns a small testbed with changes, each a dotted key and its value in JSON. An empty value deletes the key.
func pointWith(changes ...string) *Point {
	settings := map[string]any{}
	for _, change := range append([]string{
		`radio.frequency=915e6`, `nodes.s.role="source"`, `nodes.s.order=1`, `nodes.s.tx_gain_db=40`, `nodes.d.role="destination"`, `nodes.d.order=2`, `link.scheme="direct"`,
	}, changes...) {
		key, value, _ := strings.Cut(change, "=")
		path, table := strings.Split(key, "."), settings
		for _, name := range path[:len(path)-1] {
			if table[name] == nil {
				table[name] = map[string]any{}
			}
			table = table[name].(map[string]any)
		}
		if table[path[len(path)-1]] = json.RawMessage(value); value == "" {
			delete(table, path[len(path)-1])
		}
	}
	if len(settings["radio"].(map[string]any)) == 0 {
		delete(settings, "radio")
	}
	encoded, _ := json.Marshal(settings)
	return &Point{Settings: encoded}
}

func expect(t *testing.T, what any, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("%v: got %v, want %q", what, err, want)
	}
}

func TestSettingsAreHeldToTheLimits(t *testing.T) {
	const elements = realRadio + band + "max_tx_gains = { PAD = 30 }\n"
	for _, test := range []struct{ file, changes, want string }{
		{licensed, ``, ""},
		{licensed, `radio.frequency=927e6`, ""},
		{licensed, `radio.frequency=927.001e6`, "occupy 926.001 to 928.001 MHz"},
		{licensed, `radio.frequency=902.9e6`, "its limits are 902 to 928 MHz"},
		{licensed, `radio.sample_rate=30e6`, "occupy 900 to 930 MHz"},
		{licensed, `radio.frequency=`, "no default frequency"},
		{"lo_offset = \"14 MHz\"\n" + licensed, ``, "occupy 914 to 929 MHz"},
		{licensed, `nodes.s.tx_gain_db=40.5`, "over its limit of 40 dB"},
		{licensed, `nodes.s.tx_gain_db="nan"`, "tx_gain_db"},
		{licensed, `nodes.s.tx_gain_db=`, "no default gain"},
		{licensed, `nodes.d.tx_gain_db=90`, ""},
		{licensed, `nodes.s.tx_gain_db= nodes.s.tx_gains.PAD=1`, "has no limit"},
		{licensed, `link.scheme="alamouti"`, "2 antennas"},
		{licensed + "max_tx_antennas = 2", `link.scheme="alamouti"`, ""},
		{licensed + "max_duty_cycle = 0.1", ``, "mac.duty_cycle"},
		{licensed + "max_duty_cycle = 0.1", `mac.duty_cycle=0.2`, "mac.duty_cycle"},
		{licensed + "max_duty_cycle = 0.1", `mac.duty_cycle=0.1`, ""},
		{licensed, `nodes.s.profile="hackrf"`, "its radio has uhd"},
		{realRadio + band, ``, "no limits.max_tx_gain_db"},
		{elements, ``, "no limits.max_tx_gain_db"},
		{elements, `nodes.s.tx_gain_db= nodes.s.tx_gains.pad=30`, ""},
		{elements, `nodes.s.tx_gain_db= nodes.s.tx_gains.Pad=31`, "over its limit of 30 dB"},
		{elements, `nodes.s.tx_gain_db= nodes.s.tx_gains.PAD=30 nodes.s.tx_gains.AMP=14`, `"AMP"`},
		{simulated, `radio.frequency=5e9 nodes.s.tx_gain_db=100`, ""},
		{simulated + "[limits]\nmax_tx_gain_db = 39", ``, "over its limit"},
	} {
		config, err := load(t, test.file)
		if err != nil {
			t.Fatal(err)
		}
		_, err = config.admit(pointWith(strings.Fields(test.changes)...))
		expect(t, test.changes, err, test.want)
	}
}

func TestASchemesBoostCountsAsGain(t *testing.T) {
	l, node := limits{real: true, maxTxGainDB: new(40.0)}, testbed.Node{TxGainDB: new(38.0)}
	expect(t, "2 dB", l.checkGains(node, 2), "")
	expect(t, "3 dB", l.checkGains(node, 3), "adds 3 dB")
}

func TestNothingThatNamesAnythingOnTheHostIsAccepted(t *testing.T) {
	config, err := load(t, simulated)
	if err != nil {
		t.Fatal(err)
	}
	for change, want := range map[string]string{
		`nodes.s.device="driver=relaysim"`:         "nodes.s.device is for an agent's own file",
		`nodes.d.device="driver=relaysim"`:         "nodes.d.device is for an agent's own file",
		`nodes.s.DEVICE="driver=relaysim"`:         "not a setting",
		`nodes.s.tx_antenna="TX/RX"`:               "own file",
		`nodes.s.tx_stream_args="a=b"`:             "own file",
		`nodes.s.lo_offset=1e6`:                    "own file",
		`radio.calibration_dir="here"`:             "own file",
		`security.key_file="key"`:                  "own file",
		`security.state_dir="here"`:                "own file",
		`traffic.udp.listen=5000`:                  "not a setting",
		`tun.name="relay0"`:                        "not a setting",
		`nodes.s.addresses=["192.0.2.1/24"]`:       "not a setting",
		`radio.added_later=1`:                      "not a setting",
		`link.direct.added_later=1`:                "not a setting",
		`link.code="matrix:file=H.alist"`:          "built-in code",
		`link.code=" Matrix:file=H.alist"`:         "built-in code",
		`link.code=["matrix:file=H.alist"]`:        "built-in code",
		`link.product.column_code="matrix:file=H"`: "built-in code",
		`link.code="nr:n=2048,k=1024,file=H"`:      `unknown key "file"`,
		`traffic.flows=[{"device":"x"}]`:           "not a value",
		`link.modulation="17qam"`:                  "link.modulation",
	} {
		_, err := config.admit(pointWith(change))
		expect(t, change, err, want)
	}
}

func TestEveryOptionOfEverySchemeHasBeenJudged(t *testing.T) {
	schemes, err := testbed.DescribeSchemes()
	if err != nil {
		t.Fatal(err)
	}
	for _, scheme := range schemes {
		for _, option := range scheme.Options {
			if !isAllowed(testbed.SplitKey(option.Key)) {
				t.Errorf("agents refuse %s; if it names nothing on a host and the limits cover it, add it to allowedKeys", option.Key)
			}
		}
	}
}

func TestAnAgentsFileIsChecked(t *testing.T) {
	for file, want := range map[string]string{
		"\ufeffNODE = 's'\r\nDevice = 'driver=relaysim'\r\n": "",
		"":           "which node",
		"node = 's'": "name the radio",
		"\nnode = ":  "agent.toml:2",
		realRadio:    "no default limits",
		realRadio + "[limits]\nmax_frequency=1e9": "both",
		realRadio + "[limits]\nmin_frequency=902": `"902 MHz" if you mean that`,
		licensed + "max_txgain_db = 50":           `did you mean "max_tx_gain_db"`,
		licensed + "MAX_TX_GAIN_DB = 50":          "twice",
		licensed + "max_tx_gains = 50":            "is a table",
		simulated + "group = 'a.>'":               "group",
		simulated + "channel = 99":                "agent.toml: channel=",
	} {
		_, err := load(t, file)
		expect(t, file, err, want)
	}
}

func TestPathsAreRelativeToTheAgentsFile(t *testing.T) {
	config, err := load(t, simulated+"key_file = 'net.key'")
	if err != nil {
		t.Fatal(err)
	}
	tb, err := testbed.Parse(settingsName, []byte("nodes.s.role='source'\nnodes.d.role='destination'"), config.overrides)
	if err != nil {
		t.Fatal(err)
	}
	if path, _ := tb.KeyPath(); !config.hello.Keyed || !filepath.IsAbs(path) || !strings.Contains(path, t.Name()) {
		t.Errorf("the key is at %s", path)
	}
}

func FuzzScreen(f *testing.F) {
	f.Add([]byte(pointWith().Settings))
	f.Add([]byte(`{"nodes":{"s":{"role":"source","tx_gains":{"a.b":1}},"d\n":{}}}`))
	f.Fuzz(func(t *testing.T, settings []byte) {
		document, err := screenedDocument(settings)
		if err != nil {
			return
		}
		tb, err := testbed.Parse(settingsName, document, nil)
		if err != nil {
			return
		}
		if tb.Security.KeyFile != "" || tb.CarriesUDP() || tb.CarriesIP() || tb.Nodes[0].Device+tb.Nodes[1].Device != "" {
			t.Errorf("%s passed", settings)
		}
	})
}
