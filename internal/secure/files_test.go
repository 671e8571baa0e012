package secure

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

func save(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestKeysAreWrittenOnceAndForTheirOwnerAlone(t *testing.T) {
	path, key := filepath.Join(t.TempDir(), "lab.key"), NewKey()
	if err := WriteKeys(path, key); err != nil {
		t.Fatal(err)
	}
	if err := WriteKeys(path, NewKey()); err == nil {
		t.Error("a key was replaced")
	}
	for path, want := range map[string]Key{path: key, RelayPath(path): key.ForRelays()} {
		if mode := must(os.Stat(path)).Mode(); mode != 0o600 || must(ReadKey(path)).marshal() != want.marshal() {
			t.Errorf("%s has mode %v, or another key", path, mode)
		}
	}
	if strings.Contains(string(must(os.ReadFile(RelayPath(path)))), hex.EncodeToString(key.secret())) {
		t.Error("the relays' file holds the secret")
	}
	other := filepath.Join(t.TempDir(), "other")
	save(t, RelayPath(other), "precious")
	if WriteKeys(other, key) == nil || len(must(os.ReadDir(filepath.Dir(other)))) != 1 || string(must(os.ReadFile(RelayPath(other)))) != "precious" {
		t.Error("a file in the way of the relays' key was not left alone")
	}
}

func TestKeyFilesAreReadAsPeopleSaveThem(t *testing.T) {
	clean := testKey.marshal()
	_, bare, _ := strings.Cut(clean, "\n")
	for name, text := range map[string]string{
		"CRLF and a mark": "\uFEFF" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"UTF-16":          must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)),
		"upper case":      strings.ToUpper(clean),
		"one line":        strings.Join(strings.Fields(bare), "\u00a0") + " # the lab's",
		"wrapped":         bare[:50] + "\n\n\t" + bare[50:],
	} {
		if key, err := ReadKey(save(t, filepath.Join(t.TempDir(), "key"), text)); err != nil || key.marshal() != clean {
			t.Errorf("%s: another key, or %v", name, err)
		}
	}
}

func TestABadKeyFileIsExplainedAndNotQuoted(t *testing.T) {
	clean, digits := testKey.marshal(), hex.EncodeToString(testKey.secret())
	for text, cause := range map[string]string{
		"":                   "holds no key",
		digits:               "holds no key",
		clean[:len(clean)-3]: "cut short",
		clean + clean:        "altered",
		strings.Replace(clean, digits, digits[1:]+"0", 1): "altered",
		strings.Replace(clean, endsLabel, relayLabel, 1):  "altered",
	} {
		_, err := ReadKey(save(t, filepath.Join(t.TempDir(), "key"), text))
		if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), digits[8:16]) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestPrintingShowsNoKey(t *testing.T) {
	config := configOf("s", Encrypt)
	shown := fmt.Sprintf("%v %+[1]v %#[1]v %#v %s", NewGuard(config), config.Key, must(json.Marshal(config)))
	for _, key := range [][]byte{testKey.secret(), testKey.network()} {
		for _, format := range []string{"%x", "%d", "%#v"} {
			if part := strings.Trim(strings.TrimPrefix(fmt.Sprintf(format, key[:6]), "[]byte"), "[]{}"); strings.Contains(shown, part) {
				t.Errorf("%s shows a key", shown)
			}
		}
	}
}

func FuzzParseKey(f *testing.F) {
	f.Add(testKey.marshal())
	f.Add(testKey.ForRelays().marshal())
	f.Add(endsLabel + "00")
	f.Fuzz(func(t *testing.T, text string) {
		// No search finds another key with a good check.
		if key, err := parseKey(text); err == nil && key.ForRelays().marshal() != testKey.ForRelays().marshal() {
			t.Errorf("%q is taken for a key", text)
		}
	})
}

// startOn is a node's start with the State in dir. Nothing is closed afterwards, as after a kill.
func startOn(dir, node string, now time.Time) *Guard {
	return NewGuard(Config{Key: testKey, Mode: Encrypt, Node: node, State: must(OpenState(dir, testKey, 0, node)), Now: now})
}

