package result

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/relaynode/relaynode/internal/version"
)

// MaxLineBytes is far above a record with every link of the most nodes.
const MaxLineBytes = 16 << 20

// ReadFlowLines gives each line of a results file to decode, which returns what it made of it as a flow,
// and json.Unmarshal's error. It then calls keep if that was a whole flow record.
// A damaged line costs a warning, unless no line is whole. Messages call the file name.
func ReadFlowLines(name string, r io.Reader, decode func(line []byte) (*Flow, error), keep func()) (warnings []string, err error) {
	lines := bufio.NewScanner(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	lines.Buffer(nil, MaxLineBytes)
	var damaged []int
	records := 0
	for number := 1; lines.Scan(); number++ {
		line := bytes.TrimSpace(lines.Bytes())
		if len(line) == 0 {
			continue
		}
		flow, err := decode(line)
		_, misfit := errors.AsType[*json.UnmarshalTypeError](err)
		switch {
		case flow.Kind == "flow" && flow.Format > version.ResultFormat:
			return nil, fmt.Errorf("%s:%d: results of format %d need a newer relaynode", name, number, flow.Format)
		case flow.Kind == "flow" && err == nil:
			keep()
			records++
		case flow.Kind != "flow" && line[0] == '{' && (err == nil || misfit):
			records++
		default:
			damaged = append(damaged, number)
		}
	}
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong), err == nil && records == 0 && damaged != nil:
		return nil, fmt.Errorf("%s is not a file of results, which has one JSON object a line", name)
	case err != nil:
		return nil, err
	case damaged != nil:
		warnings = []string{fmt.Sprintf("%s:%d: skipped a line that is not a whole record (%d in all)", name, damaged[0], len(damaged))}
	}
	return warnings, nil
}
