package campaign

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"

	"github.com/relaynode/relaynode/internal/agent"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/internal/testbed"
)

// staysBehind reports whether a key is only for a simulation, and so is not sent to the agents.
// All others are, so that one that they do not accept is refused and not silently dropped.
func staysBehind(path []string, imposed bool) bool {
	ofHardware := func(key string) bool { return key == "oscillator_ppm" || key == "faults" || testbed.IsFrontEndKey(key) }
	switch {
	case len(path) > 1 && path[0] == "air":
		return ofHardware(path[1]) || !imposed && path[1] != "seed" && path[1] != "impose"
	case len(path) > 2 && path[0] == "nodes":
		return ofHardware(path[2]) || !imposed && path[2] == "position"
	}
	return false
}

// prune deletes what stays behind from a table at path.
func prune(table map[string]any, path []string, imposed bool) {
	maps.DeleteFunc(table, func(name string, value any) bool {
		below := append(slices.Clip(path), name)
		if inner, isTable := value.(map[string]any); isTable {
			prune(inner, below, imposed)
		}
		return staysBehind(below, imposed)
	})
}

// turnSeed gives each turn its own packets and imposed fades, and the same turn of every scheme the same.
func turnSeed(seed uint64, turn int) string {
	const label = 0x7012
	if turn > 0 {
		random := rng.New(seed, label, uint64(turn))
		seed = random.Uint64()
	}
	return strconv.FormatUint(seed, 10)
}

// pointFor returns what the crew is told of a turn, which is counted from 0.
func (c *Controller) pointFor(tb *testbed.Testbed, packets int64, turn int) (point *agent.Point, err error) {
	settings := tb.Settings()
	prune(settings, nil, tb.Air.Impose)
	table := func(parent map[string]any, name string) map[string]any { return parent[name].(map[string]any) }
	traffic := table(settings, "traffic")
	traffic["packets"], traffic["seed"] = packets, turnSeed(tb.Traffic.Seed, turn)
	table(settings, "air")["seed"] = turnSeed(tb.Air.Seed, turn)

	// Every node derives the schedule from what kind of radio each has.
	point = &agent.Point{}
	for _, member := range c.crew {
		if node := table(table(settings, "nodes"), member.Node); node["profile"] == nil {
			node["profile"] = member.Profile
		}
		if member.Real {
			point.RealRadios = append(point.RealRadios, member.Node)
		}
	}
	point.Settings, err = json.Marshal(settings)
	return point, err
}