func TestReplaysAreRefusedAcrossRestartsOfEitherEnd(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "not", "yet")
	var old [][]byte
	for run, source := range []*Guard{
		startOn(dir, "s", noon),
		startOn(dir, "s", noon),
		startOn(dir, "s", time.Unix(0, 0)),               // its clock is reset
		startOn(t.TempDir(), "s", noon.Add(time.Minute)), // its state is lost
	} {
		sealer, opener := must(source.NewSealer("d")), must(startOn(dir, "d", noon).NewOpener("s"))
		for _, sealed := range old {
			if _, verdict := opener.Open(nil, sealed); verdict != Replayed {
				t.Errorf("run %d: an old message is %v", run, verdict)
			}
		}
		for range 3 {
			old = append(old, sealer.Seal(nil, hello))
			if _, verdict := opener.Open(nil, old[len(old)-1]); verdict != Accepted {
				t.Errorf("run %d: a new message is %v", run, verdict)
			}
		}
	}
}

func TestEpochsRiseWhateverTheClockSays(t *testing.T) {
	dir, first := t.TempDir(), uint32(noon.Unix())
	for _, c := range []struct {
		now         time.Time
		heard, want uint32
	}{
		{noon, 0, first},
		{noon, 0, first + 1},
		{time.Unix(0, 0), 0, first + 2},
		{noon.AddDate(500, 0, 0), 0, first + 3},
		{noon, first + 10, first + 11},
		{noon.Add(time.Minute), 0, first + 60},
	} {
		if got := must(startOn(dir, "s", c.now).NextEpoch(c.heard)); got != c.want {
			t.Errorf("at %v the epoch is %d, want %d", c.now, got, c.want)
		}
	}
	if _, err := startOn(dir, "s", noon).NextEpoch(1<<32 - 1); err == nil {
		t.Error("the epoch wrapped")
	}
}

func TestOneProcessAtATimeHoldsAState(t *testing.T) {
	dir := t.TempDir()
	open := func(node string) *State { return must(OpenState(dir, testKey, 0, node)) }
	release, other := must(open("s").Hold()), must(open("d").Hold())
	if _, err := open("s").Hold(); err == nil || !strings.Contains(err.Error(), "already running") {
		t.Errorf("a second hold gave %v", err)
	}
	if release() != nil || other() != nil || must(open("s").Hold())() != nil {
		t.Error("a release failed")
	}
}

func FuzzOpenState(f *testing.F) {
	f.Add([]byte(stateHeading), true)
	f.Add([]byte(stateHeading), false)
	f.Add([]byte("relaynode state\x02"), true)
	f.Add([]byte(stateHeading+strings.Repeat("\xff", stateBytes)), true)
	dir := f.TempDir()
	file := must(OpenState(dir, testKey, 0, "s")).file
	f.Fuzz(func(t *testing.T, data []byte, fitted bool) {
		if fitted {
			data = append(data, make([]byte, stateBytes)...)[:stateBytes]
		}
		path := save(t, file.Name(), string(data))
		state, err := OpenState(dir, testKey, 0, "s")
		if whole := len(data) == stateBytes && string(data[:len(stateHeading)]) == stateHeading; whole != (err == nil) {
			t.Fatalf("got %v", err)
		}
		if string(must(os.ReadFile(path))) != string(data) {
			t.Error("opening changed the file")
		}
		if err == nil {
			if mark, err := state.mark("air"); (mark == nil) == (err == nil) {
				t.Errorf("got %v, %v", mark, err)
			}
			state.file.Close()
		}
	})
}

// The vectors are from Python's hmac and libsodium.
func TestMessagesAreAsTheManualSays(t *testing.T) {
	for mode, want := range map[Mode]string{
		Encrypt:      "00038d7ea4c6800100000000000000000bef236c17aca6e5f114078fa0fcbf5a8bd5a2ab10",
		Authenticate: "00038d7ea4c68001000000000000000068656c6c6f221f1f6d56cb090b83250b3757affade",
	} {
		config := Config{Key: keyOfEnds(make([]byte, keyBytes)), Mode: mode, Node: "s", State: NewState(), Now: time.Unix(1e9, 0), Repeatable: true}
		if got := hex.EncodeToString(must(NewGuard(config).NewSealer("d")).Seal(nil, []byte("hello"))); got != want {
			t.Errorf("%s: sealed as %s", mode, got)
		}
	}
}
