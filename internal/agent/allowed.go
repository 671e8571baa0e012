package agent

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/relaynode/relaynode/internal/testbed"
)

// allowedKeys lists, by table, all that a controller may set. A * stands for any one name.
// A key that is not here is refused before anything parses it, so a new key is refused until somebody
// has made sure that it names nothing on the host, and that Limits covers whatever it does to the emission.
var allowedKeys = map[string]string{
	"radio":            "frequency sample_rate lead",
	"phy":              "fft_size prefix pilot_spacing robust",
	"mac":              "guard start_timeout network duty_cycle",
	"traffic":          "packets bytes seed flows max_delay timeout",
	"nodes.*":          "role order position profile tx_gain_db rx_gain_db agc calibration decoder",
	"nodes.*.tx_gains": "*",
	"nodes.*.rx_gains": "*",

	// A receiver imposes the air, which changes nothing that is radiated.
	"air":           "seed impose impose_level_db snr_db path_loss_exponent fading rician_k nakagami_m coherence multipath delay_spread pilots",
	"air.links.*.*": "blocked snr_db fading rician_k nakagami_m multipath delay_spread delay",

	"link":          "scheme modulation code decoder energy",
	"link.af":       "combine report",
	"link.coded":    "level repeat own_parity fsm_partner fsm_destination on_failure",
	"link.collab":   "method exchanges budget confidence fraction soft_bits modulation goal",
	"link.df":       "forward combine",
	"link.direct":   "side_information segments part",
	"link.multihop": "rate modulation slots burst_symbols buffer_packets forward controller ladder margin_db hysteresis_db",
	"link.netcode":  "forward decoding iterations crc_aided report report_bits quantiser selected selection relay_needs detector",
	"link.partial":  "fraction forward",
	"link.product":  "column_code forward decoding weight",
	"link.rx2":      "combine",
	"link.select":   "metric threshold_db forward",
	"link.vote":     "power rate excess forward decide",
}

// allowedCodes are the families that are built from their spelling alone.
const allowedCodes = "none bch golay rm product conv rsc rcpc nr wifi wimax ccsds peg lte turbo rptc drptc"

// localKeys are the testbed's keys that an agent's own file has, as a hint to whoever sends one.
var localKeys = append([]string{"device", "key_file", "state_dir", "calibration_dir"}, setupKeys...)

func isAllowed(path []string) bool {
	matches := func(pattern, name string) bool { return pattern == "*" || pattern == name }
	table, key := path[:len(path)-1], path[len(path)-1]
	for tables, keys := range allowedKeys {
		if slices.EqualFunc(strings.Split(tables, "."), table, matches) &&
			slices.ContainsFunc(strings.Fields(keys), func(pattern string) bool { return matches(pattern, key) }) {
			return true
		}
	}
	return false
}

// screen refuses the first setting at or below path that is not allowed.
func screen(path []string, value any) error {
	if table, ok := value.(map[string]any); ok && (len(table) > 0 || len(path) == 0) {
		for _, name := range slices.Sorted(maps.Keys(table)) {
			if err := screen(append(slices.Clip(path), name), table[name]); err != nil {
				return err
			}
		}
		return nil
	}
	if err := screenValue(path, value); err != nil {
		return fmt.Errorf("%.160s %w", testbed.SpellKey(path...), err)
	}
	return nil
}

func screenValue(path []string, value any) error {
	key := path[len(path)-1]
	switch allowed := isAllowed(path); {
	case !allowed && slices.Contains(localKeys, key):
		return errors.New("is for an agent's own file to say; take it out of the testbed")
	case !allowed:
		return errors.New("is not a setting that an agent accepts; take it out of the testbed")
	case !isPlain(value):
		return errors.New("is not a value or a list of values")
	case path[0] == "link" && strings.HasSuffix(key, "code"):
		spelling, _ := value.(string)
		if family, _, _ := strings.Cut(spelling, ":"); !slices.Contains(strings.Fields(allowedCodes), family) {
			return errors.New("must be a built-in code, since an agent reads no matrix file that a controller names")
		}
	}
	return nil
}

func isPlain(value any) bool {
	switch value := value.(type) {
	case nil, map[string]any:
		return false
	case []any:
		return !slices.ContainsFunc(value, func(item any) bool { return !isPlain(item) })
	}
	return true
}
