package secure

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/relaynode/relaynode/internal/textfile"
)

// A key file holds a label, and then in hexadecimal the key and a check against slips in copying it.
const (
	endsLabel  = "relaynode-ends-key-1"
	relayLabel = "relaynode-relay-key-1"
	checkBytes = 4

	maxKeyFileBytes = 64 << 10
)

// RelayPath returns where the relays' key lies beside that of the ends.
func RelayPath(path string) string { return path + ".relay" }

// WriteKeys writes k to path and its relays' part to RelayPath, for their owner alone. It replaces neither.
func WriteKeys(path string, k Key) error {
	if err := writeNew(path, k.marshal()); err != nil {
		return err
	}
	if err := writeNew(RelayPath(path), k.ForRelays().marshal()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

func writeNew(path, text string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists, and a key never replaces a file; choose another name, or remove it first", path)
	} else if err != nil {
		return err
	}
	_, err = file.WriteString(text)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

func (k Key) marshal() string {
	label, key, use := relayLabel, k.network(), "for relays. It authenticates bursts, and opens no payload"
	if k.OpensPayloads() {
		label, key, use = endsLabel, k.secret(), "only for the ends of flows. It opens payloads"
	}
	return fmt.Sprintf("# A secret, %s.\n%s\n%x%x\n", use, label, key, checkOf(label, key))
}

func checkOf(label string, key []byte) []byte { return derive(key, "check", label)[:checkBytes] }

// ReadKey reads a key file of either kind. Its errors never quote the file.
func ReadKey(path string) (Key, error) {
	text, err := textfile.Read(path, maxKeyFileBytes)
	if err != nil {
		return Key{}, err
	}
	key, err := parseKey(string(text))
	if err != nil {
		return Key{}, fmt.Errorf("%s: %w", path, err)
	}
	return key, nil
}

// parseKey ignores comments, spacing, line breaks and letter case.
func parseKey(text string) (Key, error) {
	var joined strings.Builder
	for line := range strings.Lines(strings.ToLower(text)) {
		line, _, _ = strings.Cut(line, "#")
		joined.WriteString(strings.Join(strings.Fields(line), ""))
	}
	for _, label := range []string{endsLabel, relayLabel} {
		digits, labelled := strings.CutPrefix(joined.String(), label)
		if !labelled {
			continue
		}
		data, err := hex.DecodeString(digits)
		switch {
		case err != nil || len(data) != keyBytes+checkBytes || !bytes.Equal(data[keyBytes:], checkOf(label, data[:keyBytes])):
			return Key{}, errors.New("the key is cut short or altered; copy the file again")
		case label == relayLabel:
			return Key{network: hide(data[:keyBytes])}, nil
		}
		return keyOfEnds(data[:keyBytes]), nil
	}
	return Key{}, errors.New("holds no key that this release can read; make one with relaynode keygen")
}
