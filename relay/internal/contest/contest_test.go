package contest

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/mac"
	"github.com/relaynode/relaynode/relay"
)

func networkOf(sources, relays int) relay.Network {
	return relay.Network{Roles: slices.Concat(
		slices.Repeat([]relay.Role{relay.RoleSource}, sources), slices.Repeat([]relay.Role{relay.RoleRelay}, relays), []relay.Role{relay.RoleDestination},
	)}
}

func TestAnOfferSurvivesItsNote(t *testing.T) {
	for size := 1; size <= MaxSources; size++ {
		for snrDB := -30.0; snrDB < 90; snrDB += 0.37 {
			sent := Offer{uint16(1)<<(size-1) | 1, math.Pow(10, snrDB/10)}
			if got := OfferOf(sent.Note(size), size); got.Sources != sent.Sources || math.Abs(10*math.Log10(got.SNR)-snrDB) > 0.33 {
				t.Fatalf("in a group of %d, %+v came as %+v", size, sent, got)
			}
		}
	}
}

func TestTheBestRelaysAreChosen(t *testing.T) {
	const both, one, none = 0b11, 0b10, 0
	relays := []struct {
		Offer
		secondHop float64
	}{{Offer{both, 1}, 100}, {Offer{both, 5}, 4}, {Offer{both, 100}, 2}, {Offer{one, 200}, 200}, {Offer{none, 0}, 0}}
	for name, c := range map[string]struct {
		parts Parts
		want  uint16
	}{
		"second hop":     {Parts{Rating: SecondHop, Places: 1}, 0b1},
		"weaker hop":     {Parts{Rating: WeakerHop, Places: 1}, 0b10},
		"first hop":      {Parts{Rating: FirstHop, Places: 1}, 0b100},
		"two":            {Parts{Rating: WeakerHop, Places: 2}, 0b110},
		"all that offer": {Parts{Places: 5}, 0b1111},
		"threshold":      {Parts{Rating: WeakerHop, Places: 5, Threshold: 3}, 0b1010},
	} {
		chooser, merits := chooser{scheme: &scheme{Parts: c.parts}}, make([]merit, len(relays))
		for i, r := range relays {
			if r.Sources != none {
				merits[i] = chooser.judge([]mac.NodeID{0, 1}, &mac.Reception{Label: mac.Label{Note: r.Note(2)}, SNR: r.secondHop})
			}
		}
		if got := chooser.choose(merits); got != c.want {
			t.Errorf("%s: chose %b, not %b", name, got, c.want)
		}
	}
}

func TestUnsuitableNetworksAreRefused(t *testing.T) {
	for _, c := range []struct {
		sources, relays, places int
		want                    string
	}{
		{0, 1, 1, "at least one source"},
		{MaxSources + 1, 1, 1, "up to 6 sources"},
		{2, MaxRelays + 1, 1, "1 to 16 relays"},
		{2, 2, 3, "1 to 2 of these relays"},
		{2, 2, 2, "one relay for each source"},
	} {
		if _, err := New(networkOf(c.sources, c.relays), Parts{Places: c.places}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
