package experiment

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/relaynode/relaynode/internal/measure"
	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/internal/testbed"
	"github.com/relaynode/relaynode/mac"
)

const withKey = "security.key_file=absent.key"

// A controlChanger sends other control bits than its headers vouch for, which is how an altered payload looks.
type controlChanger struct {
	mac.Station
}

func (c *controlChanger) Transmit(turn mac.Turn) *mac.Transmission {
	out := c.Station.Transmit(turn)
	if out == nil || len(out.Control) == 0 {
		return out
	}
	other := *out
	other.Control = slices.Clone(out.Control)
	other.Control[len(other.Control)-1] ^= 1
	return &other
}

// runSealed runs a scheme's example with a key, and returns its first flow and the bursts that its nodes refused.
func runSealed(t *testing.T, scheme string, alter bool, overrides ...string) (flow result.Flow, refused int64) {
	t.Helper()
	tb, err := testbed.Load(filepath.Join("../../examples/schemes", scheme+".toml"), append(overrides, withKey, "traffic.packets=12"))
	if err != nil {
		t.Fatal(err)
	}
	s := simulationOf(t, tb, LinkWaveform)
	if alter {
		for _, m := range s.members {
			m.tap = measure.NewTap(&controlChanger{Station: m.tap}, s.experiment.schedule.Plan())
		}
		if s.link, err = s.experiment.newWaveformLink(s.members); err != nil {
			t.Fatal(err)
		}
	}
	flows, err := s.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, node := range s.link.(*waveformLink).nodes {
		refused += node.Counts().BurstsForged + node.Counts().BurstsReplayed
	}
	return flows[0], refused
}

func TestEverySchemeRunsWithAKey(t *testing.T) {
	examples, _ := filepath.Glob("../../examples/schemes/*.toml")
	if len(examples) == 0 {
		t.Fatal("no examples")
	}
	for _, example := range examples {
		scheme := filepath.Base(example[:len(example)-len(".toml")])
		if flow, refused := runSealed(t, scheme, false, "air.fading=none", "air.snr_db=20"); flow.PacketsDelivered != 12 || refused > 0 {
			t.Errorf("%s delivers %d of 12 packets, and refuses %d bursts", scheme, flow.PacketsDelivered, refused)
		}
	}
}

func TestControlBitsCountOnlyIfVouchedFor(t *testing.T) {
	for scheme, overrides := range map[string][]string{
		"multihop": {"air.fading=none", "air.snr_db=20"},
		"vote":     {"link.vote.power=water_filled"},
		"collab":   {"air.fading=none", "air.snr_db=1"},
	} {
		_, refusedHonest := runSealed(t, scheme, false, overrides...)
		altered, refused := runSealed(t, scheme, true, overrides...)
		if refusedHonest > 0 || refused == 0 || scheme == "multihop" && altered.PacketsDelivered > 0 {
			t.Errorf("%s refuses %d honest bursts and %d altered ones", scheme, refusedHonest, refused)
		}
	}
}

func TestASimulationWithAKeyIsRepeatableAndStoresNothing(t *testing.T) {
	dir := t.TempDir()
	run := func() result.Flow {
		return simulate(t, LinkWaveform, withKey, "security.state_dir="+dir, "traffic.packets=20")
	}
	if first, second := run(), run(); !reflect.DeepEqual(first, second) {
		t.Errorf("%+v, and then %+v", first, second)
	}
	if files, err := os.ReadDir(dir); err != nil || len(files) > 0 {
		t.Errorf("it left %v, %v", files, err)
	}
}
