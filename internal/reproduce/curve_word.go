package reproduce

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/relaynode/relaynode/fec"
	"github.com/relaynode/relaynode/fec/catalog"
	"github.com/relaynode/relaynode/fec/ldpc"
)

// A wordCurve decodes one word of hard decisions, in the code of a file of matrices.
// Its fields are iterations, and word: the codeword decided on, read as a decimal number.
type wordCurve struct{ Matrix, Decoder, Received string }

func (c wordCurve) measure(context.Context, float64, budget) (point, error) {
	const exactDigits = 15 // of a float64
	code, err := c.code()
	if err != nil {
		return nil, err
	}
	if n := code.CodeBits(); len(c.Received) != n || n > exactDigits || strings.Trim(c.Received, "01") != "" {
		return nil, fmt.Errorf("%q must be the code's %d bits, and at most %d", c.Received, n, exactDigits)
	}
	decoder, err := catalog.NewDecoder(code, c.Decoder)
	if err != nil {
		return nil, err
	}
	llrs := make([]float32, len(c.Received))
	for i, digit := range c.Received {
		llrs[i] = 1 - 2*float32(digit-'0')
	}
	info, word := make([]byte, code.InfoBits()), make([]byte, code.CodeBits())
	outcome := decoder.Decode(info, llrs)
	code.Encode(word, info)
	var digits float64
	for _, bit := range word {
		digits = 10*digits + float64(bit)
	}
	return point{"word": exactly(digits), "iterations": exactly(float64(outcome.Iterations))}, nil
}

// code copies the matrix out, since ldpc reads only files.
func (c wordCurve) code() (fec.Code, error) {
	folder, err := os.MkdirTemp("", "relaynode-matrix")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	text, err := files.ReadFile("matrices/" + c.Matrix + ".alist")
	if err != nil {
		return nil, err
	}
	path := filepath.Join(folder, "matrix.alist")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		return nil, err
	}
	return ldpc.Load(path)
}
