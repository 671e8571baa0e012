package installed

import (
	"os"
	"path/filepath"
	"testing"
)

func TestFilesAreFoundFromTheProgram(t *testing.T) {
	const name = "examples/relay.toml"
	root := t.TempDir()
	for _, path := range []string{"usr/lib/relaynode", "usr/share/relaynode/" + name, "checkout/" + name} {
		if err := os.MkdirAll(filepath.Join(root, path), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct{ workingDir, program, plugin, example string }{
		{".", "/usr/bin/relaynode", "/usr/lib/relaynode", root + "/usr/share/relaynode/" + name},
		{".", "/checkout/bin/relaynode", "/checkout/bin/soapy", root + "/checkout/" + name},
		{"checkout", "/checkout/bin/relaynode", "/checkout/bin/soapy", name},
		{".", "/usr/unpacked/relaynode", "/usr/unpacked/soapy", name},
	} {
		t.Chdir(filepath.Join(root, c.workingDir))
		if got := pluginDir(root + c.program); got != root+c.plugin {
			t.Errorf("%s seeks its plug-in in %s, want %s", c.program, got, c.plugin)
		}
		if got := example(root+c.program, name); got != c.example {
			t.Errorf("%s, run in %s, names %s, want %s", c.program, c.workingDir, got, c.example)
		}
	}
}
