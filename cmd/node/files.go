package main

import (
	"fmt"
	"io/fs"
	"os"

	"github.com/relaynode/relaynode/internal/secure"
)

// standardStream stands for standard input or output in place of a path.
const standardStream = "-"

// refuseOverwriting returns an error if any output is the same file as an input, by whatever name, or holds a key.
func refuseOverwriting(inputs, outputs []string) error {
	stat := func(path string, standard *os.File) (fs.FileInfo, error) {
		if path == standardStream {
			return standard.Stat()
		}
		return os.Stat(path)
	}
	for _, output := range outputs {
		written, err := stat(output, os.Stdout)
		if err != nil || !written.Mode().IsRegular() {
			continue
		}
		if _, err := secure.ReadKey(output); err == nil {
			return fmt.Errorf("writing %s would overwrite a key; choose another name", output)
		}
		for _, input := range inputs {
			if read, err := stat(input, os.Stdin); err == nil && os.SameFile(read, written) {
				return fmt.Errorf("writing %s would overwrite the input; choose another name", output)
			}
		}
	}
	return nil
}
