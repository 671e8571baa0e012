package ldpc

import (
	"fmt"

	"github.com/relaynode/relaynode/fec/ldpc/internal/matrixfile"
	"github.com/relaynode/relaynode/internal/textfile"
)

// Load returns the code of the parity-check matrix in an alist or .qc file.
//
// The matrix may have dependent rows. The information is in the first bits of a
// word if the last can serve as parity, and otherwise as early as it can be.
func Load(path string) (Code, error) {
	text, err := textfile.Read(path, matrixfile.MaxBytes)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Parse is Load for a file that is already in memory, as UTF-8. The code's spelling and errors call it name.
func Parse(name string, text []byte) (Code, error) {
	code, err := parseMatrix("matrix:file="+name, string(text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return code, nil
}

func parseMatrix(spelling, text string) (Code, error) {
	checks, punctured, err := matrixfile.Parse(text)
	if err != nil {
		return nil, err
	}
	var sent []int32
	for bit := range checks.Bits() {
		if punctured == nil || !punctured[bit/checks.Z] {
			sent = append(sent, int32(bit))
		}
	}
	return newSparse(spelling, checks, spansOf(sent), 0)
}
