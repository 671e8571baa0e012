package testbed

import (
	"os"
	"path/filepath"
	"strings"
)

// ownDir returns relaynode's folder under the XDG base directory that an environment variable names.
func ownDir(variable, fallback string) string {
	base := os.Getenv(variable)
	if !filepath.IsAbs(base) {
		base = fallback
	}
	return filepath.Join(base, "relaynode")
}

// locate resolves a key's path, which is relative to the file unless it starts with / or ~/.
func (t *Testbed) locate(key, path string) (string, error) {
	if inHome, ok := strings.CutPrefix(path, "~/"); ok {
		home, err := os.UserHomeDir()
		if err != nil {
			return "", t.Errorf(key, "there is no home folder for %s; set %s to a full path", path, key)
		}
		return filepath.Join(home, inHome), nil
	}
	if filepath.IsAbs(path) {
		return path, nil
	}
	return filepath.Join(t.dir(), path), nil
}
