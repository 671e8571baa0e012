// Package installed finds the files that come with the program, from where the program itself is.
// No prefix is compiled in, so an installation can be moved.
package installed

import (
	"os"
	"path/filepath"
)

// PluginDirs returns where the simulated radio's plug-in may be: where `make install`
// puts it, if this is an installation, or else where `make build` does.
func PluginDirs() []string {
	program, err := os.Executable()
	if err != nil {
		return nil // SoapySDR's own search remains
	}
	return []string{pluginDir(program)}
}

// Example returns the path of a file that the checkout has at name, such as "examples/relay.toml".
// That is name itself if the file is there from the working folder, or is nowhere to be found.
func Example(name string) string {
	program, err := os.Executable()
	if err != nil {
		return name
	}
	return example(program, name)
}

func pluginDir(program string) string {
	if dir, found := underPrefix(program, "lib/relaynode"); found {
		return dir
	}
	return filepath.Join(filepath.Dir(program), "soapy")
}

func example(program, name string) string {
	if exists(name) {
		return name
	}
	for _, inTree := range []string{filepath.Join("share/relaynode", name), name} {
		if path, found := underPrefix(program, inTree); found {
			return path
		}
	}
	return name
}

// underPrefix looks beside the program's bin folder. A program that is elsewhere
// has no prefix: the folder above it may be anyone's to write in, as /tmp is.
func underPrefix(program, name string) (path string, found bool) {
	bin := filepath.Dir(program)
	path = filepath.Join(filepath.Dir(bin), name)
	return path, filepath.Base(bin) == "bin" && exists(path)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
