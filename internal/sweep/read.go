package sweep

import (
	"encoding/json"
	"io"

	"github.com/relaynode/relaynode/internal/result"
)

// ReadFlows reads the flow records of a results file, as result.ReadFlowLines does.
func ReadFlows(name string, r io.Reader) (flows []result.SweptFlow, warnings []string, err error) {
	var flow result.SweptFlow
	decode := func(line []byte) (*result.Flow, error) {
		flow = result.SweptFlow{}
		return &flow.Flow, json.Unmarshal(line, &flow)
	}
	if warnings, err = result.ReadFlowLines(name, r, decode, func() { flows = append(flows, flow) }); err != nil {
		return nil, nil, err
	}
	return flows, warnings, nil
}
