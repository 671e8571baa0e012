package coded

import (
	"slices"
	"strings"
	"testing"

	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/internal/rng"
	"github.com/relaynode/relaynode/phy/qam"
	"github.com/relaynode/relaynode/relay"
)

func formatOf(t *testing.T, spelling string) relay.Format {
	t.Helper()
	code, err := catalog.ParseCode(spelling)
	if err != nil {
		t.Fatal(err)
	}
	format, err := relay.NewFormat(code, qam.BPSK, 0)
	if err != nil {
		t.Fatal(err)
	}
	return format
}

func TestTheFirstFrameIsAWordOfAHigherRate(t *testing.T) {
	for _, c := range []struct {
		code   string
		level  float64
		first  string
		second int
	}{
		{"rcpc:k=128,rate=1/4", 0, "conv:k=128,g=23/35", 264},
		{"rcpc:k=128,rate=1/4", 0.25, "conv:k=128,g=23/35/27", 132},
		{"rcpc:k=128,rate=1/3", 0.5, "rcpc:k=128,rate=2/3", 198},
		{"conv:k=128,g=133/171/165", 0.33, "conv:k=128,g=133/171", 134},
		{"rptc:k=128", 0, "turbo:k=128,puncture=1/1/0", 128},
		{"nr:n=2048,k=512", 0.5, "nr:n=1024,k=512", 1024},
	} {
		l, err := newLayout(formatOf(t, c.code), Options{Level: c.level})
		if err != nil {
			t.Fatal(err)
		}
		payload, random := make([]byte, l.link.PayloadBits()), rng.New(1)
		random.Bits(payload)
		word := l.mother.NewCodec().Encode(payload)
		var first []byte
		for _, place := range l.first {
			first = append(first, word[place])
		}
		if !slices.Equal(first, formatOf(t, c.first).NewCodec().Encode(payload)) {
			t.Errorf("%s at %g: the first frame is no word of %s", c.code, c.level, c.first)
		}
		distinct := slices.Compact(slices.Sorted(slices.Values(slices.Concat(l.first, l.own))))
		if len(l.own) != c.second || len(l.forPartner) != c.second || len(distinct) != len(word) {
			t.Errorf("%s at %g: second frames of %d and %d bits, and %d of %d bits sent", c.code, c.level, len(l.own), len(l.forPartner), len(distinct), len(word))
		}
	}
}

func TestWhatDoesNotSuitIsNamed(t *testing.T) {
	users := []relay.Role{relay.RoleSource, relay.RoleSource, relay.RoleDestination}
	for _, c := range []struct {
		roles   []relay.Role
		code    string
		options Options
		want    string
	}{
		{users[1:], "turbo:k=128", Options{}, "two sources, or a source and a relay, not 1 and 0"},
		{append(users, relay.RoleRelay), "turbo:k=128", Options{}, "not 2 and 1"},
		{users, "turbo:k=128", Options{Nack: true}, "needs a relay"},
		{users, "turbo:k=128", Options{Level: 0.5}, "use 0.33"},
		{users, "turbo:k=128", Options{Level: 1}, "between 0 and 1"},
		{users, "turbo:k=128", Options{Repeat: new(2.0)}, "from 0 to 1"},
		{users, "turbo:k=128,puncture=1/1/0", Options{}, "parity for the second frame"},
		{users, "conv:k=128,g=5/7", Options{}, "lower code rate"},
		{users, "rcpc:k=128,rate=1/4", Options{ThirdInterleaver: true}, "turbo code of two branches"},
		{users, "nr:n=2048,k=1024", Options{}, "lower level or code rate"},
		{users, "nr:n=2048,k=512,rv=2", Options{}, "redundancy version 0"},
		{users, "wifi:n=648,k=324", Options{}, "splits into two frames"},
	} {
		if _, err := New(relay.Network{Roles: c.roles, Format: formatOf(t, c.code)}, c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %+v: %v, want %q", c.code, c.options, err, c.want)
		}
	}
}
