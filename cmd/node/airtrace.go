package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"

	"github.com/relaynode/relaynode/internal/result"
	"github.com/relaynode/relaynode/radio/sim"
)

// An airTrace writes a line of JSON for each emission, unbuffered so that it survives a kill.
type airTrace struct {
	file     *os.File
	describe func(sim.Emission) result.AirEmission
	err      error // the first
}

func createAirTrace(path string, describe func(sim.Emission) result.AirEmission) (*airTrace, error) {
	if err := refuseOverwriting(nil, []string{path}); err != nil {
		return nil, err
	}
	file, err := os.Create(path)
	if err != nil {
		return nil, fmt.Errorf("cannot write the trace: %w", err)
	}
	return &airTrace{file: file, describe: describe}, nil
}

func (t *airTrace) write(e sim.Emission) {
	t.err = cmp.Or(t.err, json.NewEncoder(t.file).Encode(t.describe(e)))
}

// close does nothing to a nil trace.
func (t *airTrace) close() error {
	if t == nil {
		return nil
	}
	if err := cmp.Or(t.err, t.file.Close()); err != nil {
		return fmt.Errorf("the trace is incomplete: %w", err)
	}
	return nil
}
