package testbed

import (
	"cmp"
	"errors"
	"regexp"

	"github.com/relaynode/relaynode/internal/secure"
)

// Security says how the network is protected. Without a KeyFile it is not.
type Security struct {
	KeyFile string // as the user wrote it

	mode     secure.Mode
	hasMode  bool
	stateDir string
}

// Mode returns what is done to real traffic.
func (s Security) Mode() secure.Mode { return cmp.Or(s.mode, secure.Encrypt) }

// keyDigits matches what keygen writes, should it be pasted in place of a path.
var keyDigits = regexp.MustCompile(`[[:xdigit:]]{72}`)

func securityTable(t *Testbed) field {
	s := &t.Security
	keyFile := scalar(&s.KeyFile, func(text string) (string, error) {
		if keyDigits.MatchString(text) {
			// An error located at a --set would quote the value.
			return "", oneLineError{errors.New("security.key_file is the name of the key's file, not the key, which results would then show")}
		}
		return text, nil
	}, unlessZero)
	modes := []option[secure.Mode]{{string(secure.Encrypt), secure.Encrypt}, {string(secure.Authenticate), secure.Authenticate}}
	f := section(table{
		{"key_file", "", keyFile},
		{"mode", "", choice(&s.mode, modes).noting(&s.hasMode)},
		{"state_dir", "", verbatim(&s.stateDir)},
	})
	read := f.read
	f.read = func(e *entry) error {
		if err := read(e); err != nil {
			return err
		}
		if t.PHY.Sealed = s.KeyFile != ""; !t.PHY.Sealed && s.hasMode {
			return errors.New("has a mode but no key_file, and so would protect nothing; make a key with relaynode keygen")
		}
		return nil
	}
	return f
}

// KeyPath returns where the key of the flows' ends is.
func (t *Testbed) KeyPath() (string, error) { return t.locate("security.key_file", t.Security.KeyFile) }

// StateDir returns the folder in which nodes record what they have heard.
func (t *Testbed) StateDir() (string, error) {
	return t.locate("security.state_dir", cmp.Or(t.Security.stateDir, ownDir("XDG_STATE_HOME", "~/.local/state")))
}
