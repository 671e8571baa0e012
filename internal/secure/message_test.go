package secure

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var (
	testKey = SimulationKey(1)
	noon    = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)
	hello   = []byte("a message that is worth hiding")
)

func configOf(node string, mode Mode) Config {
	return Config{Key: testKey, Mode: mode, Node: node, State: NewState(), Now: noon}
}

func newFlow(mode Mode) (*Sealer, *Opener) {
	return must(NewGuard(configOf("s", mode)).NewSealer("d")), must(NewGuard(configOf("d", mode)).NewOpener("s"))
}

func TestAMessageOpensOnceAndOnlyUnaltered(t *testing.T) {
	for _, mode := range []Mode{Encrypt, Authenticate} {
		sealer, opener := newFlow(mode)
		sealed := sealer.Seal(nil, hello)
		if len(sealed) != len(hello)+Overhead || bytes.Contains(sealed, hello) != (mode == Authenticate) {
			t.Errorf("%s: sealed as %q", mode, sealed)
		}
		for bit := range 8 * len(sealed) {
			altered := bytes.Clone(sealed)
			altered[bit/8] ^= 1 << (bit % 8)
			for _, bad := range [][]byte{altered, sealed[:bit/8]} {
				if opened, verdict := opener.Open(nil, bad); verdict != Forged || len(opened) > 0 {
					t.Fatalf("%s: %x opened as %q, %v", mode, bad, opened, verdict)
				}
			}
		}
		if opened, verdict := opener.Open([]byte(">"), sealed); verdict != Accepted || string(opened) != ">"+string(hello) {
			t.Errorf("%s: opened as %q, %v", mode, opened, verdict)
		}
		if opened, verdict := opener.Open(nil, sealed); verdict != Replayed || len(opened) > 0 {
			t.Errorf("%s: opened again as %q, %v", mode, opened, verdict)
		}
		if forged, replayed := opener.counts.forged.Load(), opener.counts.replayed.Load(); forged != int64(16*len(sealed)) || replayed != 1 {
			t.Errorf("%s: counted %d forged and %d replayed", mode, forged, replayed)
		}
	}
}

func TestAMessageOpensOnlyInItsOwnFlow(t *testing.T) {
	sealer, _ := newFlow(Encrypt)
	sealed := sealer.Seal(nil, hello)
	for name, change := range map[string]func(*Config, *string){
		"key":         func(c *Config, _ *string) { c.Key = NewKey() },
		"mode":        func(c *Config, _ *string) { c.Mode = Authenticate },
		"network":     func(c *Config, _ *string) { c.Network = 1 },
		"destination": func(c *Config, _ *string) { c.Node = "e" },
		"source":      func(_ *Config, source *string) { *source = "t" },
		"direction":   func(c *Config, source *string) { c.Node, *source = "s", "d" },
	} {
		config, source := configOf("d", Encrypt), "s"
		change(&config, &source)
		if _, verdict := must(NewGuard(config).NewOpener(source)).Open(nil, sealed); verdict != Forged {
			t.Errorf("with another %s the verdict is %v", name, verdict)
		}
	}
	relay := configOf("d", Encrypt)
	relay.Key = testKey.ForRelays()
	if _, err := NewGuard(relay).NewOpener("s"); !errors.Is(err, ErrRelayKey) {
		t.Errorf("a relay's key gave %v", err)
	}
}

func TestWindowAgreesWithASet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const stored = 20
		w, seen, highest := window{highest: must(NewState().mark())}, map[uint64]bool{}, uint64(stored)
		w.highest.Store(stored)
		for _, number := range rapid.SliceOf(rapid.Uint64Range(0, 200)).Draw(t, "numbers") {
			want := !seen[number] && number > stored && number+64 > highest
			if w.admit(number) != want {
				t.Fatalf("admitting %d after %d should be %v", number, highest, want)
			}
			seen[number], highest = true, max(highest, number)
		}
	})
}

func TestNoncesDifferWithALostStateAndTheSameClock(t *testing.T) {
	seen := map[string]bool{}
	for range 100 {
		sealer, _ := newFlow(Encrypt)
		for range 10 {
			seen[string(sealer.Seal(nil, hello)[:prefixBytes])] = true
		}
	}
	if len(seen) != 1000 {
		t.Errorf("1000 messages had %d nonces", len(seen))
	}
}

func TestSealingAllocatesNothing(t *testing.T) {
	for _, mode := range []Mode{Encrypt, Authenticate} {
		sealer, opener := newFlow(mode)
		sealed, opened := make([]byte, 0, 100), make([]byte, 0, 100)
		if allocations := testing.AllocsPerRun(10, func() {
			message := sealer.Seal(sealed, hello)
			opener.Open(opened, message)
			message[20]++
			opener.Open(opened, message)
		}); allocations > 0 {
			t.Errorf("%s: %v allocations", mode, allocations)
		}
	}
}

func FuzzOpen(f *testing.F) {
	sealer, _ := newFlow(Authenticate)
	f.Add(sealer.Seal(nil, hello)[1:], true)
	f.Fuzz(func(t *testing.T, data []byte, readable bool) {
		sealer, opener := newFlow(map[bool]Mode{false: Encrypt, true: Authenticate}[readable])
		if _, verdict := opener.Open(nil, data); verdict != Forged {
			t.Errorf("the verdict is %v", verdict)
		}
		if opened, verdict := opener.Open(nil, sealer.Seal(nil, data)); verdict != Accepted || !bytes.Equal(opened, data) {
			t.Errorf("opened as %x, %v", opened, verdict)
		}
	})
}
