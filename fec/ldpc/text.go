package ldpc

import "fmt"

// Parse is Load for a file that is already in memory, as UTF-8. The code's spelling and errors call it name.
func Parse(name string, text []byte) (Code, error) {
	code, err := parseMatrix("matrix:file="+name, string(text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return code, nil
}
